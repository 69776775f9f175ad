//! The credit routes, under `/v1` and under `/portal`.

use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use super::{assert_has, balance, id, wallet};
use crate::support::http::Client;
use crate::support::{World, column, eventually};

/// Every item of a list, read two at a time.
fn all(client: &Client, path: &str) -> Vec<Value> {
    let (mut items, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = client.read(&format!("{path}&limit=2&cursor={cursor}"));
        items.extend(page["data"].as_array().unwrap().iter().cloned());
        match page["nextCursor"].as_str() {
            Some(next) => cursor = next.into(),
            None => return items,
        }
    }
}

#[test]
fn a_wallet_screen_gets_the_same_from_either_side() {
    let world = World::new();
    let api = world.api();
    let currency =
        json!({"slug": "ai", "name": "AI", "unit_price": 0.015, "price_currency": "USD"});
    api.post("/v1/currencies", currency).created();
    let terms = json!({"code": "starter", "currency": "ai", "credits": 1000, "price_cents": 900,
        "price_currency": "USD"});
    let package = id(&api.post("/v1/packages", terms).created());
    let huge =
        json!({"customer_id": "acme", "currency": "JPY", "credits": "90071992547409.000001"});
    api.post("/v1/wallets", huge).created();
    api.send("DELETE", &format!("/v1/wallets/{}", wallet(&api, "acme", 5)), "");

    let order = json!({"customerId": "acme", "creditPackageId": package});
    let receipt = api.post("/v1/credit-topups", order).ok();
    assert_has(&receipt, json!({"outcome": "invoice_added", "lineAmount": 900}));
    let invoice =
        json!({"invoice_number": "1", "customer_id": "acme", "currency": "USD", "total": 0});
    let invoice = id(&api.post("/v1/invoices", invoice).created());
    api.send("POST", "/v1/invoices/1/finalize", "").ok();
    api.post("/v1/invoices/1/payments", json!({"reference": "wire"})).ok();
    let rule = json!({"mode": "package", "creditPackageId": package, "threshold": 100,
        "monthlyChargeLimit": 5000});
    api.put("/v1/credit-auto-topups/ai?customerId=acme", rule).ok();

    let acme = api.as_customer("acme");
    let list = |name: &str| {
        let items = all(&api, &format!("/v1/credit-{name}?customerId=acme"));
        assert_eq!(all(&acme, &format!("/portal/credit-{name}?")), items);
        Value::from(items)
    };
    let accounts = json!([
        {
            "balance": 1000, "status": "active", "effectiveFundingMethod": "send_invoice",
            "currency": {"id": "ai", "denomination": "unit", "minorUnitScale": 0},
            "grants": [{"creditPackageId": package, "sourceInvoiceId": invoice}],
            "autoTopup": {"enabled": true, "threshold": 100, "packageId": package,
                "amount": null, "monthlyChargeLimit": 5000},
            "autoTopupRuntime": {"isPending": false, "totalFiresCount": 0, "monthToDateCharge": 0},
        },
        {"status": "closed", "balance": 0, "grants": [], "currency": {"minorUnitScale": 2}},
        {"creditCurrencyId": "JPY", "autoTopup": {"enabled": false}},
    ]);
    assert_has(&list("accounts"), accounts);
    assert!(
        acme.get("/portal/credit-accounts").text.contains(r#""balance":90071992547409.000001,"#)
    );
    assert_has(&list("grants"), json!([{"creditsRemaining": 1000}, {"amount": 500}, {}]));
    let currencies = json!([{"id": "JPY"}, {"id": "USD"}, {"name": "AI", "unitPriceCents": 1.5}]);
    assert_has(&list("currencies"), currencies);
    assert_has(&list("packages"), json!([{"id": package, "credits": 1000, "priceCents": 900}]));
    let attempt = json!([{"status": "succeeded", "triggerSource": "manual", "invoiceId": invoice}]);
    assert_has(&list("topups"), attempt);
    for filter in ["status=failed", "currencyId=usd", "triggerSource=auto"] {
        assert_eq!(acme.read(&format!("/portal/credit-topups?{filter}"))["data"], json!([]));
    }
    let disabled = api.send("DELETE", "/v1/credit-auto-topups/ai?customerId=acme", "").ok();
    assert_has(&disabled, json!({"enabled": false, "threshold": 100}));

    api.get("/v1/credit-accounts").blames("customerId");
    api.get("/v1/credit-accounts?customerId=nobody").refused(404, "NOT_FOUND");
    let split = json!({"customerId": "acme", "creditPackageId": package});
    api.post("/v1/credit-topups?customerId=globex", split).blames("customerId");
}

#[test]
fn the_ledger_is_filtered_and_keeps_operators_notes_from_customers() {
    let world = World::new();
    let api = world.api();
    let (main, _) = (wallet(&api, "acme", 10), wallet(&api, "acme", 20));
    world.clock("2026-12-02T10:00:00Z");
    api.post(&format!("/v1/wallets/{main}/debit"), json!({"credits": 3, "feature_id": "gpu"})).ok();
    world.clock("2026-12-03T00:00:00Z");
    api.post(&format!("/v1/wallets/{main}/adjust"), json!({"credits": -4, "note": "abuse"})).ok();

    for (filter, amounts) in [
        ("", "400 300 2000 1000"),
        ("type=debit", "300"),
        ("featureId=gpu", "300"),
        ("creditCurrencyId=eur", ""),
        (&format!("creditAccountId={main}&type=CREDIT"), "1000"),
        ("createdAfter=2026-12-02T10:00:00Z", "400 300"),
        ("createdBefore=2026-12-02T10:00:00Z", "300 2000 1000"),
        ("createdAfter=2026-12-02&createdBefore=2026-12-02", "300"),
    ] {
        let entries = all(&api, &format!("/v1/credit-ledger?customerId=acme&{filter}"));
        assert_eq!(column(&entries, "amount").join(" "), amounts, "{filter}");
    }
    assert!(api.get("/v1/credit-ledger?customerId=acme").text.contains("abuse"));
    let shown = api.as_customer("acme").read("/portal/credit-ledger?limit=1");
    assert_has(&shown["data"], json!([{"balanceBefore": 700, "balanceAfter": 300}]));
    assert_eq!(shown["data"][0]["metadata"], json!({}));
}

#[test]
fn paging_a_ledger_that_is_being_written_skips_and_repeats_nothing() {
    let world = World::new();
    let api = world.api();
    let wallets = [wallet(&api, "acme", 1_000_000), wallet(&api, "acme", 1_000_000)];
    let (client, done) = (&api.client, AtomicBool::new(false));
    let ledger = || all(client, "/v1/credit-ledger?customerId=acme");
    let seen = std::thread::scope(|scope| {
        for wallet in &wallets {
            scope.spawn(|| {
                let path = format!("/v1/wallets/{}/debit", *wallet);
                for _ in (0..200).take_while(|_| !done.load(Ordering::Relaxed)) {
                    client.post(&path, json!({"credits": 1})).ok();
                }
            });
        }
        let seen = eventually("a long ledger", || Some(ledger()).filter(|seen| seen.len() > 30));
        done.store(true, Ordering::Relaxed);
        seen
    });
    // Whatever came later sorts in front of all that was seen.
    assert!(ledger().ends_with(&seen));
    for wallet in &wallets {
        let own = seen.iter().filter(|entry| entry["creditAccountId"] == **wallet).rev();
        assert!(own.zip(1..).all(|(entry, sequence)| entry["sequence"] == sequence));
    }
}

#[test]
fn a_customer_gets_no_credit_without_paying() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 50);
    let (acme, rule) = (api.as_customer("acme"), "/portal/credit-auto-topups/usd");
    let top_up = format!("/portal/wallet/{wallet}/top_up");
    let receipt = acme.post(&top_up, json!({"credits": 9, "source": "manual"})).ok();
    assert_has(&receipt, json!({"outcome": "invoice_added", "line_amount_cents": "900"}));
    acme.post(&top_up, json!({"credits": -9})).blames("credits");
    acme.post("/portal/credit-topups", json!({"creditCurrencyId": "USD", "amountCents": 0}))
        .blames("amountCents");
    acme.post("/portal/credit-topups", json!({"amountCents": 1})).blames("creditCurrencyId");
    acme.put(rule, json!({"threshold": 1, "topupAmount": 1, "funding": "free"})).blames("funding");
    acme.put(rule, json!({"threshold": 1, "mode": "package"})).blames("mode");
    acme.put(rule, json!({"threshold": 1})).blames("topupAmount");

    let terms = json!({"code": "ten", "currency": "USD", "credits": 10, "price_cents": 900,
        "price_currency": "USD"});
    api.post("/v1/packages", terms).created();
    let dear =
        id(&api.post("/v1/wallets", json!({"customer_id": "acme", "rate_amount": 99})).created());
    acme.post(&format!("/portal/wallet/{dear}/top_up"), json!({"package_code": "ten"}))
        .blames("package_code");

    let operators = format!("/v1/wallets/{wallet}/auto_topup");
    let free =
        api.put(&operators, json!({"threshold_credits": 1, "credits": 1, "funding": "free"}));
    let greedy = json!({"threshold": 100_000, "topupAmount": 100_000});
    acme.put(rule, greedy).refused(400, "FREE_RULE_IS_THE_OPERATORS");
    acme.send("DELETE", rule, "").refused(400, "FREE_RULE_IS_THE_OPERATORS");
    assert_eq!((api.read(&operators), balance(&api, &wallet)), (free.ok(), json!("50")));
}

#[test]
fn a_customer_cannot_turn_a_cheap_package_into_dear_credit() {
    let world = World::new();
    world.import(
        "packages",
        "code,currency,credits,price_cents,price_currency\nk,USD,1000,1000,USD",
    );
    let cheap = world.run("wallet create acme/main --rate 0.01 --expiration-at 2030-01-01");
    let api = world.api();
    let acme = api.as_customer("acme");

    // This route would make a new wallet, at rate 1.
    acme.post("/portal/credit-topups", json!({"creditPackageId": "k"})).blames("creditPackageId");
    acme.post(&format!("/portal/wallet/{}/top_up", id(&cheap)), json!({"package_code": "k"})).ok();
    assert_eq!(column(&world.export("grants"), "amount"), ["1000"]);
    assert_eq!(world.export("wallets").len(), 1);
}
