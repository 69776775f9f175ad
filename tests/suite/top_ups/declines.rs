//! What follows when a card says no.

use std::collections::HashSet;

use serde_json::json;

use super::{Shop, record};
use crate::support::stripe::Fault;

const RULE: &str = "threshold_credits=10 credits=20 monthly_charge_limit_cents=2000 enabled=true";

pub fn suspended() -> Shop {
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
    assert_eq!(shop.sends(), 4);
}

#[test]
fn a_payment_lifts_a_suspension_only_if_it_was_made_with_that_card() {
    let shop = suspended();
    for (time, card, sends) in [("8h", "pm_another", 4), ("9h", "pm_declined", 6)] {
        let form = shop.run("wallet buy acme/main --credits 1 --force-form");
        shop.stripe.complete_form(&form["client"]["token"], card);
        shop.at(time).sweep();
        assert_eq!(shop.sends(), sends, "{card}");
    }
    assert_eq!((shop.balance(), shop.saved_card()), ("2".into(), "pm_declined".into()));
}

#[test]
fn a_dead_card_stays_suspended_when_it_comes_back() {
    let shop = suspended();
    for card in ["pm_declined_too", "", "pm_declined"] {
        shop.change_card(card);
        shop.at("8h").check();
    }
    assert_eq!((shop.sends(), shop.shown_rule()["state"].take()), (4, "suspended".into()));
}

#[test]
fn turning_a_rule_off_and_on_clears_no_decline() {
    let shop = Shop::with_card("pm_declined", "0");
    let (api, acme) = shop.portal();
    let terms = json!({"threshold": 1000, "topupAmount": 2000});
    for (time, sends) in [("0m", 1), ("1m", 1), ("1h", 2), ("7h", 3), ("8h", 3), ("9h", 3)] {
        shop.at(time);
        acme.put("/portal/credit-auto-topups/USD", terms.clone()).ok();
        api.put("/v1/credit-auto-topups/USD?customerId=acme", terms.clone()).ok();
        shop.check();
        assert_eq!(shop.sends(), sends, "after {time}");
        acme.send("DELETE", "/portal/credit-auto-topups/USD", "").ok();
    }
}

#[test]
fn a_card_that_must_not_be_tried_again_never_is() {
    let shop = Shop::with_card("pm_stolen", "0");
    shop.rule(RULE).check();
    assert_eq!(shop.events(), ["failed", "suspended"]);

    shop.text("wallet create acme/other");
    let rule = "customer_id=acme wallet_code=other";
    shop.import("auto-topups", &record(&format!("{rule} threshold_credits=1 credits=5")));
    shop.import(
        "interval-rules",
        &record(&format!("{rule} interval=daily credits=5 funding=paid")),
    );
    assert_eq!(shop.run("wallet auto-top-up acme/main enable")["state"], "suspended");
    assert!(shop.text("wallet show acme/main").contains("not to try it again"));
    shop.at("40d").sweep();
    shop.text("jobs run interval_top_ups");
    assert!(shop.refused("wallet buy acme/main --credits 5").contains("not to try this card"));
    assert_eq!(shop.sends(), 1);

    shop.change_card("pm_visa");
    shop.check();
    let mut charged = shop.stripe.charged();
    charged.sort();
    assert_eq!(charged, [500, 2000]);
}

#[test]
fn a_purchase_can_show_that_a_card_must_not_be_tried_again() {
    let shop = Shop::with_card("pm_stolen", "0");
    shop.refused("wallet buy acme/main --credits 5");
    shop.rule(RULE).check();
    assert_eq!((shop.sends(), shop.shown_rule()["state"].take()), (1, "suspended".into()));
}

#[test]
fn customers_get_a_plain_decline_and_operators_the_detail() {
    for (card, code, message, detail) in [
        ("pm_declined", "card_declined", "the card was declined", "card declined"),
        ("pm_stolen", "card_declined", "the card was declined", "stolen_card"),
        ("pm_missing", "payment_failed", "the payment could not be made", "test mode key"),
    ] {
        let shop = Shop::with_card(card, "0");
        let (api, acme) = shop.portal();
        let path = format!("/portal/wallet/{}/top_up", shop.wallet_id("acme/main"));
        // The second request is a repeat, and the third is a new purchase.
        for key in ["a", "a", "b"] {
            let refusal = acme.keyed(key).post(&path, json!({"credits": 5}));
            let shown = refusal.refused(402, "TOPUP_FAILED")["detail"].take();
            assert_eq!(shown, format!("the payment failed: {message} ({code})"));
        }
        let listed = &acme.read("/portal/credit-topups")["data"][0];
        assert_eq!([&listed["errorCode"], &listed["errorMessage"]], [code, message]);
        assert!(api.get("/v1/credit-topups?customerId=acme").text.contains(detail), "{card}");
    }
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

#[test]
fn a_customer_can_try_a_dead_card_five_times_a_day() {
    let shop = Shop::with_card("pm_declined", "0");
    let (api, _) = shop.portal();
    for (time, sends) in [("0h", 5), ("25h", 10)] {
        shop.at(time);
        let acme = api.as_customer("acme");
        for _ in 0..7 {
            let order = json!({"creditCurrencyId": "USD", "amountCents": 100});
            acme.post("/portal/credit-topups", order).refused(402, "TOPUP_FAILED");
        }
        assert_eq!(shop.sends(), sends);
    }
}

#[test]
fn an_operator_can_resume_a_wallet_that_has_only_paid_periods() {
    let shop = Shop::with_card("pm_declined", "0");
    let rule = "customer_id=acme wallet_code=main interval=daily credits=5 funding=paid";
    shop.import("interval-rules", &record(rule));
    for time in ["1d", "2d", "3d", "4d"] {
        shop.at(time).text("jobs run interval_top_ups");
    }
    assert_eq!(shop.sends(), 3);
    shop.text("top-up resume acme");
    shop.at("5d").text("jobs run interval_top_ups");
    assert_eq!(shop.sends(), 4);
}
