//! Our own mistakes, such as a key for the wrong account: they alert us, and blame no card.

use serde_json::json;

use super::sweeper::{after, assert_charged_and_granted_once};
use super::{Shop, record};
use crate::support::stripe::Fault;

const RULE: &str = "threshold_credits=10 credits=20";

fn use_wrong_key(shop: &mut Shop) {
    shop.set("stripe.secret_key", "sk_test_other");
}

fn use_right_key(shop: &mut Shop) {
    shop.set("stripe.secret_key", "sk_test_fake");
}

fn is_alerting(shop: &Shop) -> bool {
    let metrics = shop.text("metrics");
    let gauge = metrics.lines().find_map(|line| line.strip_prefix("drawdown_provider_errors "));
    gauge.unwrap() != "0"
}

#[test]
fn a_wrong_key_backs_off_suspends_nobody_and_clears_by_itself() {
    let mut shop = Shop::with_card("pm_visa", "0");
    use_wrong_key(&mut shop);
    shop.set("top_ups.breaker_limit", 1);
    shop.rule(RULE);
    for (time, sends) in [
        ("0m", 1),
        ("9m", 1),
        ("10m", 2),
        ("39m", 2),
        ("40m", 3),
        ("100m", 4),
        ("4h", 4),
        ("5h", 5),
    ] {
        shop.at(time).check();
        assert_eq!(shop.sends(), sends, "after {time}");
    }
    let rule = shop.shown_rule();
    assert_eq!((&rule["state"], &rule["consecutive_failures"]), (&json!("waiting"), &json!(0)));
    assert_eq!(shop.events(), ["failed", "provider_error", "failed", "failed", "failed", "failed"]);
    assert!(is_alerting(&shop));

    use_right_key(&mut shop);
    shop.check();
    assert!(!is_alerting(&shop));
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_mistake_that_is_put_right_at_stripe_clears_after_its_wait() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.stripe.fail("create", [Fault::Answer(400)]);
    shop.rule(RULE).check();
    assert!(is_alerting(&shop));
    shop.at("10m").check();
    assert!(!is_alerting(&shop));
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_card_id_that_stripe_does_not_know_is_our_mistake() {
    let shop = Shop::with_card("pm_missing", "0");
    shop.rule(RULE).check();
    shop.check();
    assert_eq!(shop.outcomes(), ["failed resource_missing"]);
    shop.change_card("pm_visa");
    assert!(!is_alerting(&shop));
    shop.check();
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_key_that_is_refused_outright_alerts_too() {
    for status in [401, 403] {
        let shop = after(Fault::Answer(status));
        assert!(is_alerting(&shop), "{status}");
        shop.at("10m").sweep();
        assert!(!is_alerting(&shop), "{status}");
    }
}

#[test]
fn no_paid_period_is_lost_to_a_wrong_key() {
    let mut shop = Shop::with_card("pm_visa", "0");
    use_wrong_key(&mut shop);
    let rule = "customer_id=acme wallet_code=main interval=daily funding=paid credits=10";
    shop.import("interval-rules", &record(rule));
    for time in ["1d", "1d 1m", "2d", "3d"] {
        shop.at(time).text("jobs run interval_top_ups");
    }
    assert_eq!(shop.outcomes(), ["failed resource_missing"; 3]);

    use_right_key(&mut shop);
    shop.rule("threshold_credits=5 credits=99").check();
    for _ in 0..2 {
        shop.text("jobs run interval_top_ups");
    }
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![1000; 3], "30".into()));
    shop.verify();
}

#[test]
fn a_known_payment_stays_open_until_stripe_says_how_it_ended() {
    let mut shop = Shop::with_card("pm_processing", "0");
    shop.rule(RULE).check();
    use_wrong_key(&mut shop);
    for time in ["10m", "30h", "40d"] {
        shop.at(time).sweep();
    }
    assert_eq!((shop.outcomes(), shop.sends()), (vec!["pending resource_missing".into()], 1));
    assert!(is_alerting(&shop));

    use_right_key(&mut shop);
    shop.stripe.set_status(&"pi_1".into(), "succeeded");
    shop.at("41d").sweep();
    assert_charged_and_granted_once(&shop);
}

#[test]
fn another_accounts_empty_list_does_not_show_that_nothing_was_charged() {
    let mut shop = after(Fault::LoseReply);
    use_wrong_key(&mut shop);
    for time in ["10m", "30h"] {
        shop.at(time).sweep();
        assert_eq!(shop.outcomes(), ["pending resource_missing"], "after {time}");
    }
    use_right_key(&mut shop);
    shop.stripe.forget_keys();
    shop.at("40h").sweep();
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_key_that_may_not_read_customers_is_checked_against_an_earlier_payment() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.text("wallet buy acme/main --credits 1");
    shop.stripe.fail("create", [Fault::LoseReply]);
    shop.rule(RULE).check();
    use_wrong_key(&mut shop);
    shop.stripe.fail("read_customer", [Fault::Answer(403)]);
    shop.at("30h").sweep();
    assert_eq!(shop.outcomes(), ["succeeded", "pending resource_missing"]);
}

#[test]
fn a_charge_to_a_mistyped_customer_ends_once_the_id_is_corrected() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.import("customers", "customer_id,provider_customer_id\nacme,cus_missing");
    shop.stripe.fail("create", [Fault::LoseRequest]);
    shop.rule(RULE).check();
    shop.at("10m").sweep();
    assert_eq!(shop.outcomes(), ["pending resource_missing"]);
    shop.change_card("pm_visa");
    shop.at("1h").sweep();
    shop.at("2h").sweep();
    assert_charged_and_granted_once(&shop);
}

#[test]
fn no_paid_period_is_lost_to_a_missing_key_or_to_an_outage() {
    let mut shop = Shop::with_card("pm_visa", "0");
    let rule = "customer_id=acme wallet_code=main interval=weekly funding=paid target_credits=10";
    shop.import("interval-rules", &record(rule));
    shop.set("stripe.secret_key", "");
    for time in ["7d", "8d"] {
        shop.at(time).text("jobs run interval_top_ups");
    }
    use_right_key(&mut shop);
    shop.stripe.fail("create", [Fault::LoseRequest]);
    shop.text("jobs run interval_top_ups");
    shop.at("10d").sweep();
    shop.text("jobs run interval_top_ups");
    let outcomes = ["skipped provider_not_configured", "failed not_found_at_provider", "succeeded"];
    assert_eq!(
        (shop.outcomes(), shop.stripe.charged()),
        (outcomes.map(Into::into).into(), vec![1000])
    );
    let period = "SELECT DISTINCT effective_at = '2026-12-08T00:00:00Z' FROM grants";
    assert_eq!(shop.sql(period), ["t"]);
}
