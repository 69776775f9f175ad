//! A row that has not changed since it was last loaded changes nothing.

use serde_json::{Value, json};

use super::{Shop, record};

const PLAN: &str = "customer_id=acme wallet_code=main interval=daily credits=10";

#[track_caller]
fn assert_unchanged(report: &Value, rows: u32) {
    assert_eq!([&report["unchanged"], &report["updated"]], [rows, 0]);
}

#[test]
fn an_ended_rule_stays_ended_until_its_end_changes() {
    let shop = Shop::invoicing("0");
    shop.import("interval-rules", &record(PLAN));
    let (api, _) = shop.portal();
    let rules = format!("/v1/wallets/{}/interval_rules", shop.wallet_id("acme/main"));
    shop.at("1h");
    api.send("DELETE", &format!("{rules}/default"), "").ok();
    assert_unchanged(&shop.import("interval-rules", &record(PLAN)), 1);
    shop.import("interval-rules", &record(&PLAN.replace("10", "7")));
    shop.at("2d").text("jobs run interval_top_ups");
    assert_eq!(shop.balance(), "0");

    shop.import("interval-rules", &record(&PLAN.replace("10", "7 ends_at=2030-01-01")));
    shop.at("3d").text("jobs run interval_top_ups");
    assert_eq!(shop.balance(), "7");
}

#[test]
fn files_with_different_columns_do_not_undo_each_other() {
    let shop = Shop::invoicing("50");
    let rule = "customer_id=acme wallet_code=main threshold_credits=10 credits=20";
    let files = [
        ("customers", "customer_id,name\nacme,Acme".to_owned()),
        ("customers", "customer_id,payment_method_id\nacme,pm_old".to_owned()),
        ("auto-topups", record(&format!("{rule} enabled=true"))),
        ("auto-topups", record(&format!("{rule} locked=true"))),
    ];
    files.iter().for_each(|(kind, file)| _ = shop.import(kind, file));
    let (api, acme) = shop.portal();
    api.put("/v1/customers/acme", json!({"payment_method_id": "pm_new"})).ok();
    acme.send("DELETE", "/portal/credit-auto-topups/USD", "").ok();
    files.iter().for_each(|(kind, file)| assert_unchanged(&shop.import(kind, file), 1));
    assert_eq!(
        (shop.saved_card(), shop.shown_rule()["enabled"].take()),
        ("pm_new".into(), false.into())
    );
}

#[test]
fn a_wallet_that_takes_over_a_code_gets_its_rules_from_the_same_file() {
    let shop = Shop::invoicing("0");
    let wallet =
        |currency| shop.import("wallets", &format!("customer_id,code,currency\nacme,w,{currency}"));
    let rule = record("customer_id=acme wallet_code=w threshold_credits=1 credits=5 enabled=false");
    let import = wallet("EUR")["id"].take();
    shop.import("auto-topups", &rule);
    shop.text(&format!("imports undo {}", import.as_str().map_or(import.to_string(), Into::into)));
    shop.text("wallet terminate acme/w");
    wallet("USD");
    shop.import("auto-topups", &rule);
    assert_eq!(shop.run("wallet show acme/w")["auto_top_up"]["credits"], "5");
}

#[test]
fn a_file_undoes_a_customers_cap_and_switch_only_by_changing_those_cells() {
    let shop = Shop::invoicing("50");
    let load = |terms: &str| {
        shop.import("auto-topups", &record(&format!("customer_id=acme wallet_code=main {terms}")))
    };
    let shown = || {
        let rule = shop.shown_rule();
        json!([rule["credits"], rule["monthly_charge_limit_cents"], rule["enabled"]])
    };
    load("threshold_credits=10 credits=20 enabled=true");
    let (_api, acme) = shop.portal();
    let own = json!({"threshold": 1000, "topupAmount": 3000, "monthlyChargeLimit": 6000,
        "enabled": false});
    acme.put("/portal/credit-auto-topups/USD", own).ok();

    assert_unchanged(&load("threshold_credits=10.0 credits=20 enabled=yes"), 1);
    assert_eq!(shown(), json!(["30", "6000", false]));
    load("threshold_credits=10 credits=25 enabled=true");
    assert_eq!(shown(), json!(["25", "6000", false]));
    load("threshold_credits=10 credits=25 monthly_charge_limit_cents=9000 enabled=false");
    assert_eq!(shown(), json!(["25", "9000", false]));
    load("threshold_credits=10 credits=25 enabled=true");
    assert_eq!(shown(), json!(["25", null, true]));
}

