//! Cards that customers save themselves, with a purchase or without.

use serde_json::{Value, json};

use super::Shop;
use super::declines::suspended;
use crate::support::column;
use crate::support::http::Client;
use crate::support::stripe::{Fault, signed_event};

const SETUPS: &str = "/portal/credit-payment-method-setups";

fn open(customer: &Client) -> Value {
    customer.send("POST", SETUPS, "").ok()
}

fn read(customer: &Client, setup: &Value) -> Value {
    customer.read(&format!("{SETUPS}/{}", setup["id"].as_str().unwrap()))
}

fn tell(api: &Client, setup: &Value) -> Value {
    let (signature, body) = signed_event("setup_intent.succeeded", setup, 0);
    let stripe = api.anonymous().with("Stripe-Signature", &signature);
    stripe.send("POST", "/providers/stripe", &body).ok()["recognized"].take()
}

#[test]
fn a_purchase_can_save_its_card_which_ends_a_suspension() {
    let shop = suspended();
    let (_api, acme) = shop.portal();
    let order = json!({"creditCurrencyId": "USD", "amountCents": 100, "savePaymentMethod": true});
    let receipt = acme.post("/portal/credit-topups", order).ok();
    assert_eq!(receipt["outcome"], "requires_form");
    assert_eq!(shop.stripe.requests("create")[3].fields["setup_future_usage"], "off_session");

    shop.stripe.complete_form(&receipt["client"]["token"], "pm_visa");
    shop.at("8h").sweep();
    assert_eq!((shop.saved_card(), shop.stripe.charged()), ("pm_visa".into(), vec![100, 2000]));
    // The file that brought the dead card does not bring it back.
    shop.change_card("pm_declined");
    assert_eq!(shop.saved_card(), "pm_visa");
    shop.verify();
}

#[test]
fn a_card_is_saved_with_no_purchase_whoever_hears_of_it_first() {
    for hearer in ["event", "screen", "sweeper"] {
        let shop = Shop::with_card("pm_declined", "0");
        let (api, acme) = shop.portal();
        let setup = open(&acme.keyed("form-1"));
        assert_eq!(open(&acme.keyed("form-1")), setup);
        assert_eq!(column(&shop.stripe.setups(), "usage"), ["off_session"]);

        let done = shop.stripe.complete_form(&setup["client"]["token"], "pm_visa");
        match hearer {
            "event" => assert_eq!(tell(&api, &done), true),
            "screen" => _ = read(&acme, &setup),
            _ => shop.at("10m").sweep(),
        }
        assert_eq!((shop.saved_card(), shop.sends()), ("pm_visa".into(), 0), "{hearer}");
        tell(&api, &done);
        let expected = json!({"id": setup["id"], "status": "succeeded", "client": null});
        assert_eq!(read(&acme, &setup), expected);
        let events = column(&shop.export("events"), "type");
        assert_eq!(events.iter().filter(|it| *it == "customer.payment_method_saved").count(), 1);
    }
}

#[test]
fn a_customer_whom_stripe_does_not_know_yet_can_save_a_card() {
    for command in
        ["save-payment-method acme/main", "buy acme/main --credits 5 --save-payment-method"]
    {
        let shop = Shop::invoicing("0");
        shop.import("customers", "customer_id,collection_method\nacme,charge_automatically");
        let form = shop.run(&format!("wallet {command}"));
        shop.stripe.complete_form(&form["client"]["token"], "pm_visa");
        shop.at("10m").sweep();
        assert_eq!(shop.run("wallet buy acme/main --credits 20")["outcome"], "charged_inline");
        assert_eq!(shop.stripe.payments().pop().unwrap()["customer"], "cus_acme");
    }
}

#[test]
fn late_word_of_an_older_form_replaces_no_newer_card() {
    let shop = Shop::with_card("pm_0", "0");
    let (api, acme) = shop.portal();
    let done = ["pm_1", "pm_2", "pm_3", "pm_4"]
        .map(|card| shop.stripe.complete_form(&open(&acme)["client"]["token"], card));
    for (form, saved) in [(0, "pm_1"), (2, "pm_3"), (1, "pm_3"), (0, "pm_3")] {
        tell(&api, &done[form]);
        assert_eq!(shop.saved_card(), saved);
    }
    shop.change_card("pm_operators");
    tell(&api, &done[3]);
    assert_eq!(shop.saved_card(), "pm_operators");
}

#[test]
fn a_setup_belongs_to_one_customer() {
    let shop = Shop::with_card("pm_old", "0");
    shop.import("customers", "customer_id\nglobex");
    let (api, acme) = shop.portal();
    let setup = open(&acme);
    let path = format!("{SETUPS}/{}", setup["id"].as_str().unwrap());
    api.as_customer("globex").get(&path).refused(404, "NOT_FOUND");

    let mut forged = shop.stripe.setups().remove(0);
    (forged["status"], forged["payment_method"]) = ("succeeded".into(), "pm_new".into());
    forged["customer"] = "cus_globex".into();
    assert_eq!((tell(&api, &forged), shop.saved_card()), (false.into(), "pm_old".into()));

    let globex = api.as_customer("globex");
    let own = globex.post(&format!("{SETUPS}?customerId=acme"), json!({"customerId": "acme"})).ok();
    acme.get(&format!("{SETUPS}/{}", own["id"].as_str().unwrap())).refused(404, "NOT_FOUND");
    assert_eq!(read(&globex, &own)["id"], own["id"]);
}

#[test]
fn a_form_that_is_left_lapses_and_a_lost_reply_can_be_repeated() {
    let shop = Shop::with_card("pm_old", "0");
    let (api, acme) = shop.portal();
    shop.stripe.fail("create_setup", [Fault::LoseReply]);
    let refusal = acme.keyed("k").send("POST", SETUPS, "").refused(503, "PROVIDER_ERROR");
    assert_eq!(refusal["detail"], "no card can be saved at the moment; try again later");
    let setup = open(&acme.keyed("k"));

    shop.at("23h").sweep();
    assert_eq!(column(&shop.stripe.setups(), "status"), ["requires_payment_method"]);
    shop.at("30h").sweep();
    assert_eq!(column(&shop.stripe.setups(), "status"), ["canceled"]);
    assert_eq!(read(&api.as_customer("acme"), &setup)["status"], "cancelled");
}

#[test]
fn a_customer_can_have_only_so_many_forms_open() {
    let shop = Shop::with_card("pm_old", "0");
    let (_api, acme) = shop.portal();
    (0..50).for_each(|_| _ = open(&acme));
    acme.send("POST", SETUPS, "").refused(400, "TOO_MANY_SETUPS");
}
