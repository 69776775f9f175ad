//! Refunds and disputes that are made at Stripe.

use serde_json::{Value, json};

use super::sweeper::after;
use super::{Shop, record};
use crate::support::column;
use crate::support::http::Client;
use crate::support::stripe::{Fault, signed_event};

/// 100 credits bought for $80 as `pi_1`, and 30 free.
fn bought() -> Shop {
    let shop = Shop::with_card("pm_visa", "30");
    shop.import(
        "packages",
        &record("code=p currency=USD credits=100 price_cents=8000 price_currency=USD"),
    );
    shop.buy("--package p");
    shop
}

pub fn tell(api: &Client, kind: &str, object: &Value) {
    let (signature, body) = signed_event(kind, object, 0);
    let stripe = api.anonymous().with("Stripe-Signature", &signature);
    assert_eq!(stripe.send("POST", "/providers/stripe", &body).ok()["recognized"], true, "{kind}");
}

fn remainders(shop: &Shop) -> Vec<String> {
    column(&shop.export("grants"), "credits_remaining")
}

#[test]
fn a_refund_takes_its_share_whatever_the_order_of_events_even_if_stripe_cannot_be_asked() {
    for (can_ask, order) in
        [(true, [0, 1, 2, 3]), (true, [3, 2, 1, 0]), (false, [0, 1, 2, 3]), (false, [3, 1, 0, 2])]
    {
        let shop = bought();
        let (api, _) = shop.portal();
        let (first, after_first) = shop.stripe.refund("pi_1", 2000);
        let (_, after_second) = shop.stripe.refund("pi_1", 1600);
        let failed = shop.stripe.decide(&first, "failed");
        if !can_ask {
            shop.stripe.fail("list_refunds", [Fault::Answer(403); 8]);
        }
        let events = [
            ("charge.refunded", after_first),
            ("refund.created", first),
            ("charge.refunded", after_second),
            ("refund.failed", failed),
        ];
        for number in order.repeat(2) {
            tell(&api, events[number].0, &events[number].1);
        }
        assert_eq!(remainders(&shop), ["30", "80"], "{can_ask} {order:?}");
        shop.verify();
    }
}

#[test]
fn held_credit_is_taken_too_and_what_was_spent_is_a_shortfall() {
    let shop = bought();
    shop.spend(50);
    shop.text("wallet hold acme/main --credits 60");
    shop.text("wallet top-up acme/main --credits 7");
    shop.stripe.refund("pi_1", 8000);
    shop.sweep();
    let wallet = shop.run("wallet show acme/main");
    assert_eq!([&wallet["credits_balance"], &wallet["held_credits"]], ["7", "0"]);
    let events = shop.export("events");
    let shortfall = events.iter().find(|event| event["type"] == "grant.shortfall").unwrap();
    assert!(shortfall.to_string().contains(r#""shortfall_credits":"20""#), "{shortfall}");
    shop.verify();
}

#[test]
fn a_dispute_takes_what_is_left_and_winning_restores_it() {
    for (end, balance) in [("won", "75"), ("warning_closed", "75"), ("lost", "0")] {
        let shop = bought();
        let (api, _) = shop.portal();
        shop.stripe.refund("pi_1", 400);
        shop.spend(50);
        let opened = shop.stripe.dispute("pi_1");
        tell(&api, "charge.dispute.created", &opened);
        assert_eq!(shop.balance(), "0");
        tell(&api, "charge.dispute.closed", &shop.stripe.decide(&opened, end));
        tell(&api, "charge.dispute.funds_withdrawn", &opened);
        assert_eq!(shop.balance(), balance, "{end}");
        assert_eq!(
            shop.events(),
            ["succeeded", "disputed", "refunded", "suspended", "dispute_closed"]
        );
        shop.verify();
    }
}

#[test]
fn with_no_events_the_sweeper_finds_each_and_follows_it_to_its_end() {
    let mut shop = bought();
    shop.buy("--credits 10");
    shop.stripe.add_other_payments("cus_acme", 4);
    (3..7).for_each(|n| _ = shop.stripe.refund(&format!("pi_{n}"), 1));
    let (refund, dispute) = (shop.stripe.refund("pi_1", 4000).0, shop.stripe.dispute("pi_2"));
    shop.set("stripe.secret_key", "sk_test_other").set("stripe.clock_skew", "0s");
    shop.sweep();
    shop.set("stripe.secret_key", "sk_test_fake");
    shop.sweep();
    assert_eq!(remainders(&shop), ["30", "50", "0"]);

    // By now they are too old for the list of the whole account.
    shop.sql("UPDATE reversal_scans SET scanned_until = now() + interval '1 day'");
    shop.stripe.decide(&refund, "failed");
    shop.stripe.decide(&dispute, "won");
    shop.at("20d").sweep();
    assert_eq!(remainders(&shop), ["30", "100", "10"]);
    assert_eq!(shop.sql("SELECT count(reversals_check_at) FROM charges"), ["0"]);
    shop.verify();
}

#[test]
fn taking_credit_back_charges_nothing_until_an_operator_says_so() {
    for lift in ["top-up resume acme", "wallet auto-top-up acme/main enable"] {
        let shop = Shop::with_card("pm_visa", "0");
        shop.rule("threshold_credits=10 credits=20").check();
        let (api, acme) = shop.portal();
        let (_, charge) = shop.stripe.refund("pi_1", 2000);
        tell(&api, "charge.refunded", &charge);

        // Nothing that a customer or a nightly file can do lifts it.
        acme.send("DELETE", "/portal/credit-auto-topups/USD", "").ok();
        acme.put("/portal/credit-auto-topups/USD", json!({"threshold": 1000, "topupAmount": 2000}))
            .ok();
        shop.change_card("pm_other");
        shop.buy("--credits 1");
        shop.at("40d").sweep();
        assert_eq!(
            (shop.stripe.charged(), shop.shown_rule()["state"].take()),
            (vec![2000, 100], "suspended".into())
        );

        shop.text(lift);
        tell(&api, "charge.refunded", &charge);
        shop.sweep();
        assert_eq!(shop.stripe.charged(), [2000, 100, 2000], "{lift}");
    }
}

#[test]
fn a_payment_that_went_back_before_we_learned_of_it_grants_nothing() {
    for way in ["sweeper", "event", "refund's event", "dispute"] {
        let shop = after(Fault::LoseReply);
        let (api, _) = shop.portal();
        let object = match way {
            "dispute" => shop.stripe.dispute("pi_1"),
            _ => shop.stripe.refund("pi_1", 2000).1,
        };
        if way == "refund's event" {
            shop.stripe.fail("list_refunds", [Fault::Answer(403); 2]);
            tell(&api, "charge.refunded", &object);
        }
        match way {
            "sweeper" => shop.at("10m").sweep(),
            _ => tell(&api, "payment_intent.succeeded", &shop.stripe.payments()[0]),
        }
        assert_eq!(
            (shop.balance(), shop.outcomes()),
            ("0".into(), vec!["succeeded".into()]),
            "{way}"
        );
        shop.check();
        assert_eq!(shop.stripe.charged(), [2000]);
        shop.verify();
    }
}

#[test]
fn verify_finds_a_refund_whose_credit_was_left() {
    let shop = bought();
    shop.stripe.refund("pi_1", 4000);
    shop.sweep();
    shop.sql("UPDATE refunds SET amount_cents = 4001");
    assert!(shop.refused("verify").contains("4001 of 8000 refunded"));
}