#[test]
fn an_old_row_undoes_no_edit_to_a_customer_a_package_or_a_currency() {
    let shop = Shop::invoicing("0");
    let files = [
        ("customers", "customer_id,name,payment_method_id\nacme,Acme,pm_old"),
        ("currencies", "slug,unit_price,price_currency\nai,1,USD"),
        ("packages", "code,currency,credits,price_cents,price_currency\nk,ai,1,100,USD"),
    ];
    files.iter().for_each(|(kind, file)| _ = shop.import(kind, file));
    let (api, _) = shop.portal();
    api.put("/v1/customers/acme", json!({"payment_method_id": "pm_new"})).ok();
    api.post("/v1/currencies", json!({"slug": "ai", "unit_price": 2, "price_currency": "USD"}))
        .created();
    let package = json!({"code": "k", "currency": "ai", "credits": 1, "price_cents": 200,
        "price_currency": "USD"});
    api.post("/v1/packages", package).created();

    files.iter().for_each(|(kind, file)| assert_unchanged(&shop.import(kind, file), 1));
    assert_eq!(api.read("/v1/currencies/ai")["unit_price"], "2");
    assert_eq!(api.read("/v1/packages/k")["price_cents"], "200");
    shop.import("customers", &files[0].1.replace("Acme", "Acme Ltd"));
    let customer = api.read("/v1/customers/acme");
    assert_eq!([&customer["name"], &customer["payment_method_id"]], ["Acme Ltd", "pm_new"]);
}

#[test]
fn several_rows_for_one_record_count_together() {
    let shop = Shop::invoicing("0");
    let header = "customer_id,wallet_code,threshold_credits,credits";
    let both = format!("{header}\nacme,main,1,5\nacme,main,1,6");
    shop.import("auto-topups", &both);
    assert_unchanged(&shop.import("auto-topups", &both), 2);
    shop.import("auto-topups", &format!("{header}\nacme,main,1,5"));
    assert_eq!(shop.shown_rule()["credits"], "5");

    for names in [["A", "B"], ["C", "B"]] {
        let rows = names.map(|name| format!("acme,{name}")).join("\n");
        shop.import("customers", &format!("customer_id,name\n{rows}"));
        assert_eq!(shop.sql("SELECT name FROM customers"), ["B"]);
    }
}

#[test]
fn a_row_that_was_refused_or_only_tried_is_not_remembered() {
    let shop = Shop::invoicing("0");
    shop.file(
        "rule.csv",
        record("customer_id=acme wallet_code=late threshold_credits=1 credits=5"),
    );
    shop.refused("import auto-topups rule.csv");
    shop.text("wallet create acme/late");
    shop.text("import auto-topups rule.csv --dry-run");
    assert_eq!(shop.run("import auto-topups rule.csv")["created"], 1);
}

#[test]
fn an_edit_that_leaves_out_the_funding_keeps_a_paid_rule_paid() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.import("interval-rules", &record(&format!("{PLAN} funding=paid")));
    shop.import("interval-rules", &record(&PLAN.replace("10", "20")));
    shop.at("1d").text("jobs run interval_top_ups");
    let (api, _) = shop.portal();
    let rules = format!("/v1/wallets/{}/interval_rules", shop.wallet_id("acme/main"));
    assert_eq!(
        api.put(&rules, json!({"interval": "daily", "credits": 30})).ok()["funding"],
        "paid"
    );
    shop.at("2d").text("jobs run interval_top_ups");
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![2000, 3000], "50".into()));
}
