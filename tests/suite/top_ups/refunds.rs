//! `top-up refund`: unspent credit goes back at the price paid, and at most once.

use std::process::Stdio;

use serde_json::json;

use super::{Shop, record};
use crate::support::stripe::Fault;
use crate::support::{column, eventually};

/// 100 credits bought by card as `pi_1`, and 30 free.
fn bought() -> (Shop, String) {
    let shop = Shop::with_card("pm_visa", "30");
    let id = shop.buy("--credits 100");
    (shop, id)
}

fn refunded(shop: &Shop) -> Vec<String> {
    column(&shop.stripe.refunds(), "amount")
}

#[test]
fn only_the_purchases_own_unspent_credit_is_refunded() {
    let (shop, id) = bought();
    let refund = format!("top-up refund {id} --credits 40 --key k");
    let first = shop.run(&refund);
    assert_eq!([&first["status"], &first["amount_cents"]], ["succeeded", "4000"]);
    assert_eq!(shop.run(&refund), first);
    assert_eq!(column(&shop.export("grants"), "credits_remaining"), ["30", "60"]);

    shop.text("wallet hold acme/main --credits 45");
    let refusal = shop.refused(&format!("top-up refund {id} --credits 46"));
    assert!(refusal.contains("only 45 credits"), "{refusal}");
    shop.text(&format!("top-up refund {id}"));
    shop.sweep();
    assert_eq!((refunded(&shop), shop.balance()), (vec!["4000".into(), "4500".into()], "0".into()));
    assert_eq!(shop.events(), ["succeeded", "refunded", "suspended", "refunded"]);
    assert!(shop.text(&format!("top-up show {id}")).contains("85.00 USD"));
    shop.verify();
}

#[test]
fn a_package_is_refunded_at_its_price_and_the_parts_add_up() {
    let shop = Shop::with_card("pm_visa", "0");
    let package = "code=three currency=USD credits=3 price_cents=100 price_currency=USD";
    shop.import("packages", &record(package));
    let id = shop.buy("--package three");
    let (api, acme) = shop.portal();
    let path = format!("/v1/top_ups/{id}/refund");
    assert_eq!(acme.post(&path, json!({})).status, 401);
    api.post(&path, json!({"credits": "0.001"})).blames("credits");
    for _ in 0..3 {
        api.post(&path, json!({"credits": 1})).ok();
    }
    api.post(&path, json!({})).refused(400, "CREDIT_NOT_REFUNDABLE");
    assert_eq!(refunded(&shop), ["33", "33", "34"]);
    assert_eq!(api.read(&format!("/v1/top_ups/{id}"))["refunded_cents"], "100");
    assert_eq!(api.read(&format!("{path}s")).as_array().unwrap().len(), 3);
    shop.verify();
}

#[test]
fn a_refund_whose_outcome_is_unknown_is_made_exactly_once() {
    for (fault, time) in [
        (Fault::LoseRequest, "10m"),
        (Fault::LoseReply, "10m"),
        (Fault::LoseReply, "30h"),
        (Fault::Save500 { charged: true }, "10m"),
        (Fault::Answer(429), "10m"),
    ] {
        let (shop, id) = bought();
        shop.stripe.fail("refund", [fault]);
        assert_eq!(shop.run(&format!("top-up refund {id} --credits 40"))["status"], "pending");
        assert_eq!(shop.balance(), "90");
        if time == "30h" {
            shop.stripe.forget_keys();
        }
        shop.at(time).sweep();
        shop.at("3d").sweep();
        assert_eq!(
            (refunded(&shop), shop.balance()),
            (vec!["4000".into()], "90".into()),
            "{fault:?}"
        );
        assert_eq!(
            column(shop.run(&format!("top-up show {id}"))["refunds"].as_array().unwrap(), "status"),
            ["succeeded"]
        );
        shop.verify();
    }
}

