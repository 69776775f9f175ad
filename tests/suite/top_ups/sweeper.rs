//! Charges whose outcome is unknown, and how each reaches its end.

use super::Shop;
use crate::support::column;
use crate::support::stripe::Fault;

/// A threshold charge has met `fault`, and is pending.
pub fn after(fault: Fault) -> Shop {
    let shop = Shop::with_card("pm_visa", "0");
    shop.stripe.fail("create", [fault]);
    shop.rule("threshold_credits=10 credits=20").check();
    assert_eq!(column(&shop.top_ups(), "status"), ["pending"]);
    shop
}

#[track_caller]
pub fn assert_charged_and_granted_once(shop: &Shop) {
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![2000], "20".into()));
    assert!(shop.export("topups").iter().all(|attempt| attempt["status"] != "pending"));
    shop.verify();
}

#[test]
fn a_lost_reply_is_asked_for_again_under_the_same_key() {
    let shop = after(Fault::LoseReply);
    shop.at("9m 59s").sweep();
    assert_eq!(shop.sends(), 1);

    // The replay must be the stored request, whatever has changed since.
    shop.change_card("pm_other");
    shop.at("10m").sweep();
    shop.at("2d").sweep();
    assert_charged_and_granted_once(&shop);
    let [first, replay] = &shop.stripe.requests("create")[..] else { panic!("expected two") };
    assert_eq!((&first.fields, &first.headers), (&replay.fields, &replay.headers));
    let attempts = shop.export("topups");
    assert_eq!(column(&attempts, "trigger_source"), ["auto", "sweeper_replay"]);
    assert_eq!(attempts[1]["replay_of"], attempts[0]["id"]);
    assert_eq!(shop.shown_rule()["month_to_date_charge_cents"], "2000");
    assert_eq!(shop.events(), ["succeeded"]);
}

#[test]
fn every_kind_of_silence_ends_in_one_charge() {
    for fault in [
        Fault::LoseRequest,
        Fault::Save500 { charged: true },
        Fault::Answer(409),
        Fault::Answer(401),
        Fault::Answer(503),
    ] {
        let shop = after(fault);
        shop.at("10m").sweep();
        assert_charged_and_granted_once(&shop);
    }
}

#[test]
fn a_key_that_may_be_forgotten_is_never_sent_again() {
    for time in ["23h", "30h"] {
        let shop = after(Fault::LoseReply);
        shop.stripe.add_other_payments("cus_acme", 7);
        shop.stripe.forget_keys();
        shop.at(time).sweep();
        assert_charged_and_granted_once(&shop);
        assert_eq!((shop.sends(), shop.stripe.requests("list").len()), (1, 3));
    }
}

#[test]
fn a_saved_500_without_a_payment_fails_only_when_it_can_no_longer_be_sent() {
    let shop = after(Fault::Save500 { charged: false });
    shop.at("22h").sweep();
    assert_eq!(shop.outcomes(), ["pending internal"]);
    shop.at("24h").sweep();
    assert_eq!(shop.outcomes(), ["failed not_found_at_provider", "succeeded"]);
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_list_that_breaks_off_proves_nothing() {
    let mut shop = after(Fault::LoseReply);
    shop.stripe.add_other_payments("cus_acme", 3);
    shop.stripe.fail("list", [Fault::Answer(500)]);
    shop.at("30h").sweep();
    shop.set("stripe.max_pages", 1);
    shop.at("40h").sweep();
    assert_eq!(shop.outcomes(), ["pending too_many_payments"]);
    shop.set("stripe.max_pages", 2);
    shop.at("50h").sweep();
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_refusal_of_a_replay_says_nothing_about_the_first_try() {
    for status in [400, 401, 429] {
        let shop = after(Fault::LoseReply);
        shop.stripe.fail("create", [Fault::Answer(status); 4]);
        shop.at("10m").sweep();
        assert_charged_and_granted_once(&shop);
    }
}

#[test]
fn a_rate_limit_is_waited_out_a_bounded_number_of_times() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.stripe.fail("create", [Fault::Answer(429); 6]);
    shop.rule("threshold_credits=10 credits=20").check();
    assert_eq!((shop.sends(), shop.balance()), (4, "0".into()));
    shop.at("10m").sweep();
    assert_eq!(shop.sends(), 7);
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_processing_payment_is_read_at_growing_gaps() {
    let shop = Shop::with_card("pm_processing", "0");
    shop.rule("threshold_credits=10 credits=20").check();
    for (time, reads) in [("10m", 1), ("29m", 1), ("30m", 2), ("69m", 2), ("70m", 3), ("3d", 4)] {
        shop.at(time).sweep();
        assert_eq!(shop.stripe.requests("read").len(), reads, "after {time}");
    }
    shop.stripe.set_status(&"pi_1".into(), "succeeded");
    shop.at("4d").sweep();
    assert_eq!((shop.sends(), shop.stripe.requests("cancel").len()), (1, 0));
    assert_charged_and_granted_once(&shop);
}

#[test]
fn money_for_a_terminated_wallet_is_flagged_for_refund() {
    let shop = after(Fault::LoseReply);
    shop.text("wallet terminate acme/main");
    shop.at("10m").sweep();
    assert_eq!(shop.events(), ["succeeded", "refund_needed"]);
    assert_eq!(
        (shop.top_ups()[0]["refund_needed"].take(), shop.balance()),
        (true.into(), "0".into())
    );
    shop.verify();
}

#[test]
fn an_ended_wallets_card_is_not_asked_again() {
    for ending in ["terminate", "update --expiration-at 2026-12-01T00:05:00Z"] {
        let shop = after(Fault::LoseRequest);
        shop.text(&format!("wallet {ending} acme/main"));
        shop.at("10m").sweep();
        shop.at("23h").sweep();
        assert_eq!(
            (shop.outcomes(), shop.sends()),
            (vec!["failed not_found_at_provider".into()], 1)
        );
    }
}

#[test]
fn credit_that_was_paid_for_lands_in_a_frozen_wallet() {
    let shop = after(Fault::LoseReply);
    shop.text("wallet freeze acme/main");
    shop.at("10m").sweep();
    assert_charged_and_granted_once(&shop);
}

#[test]
fn the_sweeper_fires_a_rule_whose_check_was_lost() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.rule("threshold_credits=10 credits=20").sql("DELETE FROM wallet_wakeups");
    shop.sweep();
    assert_charged_and_granted_once(&shop);
}
