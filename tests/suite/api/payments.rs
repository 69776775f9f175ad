//! Purchases by card, and Stripe's events.

use std::io::Write;
use std::net::TcpStream;

use serde_json::{Value, json};

use super::{assert_has, at_once, balance, wallet};
use crate::support::http::{Client, Reply};
use crate::support::stripe::{FakeStripe, Fault, signed_event};
use crate::support::{World, eventually};

/// A customer whose card behaves as its name says, and that customer's wallet.
fn card_holder(api: &Client, card: &str) -> (Client, String) {
    let fields = json!({"collection_method": "charge_automatically",
        "provider_customer_id": format!("cus_{card}"), "payment_method_id": format!("pm_{card}")});
    api.put(&format!("/v1/customers/{card}"), fields).ok();
    (api.as_customer(card), wallet(api, card, 0))
}

fn buy(customer: &Client, force_form: bool) -> Reply {
    let order = json!({"creditCurrencyId": "USD", "amountCents": 2500, "forceForm": force_form});
    customer.post("/portal/credit-topups", order)
}

fn deliver(api: &Client, (signature, body): &(String, String)) -> Reply {
    api.anonymous().with("Stripe-Signature", signature).send("POST", "/providers/stripe", body)
}

#[test]
fn a_card_is_charged_once_or_the_refusal_says_why_not() {
    let mut world = World::new();
    let stripe = FakeStripe::serving(&mut world);
    let api = world.api();
    let (customer, wallet) = card_holder(&api, "good");
    let replies = at_once(6, |_| buy(&customer.keyed("order-1"), false).ok());
    let inline = |receipt: &&Value| receipt["outcome"] == "charged_inline";
    assert_eq!(replies.iter().filter(inline).count(), 1);
    assert_eq!(buy(&customer.keyed("order-1"), false).ok()["outcome"], "no_action");
    assert_eq!((stripe.charged(), balance(&api, &wallet)), (vec![2500], json!("25")));

    api.put("/v1/customers/good", json!({"payment_method_id": null})).ok();
    buy(&customer, false).refused(402, "TOPUP_REQUIRES_PM");
    buy(&card_holder(&api, "declined").0, false).refused(402, "TOPUP_FAILED");
    assert_eq!(stripe.charged(), [2500]);
}

#[test]
fn only_a_fresh_signed_event_finishes_a_payment_and_only_once() {
    let mut world = World::new();
    let stripe = FakeStripe::serving(&mut world);
    let api = world.api();
    for (card, force_form, outcome) in
        [("good", true, "requires_form"), ("processing", false, "no_action")]
    {
        let (customer, wallet) = card_holder(&api, card);
        let receipt = buy(&customer, force_form).ok();
        assert_has(&receipt, json!({"outcome": outcome, "topup": {"status": "pending"}}));
        let earlier = stripe.payments().pop().unwrap();
        assert_eq!(receipt["client"]["token"] == earlier["client_secret"], force_form);

        let paid = stripe.set_status(&earlier["id"], "succeeded");
        let event = signed_event("payment_intent.succeeded", &paid, 0);
        let altered = (event.0.clone(), event.1.replace("2500", "2501"));
        deliver(&api, &altered).refused(400, "SIGNATURE_INVALID");
        api.send("POST", "/providers/stripe", &event.1).refused(400, "SIGNATURE_INVALID");
        let stale = signed_event("payment_intent.succeeded", &paid, 400);
        deliver(&api, &stale).refused(400, "SIGNATURE_EXPIRED");
        assert_eq!(balance(&api, &wallet), "0");

        let client = &api.client;
        at_once(4, |_| assert_eq!(deliver(client, &event).ok()["recognized"], true));
        deliver(&api, &signed_event("payment_intent.payment_failed", &earlier, 0)).ok();
        assert_eq!(balance(&api, &wallet), "25");
        let attempts = customer.read("/portal/credit-topups");
        assert_has(&attempts["data"], json!([{"status": "succeeded"}]));
    }
    let unrelated = signed_event("customer.created", &json!({"id": "cus_1"}), 0);
    assert_eq!(deliver(&api, &unrelated).ok()["recognized"], false);
}

#[test]
fn a_purchase_is_finished_though_its_client_hangs_up_and_the_daemon_is_stopping() {
    let mut world = World::new();
    let stripe = FakeStripe::serving(&mut world);
    let mut api = world.api();
    let (_, wallet) = card_holder(&api, "good");
    stripe.fail("create", [Fault::Stall { charged: true }]);
    let (key, body) = (api.credential.as_ref().unwrap(), r#"{"credits": 25}"#);
    let request = format!(
        "POST /v1/wallets/{wallet}/purchase HTTP/1.1\r\nHost: drawdown\r\n\
         Authorization: Bearer {key}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );
    TcpStream::connect(&api.address).unwrap().write_all(request.as_bytes()).unwrap();
    eventually("the charge", || stripe.stalled().pop());

    api.daemon.signal(nix::sys::signal::Signal::SIGTERM);
    eventually("the port to close", || TcpStream::connect(&api.address).err());
    stripe.release();
    assert!(api.daemon.exit_status().success());
    assert_eq!(world.sql("SELECT status FROM top_up_attempts"), ["succeeded"]);
}
