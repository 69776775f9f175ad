//! What follows when a card says no.

use std::collections::HashSet;

use super::Shop;
use crate::support::stripe::Fault;

const RULE: &str = "threshold_credits=10 credits=20 monthly_charge_limit_cents=2000 enabled=true";

fn suspended() -> Shop {
    let shop = Shop::with_card("pm_declined", "0");
    shop.rule(RULE);
    for time in ["0h", "1h", "7h"] {
        shop.at(time).check();
    }
    assert_eq!(shop.shown_rule()["state"], "suspended");
    shop
}

#[test]
fn a_dead_card_is_tried_three_times_and_then_left_alone() {
    let shop = Shop::with_card("pm_declined", "0");
    shop.rule(RULE);
    for (time, sends) in [
        ("0m", 1),
        ("59m", 1),
        ("1h", 2),
        ("6h 59m", 2),
        ("7h", 3),
        ("1d", 3),
        ("7d", 3),
        ("70d", 3),
    ] {
        shop.at(time).check();
        shop.sweep();
        assert_eq!(shop.sends(), sends, "after {time}");
    }
    assert_eq!(shop.outcomes(), ["failed card_declined"; 3]);
    assert_eq!(shop.events(), ["failed", "failed", "failed", "suspended"]);
    let requests = shop.stripe.requests("create");
    let keys: HashSet<_> = requests.iter().map(|r| &r.headers["idempotency-key"]).collect();
    assert_eq!(keys.len(), 3);
    assert_eq!(shop.shown_rule()["consecutive_failures"], 3);
    shop.verify();
}

#[test]
fn a_new_card_is_tried_at_once_under_a_key_of_its_own() {
    let shop = suspended();
    shop.change_card("pm_visa");
    shop.check();
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![2000], "20".into()));
}

#[test]
fn enabling_lifts_a_suspension_and_loading_the_same_file_does_not() {
    let shop = suspended();
    shop.rule(RULE).check();
    assert_eq!(shop.sends(), 3);
    assert_eq!(shop.run("wallet auto-top-up acme/main enable")["state"], "ready");
    shop.check();
    assert_eq!((shop.sends(), shop.shown_rule()["state"].take()), (4, "waiting".into()));

    shop.rule(&RULE.replace("true", "false")).rule(RULE).check();
    assert_eq!(shop.sends(), 5);
}

#[test]
fn a_payment_that_succeeds_lifts_a_suspension() {
    let shop = suspended();
    let form = shop.run("wallet buy acme/main --credits 1 --force-form");
    shop.stripe.set_status(&form["top_up"]["payment_id"], "succeeded");
    shop.at("8h").sweep();
    assert_eq!(shop.outcomes()[3..], ["succeeded", "failed card_declined"]);
}

#[test]
fn a_request_that_stripe_rejects_counts_as_a_decline() {
    let shop = Shop::with_card("pm_missing", "0");
    shop.rule(RULE).check();
    shop.check();
    assert_eq!(shop.outcomes(), ["failed resource_missing"]);
}

#[test]
fn an_automatic_charge_that_needs_the_customer_is_cancelled_and_counts_as_a_decline() {
    let shop = Shop::with_card("pm_authenticate", "0");
    shop.rule(RULE).check();
    shop.check();
    assert_eq!(shop.outcomes(), ["failed authentication_required"]);
    assert_eq!(shop.stripe.payments()[0]["status"], "canceled");
    assert_eq!(shop.shown_rule()["waits_until"], "2026-12-01T01:00:00Z");
}

#[test]
fn it_stays_pending_until_stripe_confirms_the_cancellation() {
    let shop = Shop::with_card("pm_authenticate", "0");
    shop.stripe.fail("cancel", [Fault::LoseRequest]);
    shop.rule(RULE).check();
    assert_eq!(shop.outcomes(), ["pending authentication_required"]);
    shop.at("10m").sweep();
    assert_eq!(shop.outcomes(), ["failed authentication_required"]);
}