#[test]
fn a_process_killed_in_mid_refund_refunds_once() {
    for charged in [false, true] {
        let (shop, id) = bought();
        shop.stripe.fail("refund", [Fault::Stall { charged }]);
        let refund = format!("top-up refund {id} --credits 40 --key k");
        let mut process = shop.command(&refund).stdout(Stdio::null()).spawn().unwrap();
        eventually("the refund to arrive", || shop.stripe.stalled().pop());
        process.kill().unwrap();
        process.wait().unwrap();
        assert_eq!(shop.run(&refund)["status"], "succeeded");
        assert_eq!((refunded(&shop), shop.balance()), (vec!["4000".into()], "90".into()));
    }
}

#[test]
fn a_refund_that_is_not_made_puts_its_credit_back() {
    let (mut shop, id) = bought();
    shop.stripe.fail("refund", [Fault::Answer(400), Fault::LoseRequest]);
    assert!(shop.refused(&format!("top-up refund {id}")).contains("turned away"));
    assert_eq!(shop.balance(), "130");

    shop.text(&format!("top-up refund {id}"));
    shop.set("stripe.secret_key", "sk_test_other").set("log.level", "error");
    shop.at("30h").sweep();
    assert_eq!(shop.balance(), "30");
    shop.set("stripe.secret_key", "sk_test_fake");
    shop.at("40h").sweep();
    assert_eq!((refunded(&shop).len(), shop.balance()), (0, "130".into()));
    shop.verify();
}

#[test]
fn a_refund_that_was_just_made_at_stripe_is_not_made_again() {
    let (shop, id) = bought();
    shop.stripe.refund("pi_1", 7000);
    assert!(shop.refused(&format!("top-up refund {id} --credits 70")).contains("only 30 credits"));
}

#[test]
fn a_purchase_on_an_invoice_is_refunded_on_record_only() {
    let shop = Shop::invoicing("0");
    shop.rule("threshold_credits=10 credits=20").check();
    let top_up = shop.top_ups().remove(0);
    let refund = format!("top-up refund {} --credits 15", top_up["id"].as_str().unwrap());
    assert!(shop.refused(&refund).contains("is pending"));
    shop.text(&format!("invoice pay {} --reference wire", top_up["invoice_id"].as_str().unwrap()));
    assert_eq!(shop.run(&refund)["amount_cents"], "1500");
    shop.check();
    assert_eq!((shop.balance(), shop.outcomes()), ("5".into(), vec!["succeeded".into()]));
    assert!(shop.stripe.requests("refund").is_empty());
    shop.verify();
}

#[test]
fn money_for_a_wallet_that_had_ended_is_refunded_whole() {
    let shop = super::sweeper::after(Fault::LoseReply);
    shop.text("wallet terminate acme/main");
    shop.at("10m").sweep();
    shop.text(&format!("top-up refund {}", shop.top_ups()[0]["id"].as_str().unwrap()));
    assert_eq!(refunded(&shop), ["2000"]);
    assert!(!column(&shop.export("events"), "type").contains(&"grant.shortfall".into()));
    shop.verify();
}

#[test]
fn a_write_off_is_shared_among_the_purchases_that_it_left_unpaid() {
    for (usage, paid, each) in [(0, 18_500, "9250"), (900, 90_000, "10000")] {
        let shop = Shop::invoicing("0");
        let purchases = [shop.buy("--credits 100"), shop.buy("--credits 100")];
        shop.text(&format!("invoice create I --customer acme --total {usage}"));
        shop.text("settle");
        shop.text(&format!("invoice pay I --reference wire --amount-cents {paid}"));
        shop.text("invoice write-off I");
        for id in purchases {
            assert_eq!(shop.run(&format!("top-up refund {id}"))["amount_cents"], each);
        }
        shop.verify();
    }
}

#[test]
fn a_payment_found_late_gives_no_credit_while_its_refunds_cannot_be_read() {
    let shop = Shop::with_card("pm_processing", "0");
    shop.buy("--credits 100");
    shop.stripe.set_status(&"pi_1".into(), "succeeded");
    shop.stripe.refund("pi_1", 4000);
    shop.stripe.fail("list_refunds", [Fault::Answer(503); 20]);
    shop.at("10m").sweep();
    assert_eq!(shop.balance(), "0");

    shop.stripe.clear_faults();
    shop.stripe.fail("list_disputes", [Fault::Answer(403); 20]);
    shop.at("1h").sweep();
    assert_eq!(shop.balance(), "60");
    shop.verify();
}
