//! `wallet buy`, paid for by card.

use serde_json::json;

use super::{Shop, record};
use crate::support::column;
use crate::support::stripe::Fault;

const BUY: &str = "wallet buy acme/main --credits 20 --key order-1";

#[test]
fn a_key_makes_one_charge_however_often_it_is_used() {
    let shop = Shop::with_card("pm_visa", "0");
    let receipts = std::thread::scope(|scope| {
        [(); 5].map(|()| scope.spawn(|| shop.run(BUY))).map(|buyer| buyer.join().unwrap())
    });
    let mut outcomes = column(&receipts, "outcome");
    outcomes.sort();
    assert_eq!(outcomes, ["charged_inline", "no_action", "no_action", "no_action", "no_action"]);
    assert_eq!((shop.sends(), shop.balance()), (1, "20".into()));
    assert!(shop.refused(&BUY.replace("20", "21")).contains("other content"));
    shop.verify();
}

#[test]
fn a_package_costs_its_price_and_its_days_count_from_payment() {
    let shop = Shop::with_card("pm_processing", "0");
    shop.import("currencies", "slug\ntokens");
    shop.import("wallets", "customer_id,code,currency\nacme,ai,tokens");
    let package = "code=starter currency=tokens credits=1000 price_cents=900 \
                   price_currency=USD valid_days=30";
    shop.import("packages", &record(package));
    assert!(shop.refused("wallet buy acme/ai --credits 5").contains("unit_price"));
    assert!(shop.refused("wallet buy acme/main --package starter").contains("holds tokens"));

    assert_eq!(shop.run("wallet buy acme/ai --package starter")["outcome"], "no_action");
    shop.stripe.set_status(&"pi_1".into(), "succeeded");
    shop.at("2d").sweep();
    let grant = &shop.export("grants")[0];
    assert_eq!(shop.stripe.charged(), [900]);
    assert_eq!([&grant["kind"], &grant["credits_remaining"]], ["purchased", "1000"]);
    assert_eq!(grant["expires_at"], "2027-01-02T00:00:00Z");
}

#[test]
fn a_declined_purchase_fails_the_same_way_on_a_repeat_and_rests_no_rule() {
    let shop = Shop::with_card("pm_declined", "50");
    shop.rule("threshold_credits=10 credits=20");
    assert!(shop.refused(BUY).contains("card_declined"));
    assert!(shop.refused(BUY).contains("card_declined"));
    assert_eq!((shop.sends(), shop.shown_rule()["state"].take()), (1, "ready".into()));
    assert_eq!(column(&shop.export("wallets"), "pending_credits"), ["0"]);
}

#[test]
fn a_purchase_that_cannot_be_charged_says_why() {
    let mut shop = Shop::with_card("pm_visa", "0");
    for (arguments, cause) in [
        ("--credits 0.49", "no less than 0.50 USD"),
        ("--credits 0.0000001", "must be above 0"),
        ("--credits 1e12", "too large"),
        ("--package none", "no package"),
    ] {
        let refusal = shop.refused(&format!("wallet buy acme/main {arguments}"));
        assert!(refusal.contains(cause), "{refusal}");
    }
    shop.import("customers", "customer_id,collection_method\nbare,charge_automatically");
    shop.import("wallets", "customer_id,code,currency\nbare,main,USD");
    assert!(shop.refused("wallet buy bare/main --credits 5").contains("TOPUP_REQUIRES_PM"));
    shop.set("stripe.secret_key", "");
    assert!(shop.refused(BUY).contains("stripe.secret_key"));
    shop.text("wallet freeze acme/main");
    assert!(shop.refused("wallet buy acme/main --credits 5").contains("frozen"));
    assert_eq!(
        (shop.outcomes(), shop.sends()),
        (vec!["skipped provider_not_configured".into()], 0)
    );
}

#[test]
fn a_bank_that_asks_for_the_customer_gets_a_form() {
    let shop = Shop::with_card("pm_authenticate", "0");
    let receipt = shop.run(BUY);
    assert_eq!(
        [&receipt["outcome"], &receipt["client"]["token"]],
        ["requires_form", "pi_1_secret"]
    );
    let repeat = shop.run(BUY);
    assert_eq!([&repeat["outcome"], &repeat["client"]["token"]], ["no_action", "pi_1_secret"]);
    // Once its money is on the way it is offered no more, though no event has said so.
    for status in ["processing", "succeeded"] {
        shop.stripe.set_status(&"pi_1".into(), status);
        assert_eq!(shop.run(BUY)["client"], json!(null), "{status}");
    }
    shop.at("10m").sweep();
    assert_eq!((shop.outcomes(), shop.balance()), (vec!["succeeded".into()], "20".into()));
}

