//! What a customer can and cannot do to a rule, and to a freeze.

use serde_json::{Value, json};

use super::sweeper::after;
use super::{Shop, record};
use crate::support::stripe::Fault;

const USD: &str = "/portal/credit-auto-topups/USD";

fn terms(amount: u32) -> Value {
    json!({"threshold": 1000, "topupAmount": amount})
}

fn add_rule(shop: &Shop, wallet: &str, options: &str, extra: &str) {
    shop.text(&format!("wallet create acme/{wallet} {options}"));
    let rule =
        format!("customer_id=acme wallet_code={wallet} threshold_credits=1 credits=5 {extra}");
    shop.import("auto-topups", &record(&rule));
}

#[test]
fn off_means_off_for_every_paid_rule_in_the_currency() {
    let off_by_edit = json!({"threshold": 1000, "topupAmount": 2000, "enabled": false}).to_string();
    for (method, body) in [("DELETE", ""), ("PUT", &off_by_edit)] {
        let shop = Shop::with_card("pm_visa", "0");
        let (_api, acme) = shop.portal();
        acme.put(USD, terms(2000)).ok();
        shop.text("wallet update acme/main --priority 9");
        shop.text("wallet create acme/first");
        add_rule(&shop, "dated", "--expiration-at 2030-01-01", "locked=true");
        add_rule(&shop, "gift", "--priority 20", "funding=free");
        add_rule(&shop, "euro", "--currency EUR", "");

        assert_eq!(acme.send(method, USD, body).ok()["enabled"], false);
        shop.check();
        let mut bought: Vec<_> =
            shop.top_ups().iter().map(|it| it["wallet_code"].to_string()).collect();
        bought.sort();
        assert_eq!(bought, [r#""euro""#, r#""gift""#], "{method}");
    }
}

#[test]
fn an_edit_goes_to_the_rule_that_exists() {
    let shop = Shop::with_card("pm_visa", "0");
    let (_api, acme) = shop.portal();
    acme.put(USD, terms(2000)).ok();
    shop.text("wallet update acme/main --priority 9");
    shop.text("wallet create acme/first");
    acme.send("DELETE", USD, "").ok();
    acme.put(USD, terms(3000)).ok();
    shop.check();
    assert_eq!(
        (shop.stripe.charged(), shop.shown_rule()["credits"].take()),
        (vec![3000], "30".into())
    );
}

#[test]
fn a_charge_whose_request_was_lost_is_not_sent_again_once_its_rule_is_off() {
    for (fault, charged, outcome) in [
        (Fault::LoseRequest, vec![], "failed not_found_at_provider"),
        (Fault::LoseReply, vec![2000], "succeeded"),
    ] {
        let shop = after(fault);
        shop.text("wallet auto-top-up acme/main disable");
        shop.at("10m").sweep();
        shop.at("24h").sweep();
        assert_eq!((shop.stripe.charged(), shop.outcomes()), (charged, vec![outcome.into()]));
    }
}

#[test]
fn a_customer_can_only_turn_a_locked_rule_off() {
    let shop = Shop::with_card("pm_visa", "50");
    shop.rule("threshold_credits=10 credits=20 monthly_charge_limit_cents=5000");
    let (api, acme) = shop.portal();
    assert_eq!(shop.run("wallet auto-top-up acme/main lock")["locked"], true);
    acme.put(USD, terms(9000)).refused(400, "RULE_LOCKED");
    api.put("/v1/credit-auto-topups/USD?customerId=acme", terms(9000)).refused(400, "RULE_LOCKED");

    let off = acme.put(USD, json!({"threshold": 1, "topupAmount": 99, "enabled": false})).ok();
    let expected = json!({"enabled": false, "locked": true, "mode": "amount", "threshold": 1000,
        "packageId": null, "amount": 2000, "target": null, "monthlyChargeLimit": 5000,
        "chargeCurrency": "USD"});
    assert_eq!(off, expected);
    acme.put(USD, terms(2000)).refused(400, "RULE_LOCKED");
    assert_eq!(acme.send("DELETE", USD, "").ok(), expected);

    // Neither a new first wallet nor an edit that leaves the lock out gets around it.
    shop.text("wallet update acme/main --priority 9");
    shop.text("wallet create acme/first");
    let path = format!("/v1/wallets/{}/auto_topup", shop.wallet_id("acme/main"));
    api.put(&path, json!({"threshold_credits": 5, "credits": 20})).ok();
    acme.put(USD, terms(2000)).refused(400, "RULE_LOCKED");

    assert_eq!(api.put(&path, json!({"locked": false})).ok()["enabled"], false);
    assert_eq!(acme.put(USD, terms(2000)).ok()["enabled"], true);
}

#[test]
fn a_frozen_customer_gets_no_new_wallet() {
    let shop = Shop::invoicing("0");
    shop.text("wallet update acme/main --expiration-at 2030-01-01");
    shop.text("wallet freeze acme/main");
    let (_api, acme) = shop.portal();
    let buy = |currency: &str| {
        acme.post(
            "/portal/credit-topups",
            json!({"creditCurrencyId": currency, "amountCents": 100}),
        )
    };
    for currency in ["USD", "EUR"] {
        buy(currency).refused(400, "WALLET_FROZEN");
        let rule = format!("/portal/credit-auto-topups/{currency}");
        acme.put(&rule, terms(2000)).refused(400, "WALLET_FROZEN");
    }
    assert_eq!(shop.export("wallets").len(), 1);

    shop.text("wallet create acme/pounds --currency GBP");
    buy("EUR").ok();
    buy("USD").refused(400, "WALLET_FROZEN");
}
