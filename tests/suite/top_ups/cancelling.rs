//! `top-up cancel`: a purchase that has not been paid for comes to an end.

use serde_json::json;

use super::Shop;
use crate::support::column;
use crate::support::stripe::Fault;

#[test]
fn a_form_is_cancelled_at_stripe_and_a_paid_purchase_is_not() {
    let shop = Shop::with_card("pm_visa", "0");
    let (open, done) = (shop.buy("--credits 1 --force-form"), shop.buy("--credits 2 --force-form"));
    shop.stripe.complete_form(&"pi_2_secret".into(), "pm_visa");
    let (api, _) = shop.portal();
    for _ in 0..2 {
        assert_eq!(shop.run(&format!("top-up cancel {open}"))["status"], "failed");
        api.post(&format!("/v1/top_ups/{done}/cancel"), json!({})).refused(400, "TOP_UP_PAID");
    }
    assert_eq!(column(&shop.stripe.payments(), "status"), ["canceled", "succeeded"]);
    assert_eq!(
        (shop.outcomes(), shop.balance()),
        (vec!["failed cancelled".into(), "succeeded".into()], "2".into())
    );
    shop.verify();
}

#[test]
fn a_charge_with_no_outcome_is_never_sent_again() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.stripe.fail("create", [Fault::LoseRequest]);
    let id = shop.buy("--credits 20");
    assert!(shop.text(&format!("top-up cancel {id}")).contains("not cancelled yet"));
    shop.at("10m").sweep();
    shop.at("24h").sweep();
    assert_eq!((shop.outcomes(), shop.sends()), (vec!["failed not_found_at_provider".into()], 1));
}

#[test]
fn a_payment_that_our_key_can_no_longer_read_has_a_way_to_an_end() {
    let mut shop = Shop::with_card("pm_processing", "0");
    let id = shop.buy("--credits 20");
    assert_eq!(shop.run(&format!("top-up cancel {id}"))["status"], "pending");
    shop.set("stripe.secret_key", "sk_test_other");
    shop.at("10m").sweep();
    assert_eq!(shop.outcomes(), ["pending resource_missing"]);
    assert_eq!(shop.run(&format!("top-up cancel {id}"))["status"], "pending");
    shop.at("30d");
    assert_eq!(shop.run(&format!("top-up cancel {id}"))["error_code"], "cancelled");
    shop.verify();
}

#[test]
fn a_purchase_on_an_invoice_leaves_it() {
    let shop = Shop::invoicing("0");
    let (billed, kept) = (shop.buy("--credits 20"), shop.buy("--credits 3"));
    shop.text("invoice create I --customer acme --total 5");
    shop.text("settle");
    let waiting = shop.buy("--credits 7");
    for id in [&billed, &waiting, &billed] {
        assert_eq!(shop.run(&format!("top-up cancel {id}"))["error_code"], "cancelled");
    }
    assert_eq!(shop.run("invoice show I")["amount_due_cents"], "800");
    shop.text("invoice pay I --reference wire");
    assert!(shop.refused(&format!("top-up cancel {kept}")).contains("can only be refunded"));
    assert_eq!(shop.balance(), "3");
    shop.verify();
}
