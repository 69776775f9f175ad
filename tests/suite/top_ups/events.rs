//! Stripe's events, which repeat and come in any order.

use serde_json::{Value, json};

use super::Shop;
use super::sweeper::{after, assert_charged_and_granted_once};
use crate::support::http::Api;
use crate::support::stripe::{ACCOUNT, Fault, sign, signed_event};

/// Delivers an event about the first payment, with `changes` made to it.
fn tell(shop: &Shop, api: &Api, kind: &str, changes: &Value) {
    let mut payment = shop.stripe.payments().remove(0);
    payment.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    let (signature, body) = signed_event(&format!("payment_intent.{kind}"), &payment, 0);
    let stripe = api.anonymous().with("Stripe-Signature", &signature);
    assert_eq!(stripe.send("POST", "/providers/stripe", &body).ok()["recognized"], true);
}

fn declined() -> Value {
    json!({"status": "requires_payment_method", "last_payment_error": {"code": "card_declined"}})
}

#[test]
fn no_early_or_late_notice_undoes_a_success() {
    let shop = after(Fault::LoseReply);
    let api = shop.api();
    tell(&shop, &api, "created", &json!({"status": "requires_payment_method"}));
    assert_eq!(shop.outcomes(), ["pending"]);
    for _ in 0..2 {
        tell(&shop, &api, "succeeded", &json!({}));
        tell(&shop, &api, "payment_failed", &declined());
        tell(&shop, &api, "canceled", &json!({"status": "canceled"}));
        tell(&shop, &api, "processing", &json!({"status": "processing"}));
    }
    shop.at("30h").sweep();
    assert_eq!(shop.events(), ["succeeded"]);
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_failure_gives_way_to_a_later_success() {
    let shop = after(Fault::LoseReply);
    let api = shop.api();
    tell(&shop, &api, "payment_failed", &declined());
    assert_eq!(shop.outcomes(), ["failed card_declined"]);
    tell(&shop, &api, "succeeded", &json!({}));
    assert_eq!(shop.shown_rule()["consecutive_failures"], 0);
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_decline_in_a_form_leaves_it_open_for_another_card() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.text("wallet buy acme/main --credits 20 --force-form");
    let api = shop.api();
    tell(&shop, &api, "payment_failed", &declined());
    assert_eq!(shop.outcomes(), ["pending card_declined"]);
    shop.stripe.set_status(&"pi_1".into(), "succeeded");
    tell(&shop, &api, "succeeded", &json!({}));
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_payment_of_another_amount_buys_nothing_and_is_flagged_once() {
    let shop = after(Fault::LoseReply);
    let api = shop.api();
    for _ in 0..2 {
        tell(&shop, &api, "succeeded", &json!({"amount": 20}));
    }
    assert_eq!((shop.outcomes(), shop.balance()), (vec!["failed wrong_amount".into()], "0".into()));
    assert_eq!(shop.events(), ["refund_needed", "failed"]);
    shop.verify();
}

/// Delivers the first payment's success, with `changes` made to the event and to the payment.
fn is_recognized(shop: &Shop, api: &Api, changes: &Value) -> bool {
    let mut payment = shop.stripe.payments().remove(0);
    payment["status"] = "succeeded".into();
    let mut event = json!({"type": "payment_intent.succeeded", "livemode": false});
    for (field, value) in changes.as_object().unwrap() {
        let (object, field) = match field.strip_prefix("payment.") {
            Some(field) => (&mut payment, field),
            None => (&mut event, &**field),
        };
        object[field] = value.clone();
    }
    event["data"] = json!({"object": payment});
    let (signature, body) = sign(&event, 0);
    let stripe = api.anonymous().with("Stripe-Signature", &signature);
    stripe.send("POST", "/providers/stripe", &body).ok()["recognized"] == true
}

#[test]
fn an_event_must_match_the_mode_the_account_and_the_customer() {
    for rightful in [json!({}), json!({"account": ACCOUNT}), json!({"livemode": null})] {
        let shop = after(Fault::LoseReply);
        let (api, _) = shop.portal();
        for changes in [
            json!({"livemode": true}),
            json!({"payment.livemode": true}),
            json!({"account": "acct_other"}),
            json!({"payment.customer": "cus_globex"}),
            json!({"payment.customer": null}),
        ] {
            assert!(!is_recognized(&shop, &api, &changes), "{changes}");
        }
        assert_eq!(shop.outcomes(), ["pending provider_unreachable"]);
        assert!(is_recognized(&shop, &api, &rightful), "{rightful}");
        assert_charged_and_granted_once(&shop);
    }
}

#[test]
fn an_event_must_be_about_the_known_payment() {
    let shop = Shop::with_card("pm_processing", "0");
    shop.text("wallet buy acme/main --credits 20");
    let (api, _) = shop.portal();
    is_recognized(&shop, &api, &json!({"payment.id": "pi_copy"}));
    assert_eq!(
        (shop.outcomes(), shop.events()),
        (vec!["pending".into()], vec!["refund_needed".into()])
    );
    shop.stripe.set_status(&"pi_1".into(), "succeeded");
    shop.at("10m").sweep();
    assert_eq!(shop.top_ups()[0]["payment_id"], "pi_1");
    assert_charged_and_granted_once(&shop);
}