#[test]
fn a_form_is_cancelled_after_a_day_and_not_before() {
    let shop = Shop::with_card("pm_visa", "0");
    assert_eq!(shop.run(&format!("{BUY} --force-form"))["outcome"], "requires_form");
    assert!(!shop.stripe.requests("create")[0].fields.contains_key("confirm"));
    shop.at("23h 59m").sweep();
    assert_eq!(shop.outcomes(), ["pending"]);
    shop.at("24h").sweep();
    assert_eq!(shop.outcomes(), ["failed payment_cancelled"]);
    assert_eq!(shop.stripe.payments()[0]["status"], "canceled");
    shop.verify();
}

#[test]
fn a_form_completed_just_before_its_cancellation_is_granted() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.text(&format!("{BUY} --force-form"));
    shop.stripe.fail("cancel", [Fault::Stall { charged: false }]);
    std::thread::scope(|scope| {
        scope.spawn(|| shop.at("24h").sweep());
        crate::support::eventually("the cancellation", || shop.stripe.stalled().pop());
        shop.stripe.set_status(&"pi_1".into(), "succeeded");
        shop.stripe.release();
    });
    assert_eq!((shop.outcomes(), shop.balance()), (vec!["succeeded".into()], "20".into()));
}

#[test]
fn a_purchase_whose_outcome_is_unknown_holds_back_the_rule() {
    for (fault, charged) in [(Fault::LoseReply, 5000), (Fault::Save500 { charged: false }, 2000)] {
        let shop = Shop::with_card("pm_visa", "0");
        shop.stripe.fail("create", [fault]);
        assert_eq!(shop.run("wallet buy acme/main --credits 50")["outcome"], "no_action");
        shop.rule("threshold_credits=10 credits=20").check();
        assert_eq!((shop.sends(), shop.shown_rule()["state"].take()), (1, "pending".into()));
        shop.at("24h").sweep();
        assert_eq!(shop.stripe.charged(), [charged]);
    }
}

#[test]
fn a_form_holds_back_the_rule_only_once_its_money_is_on_the_way() {
    for (status, charged) in [("requires_payment_method", vec![2000]), ("processing", vec![])] {
        let shop = Shop::with_card("pm_visa", "0");
        shop.text(&format!("{BUY} --force-form"));
        shop.stripe.set_status(&"pi_1".into(), status);
        shop.at("10m").sweep();
        shop.rule("threshold_credits=10 credits=20").check();
        assert_eq!(shop.stripe.charged(), charged);
    }
}

#[test]
fn a_bank_debit_is_given_days_to_be_verified() {
    let verifying =
        json!({"status": "requires_action", "next_action": {"type": "verify_with_microdeposits"}});
    for (status, outcome) in
        [("succeeded", "succeeded"), ("requires_payment_method", "failed payment_cancelled")]
    {
        let shop = Shop::with_card("pm_visa", "0");
        let form = shop.run(&format!("{BUY} --force-form"));
        shop.stripe.edit(&form["client"]["token"], &verifying);
        shop.at("24h").sweep();
        shop.at("9d").sweep();
        assert_eq!(shop.outcomes(), ["pending awaiting_verification"]);
        assert!(shop.text("metrics").contains("drawdown_charge_oldest_unknown_seconds 0\n"));
        shop.stripe.set_status(&"pi_1".into(), status);
        shop.at("10d").sweep();
        assert_eq!(shop.outcomes(), [outcome]);
    }
}

#[test]
fn a_verification_that_never_comes_is_given_up_in_the_end() {
    let shop = Shop::with_card("pm_unverified", "0");
    shop.rule("threshold_credits=10 credits=20").check();
    shop.at("29d").sweep();
    assert_eq!(shop.outcomes(), ["pending awaiting_verification"]);
    shop.at("30d").sweep();
    assert_eq!(shop.outcomes(), ["failed payment_cancelled"]);
}

#[test]
fn a_purchase_is_off_session_only_when_the_customer_is_away() {
    let shop = Shop::with_card("pm_authenticate", "0");
    let (api, acme) = shop.portal();
    let order = json!({"customerId": "acme", "creditCurrencyId": "USD", "amountCents": 100});
    let mut present = order.clone();
    present["offSession"] = false.into();
    for (client, path, order) in [
        (&acme, "/portal/credit-topups", &order),
        (&api.client, "/v1/credit-topups", &present),
        (&api.client, "/v1/credit-topups", &order),
    ] {
        assert_eq!(client.post(path, order.clone()).ok()["outcome"], "requires_form");
    }
    shop.text("wallet buy acme/main --credits 1 --on-session");
    let requests = shop.stripe.requests("create");
    let away: Vec<_> = requests.iter().map(|it| it.fields.contains_key("off_session")).collect();
    assert_eq!(away, [false, false, true, false]);
}
