//! Payments that are too large, too small, or that bounce, and the credit that they buy.

use super::lines;
use crate::support::{World, column};
use crate::top_ups::Shop;

/// Invoice `I` bills 50 of usage and sells 100 of credit.
fn with_purchase() -> Shop {
    let shop = Shop::invoicing("0");
    shop.run("wallet buy acme/main --credits 100");
    shop.settle("I --total 50");
    shop
}

#[test]
fn an_overpayment_becomes_bought_credit_and_goes_with_its_payment() {
    let world = World::new();
    world.settle("I --total 89");
    assert!(world.refused("invoice pay I --reference w --amount-cents 9500").contains("more than"));
    for _ in 0..2 {
        world.run("invoice pay I --reference w --amount-cents 9500 --excess-to-wallet");
    }
    assert_eq!(world.invoices(), ["paid 0 0"]);
    assert_eq!(lines(&world.export("grants"), &["kind", "credits_remaining"]), ["purchased 6"]);
    assert!(world.text("explain I").contains("Overpaid by 6.00 USD"));

    world.run("invoice pay I --reference twice --amount-cents 8900 --excess-to-wallet");
    assert_eq!(world.balances(), ["95"]);
    world.run("invoice reverse-payment I --reference twice");
    assert_eq!((world.balances(), world.invoices()), (vec!["6".into()], vec!["paid 0 0".into()]));
    world.run("invoice reverse-payment I --reference w");
    assert_eq!(
        (world.balances(), world.invoices()),
        (vec!["0".into()], vec!["finalized 0 8900".into()])
    );
    world.verify();
}

#[test]
fn a_bounced_payment_takes_its_credit_back_until_the_invoice_is_paid_again() {
    let shop = with_purchase();
    shop.run("invoice pay I --reference cheque");
    shop.run("wallet top-up acme/main --credits 7");
    shop.run("wallet hold acme/main --credits 27");
    assert!(shop.refused("invoice reverse-payment I --reference other").contains("no payment"));
    for _ in 0..2 {
        shop.run("invoice reverse-payment I --reference cheque");
    }
    assert_eq!(shop.invoices(), ["finalized 0 15000"]);
    assert_eq!(lines(&shop.export("wallets"), &["credits_balance", "held_credits"]), ["0 7"]);
    assert!(shop.events_of("grant.shortfall").is_empty());
    shop.verify();

    shop.run("invoice pay I --reference wire");
    assert_eq!(shop.balance(), "100");
    shop.run("invoice reverse-payment I --reference wire");
    shop.run("invoice void I");
    assert_eq!(shop.balance(), "0");
    shop.verify();
}

#[test]
fn spent_credit_is_a_shortfall_that_no_void_brings_back() {
    let shop = with_purchase();
    shop.run("invoice pay I --reference cheque");
    shop.settle("J --total 30");
    shop.run("wallet top-up acme/main --credits 7");
    shop.run("invoice reverse-payment I --reference cheque");
    assert_eq!(shop.balance(), "7");
    assert_eq!(column(&shop.events_of("grant.shortfall"), "shortfall_credits"), ["30"]);

    shop.run("invoice return J --reference R --amount-cents 1000");
    assert_eq!(shop.balance(), "7");
    shop.verify();
    shop.run("invoice pay I --reference wire");
    assert_eq!(shop.balance(), "87");
    shop.verify();
}

#[test]
fn a_bounce_follows_a_periods_credit_into_its_rollover_and_keeps_it_from_late_invoices() {
    let mut shop = Shop::invoicing("0");
    shop.set("expiry.grace", "35d");
    shop.set_rule("interval=monthly credits=100 funding=paid expires_with_period=true rollover_max_credits=20");
    shop.clock("2027-01-01");
    shop.run("jobs run interval_top_ups");
    let invoice = column(&shop.export("invoices"), "invoice_number").remove(0);
    shop.run(&format!("invoice pay {invoice} --reference cheque"));
    shop.clock("2027-02-02");
    shop.run(&format!("invoice reverse-payment {invoice} --reference cheque"));
    shop.settle("J --total 10 --period-end 2027-02-01");
    assert_eq!((&*shop.balance(), &*shop.invoices()[1]), ("0", "finalized 0 1000"));
    assert!(shop.events_of("grant.shortfall").is_empty());
    shop.run(&format!("invoice pay {invoice} --reference wire"));
    assert_eq!(shop.balance(), "20");
    shop.verify();
}

#[test]
fn a_short_payment_is_written_off_and_the_rule_fires_again() {
    let shop = Shop::invoicing("0");
    shop.rule("threshold_credits=10 credits=1000").check();
    let invoice = column(&shop.export("invoices"), "invoice_number").remove(0);
    assert!(
        shop.refused(&format!("invoice write-off {invoice}"))
            .contains("nothing of it has been paid")
    );
    shop.run(&format!("invoice pay {invoice} --reference wire --amount-cents 98500"));
    let closed = shop.run(&format!("invoice write-off {invoice}"));
    assert_eq!(
        lines(&[closed], &["status", "written_off_cents", "amount_due_cents"]),
        ["paid 1500 0"]
    );
    assert_eq!(shop.balance(), "1000");
    shop.spend(995);
    shop.check();
    assert_eq!(shop.outcomes(), ["succeeded", "pending"]);
    shop.verify();
}

#[test]
fn a_write_off_can_be_reversed_and_goes_with_a_void() {
    let world = World::new();
    world.settle("I --total 50");
    world.run("invoice write-off I --reference lost");
    world.run("invoice reverse-payment I --reference lost");
    assert_eq!(world.invoices(), ["finalized 0 5000"]);
    world.run("invoice write-off I --amount-cents 100");
    world.run("invoice void I");
    assert_eq!(world.export("invoices")[0]["written_off_cents"], "0");
    world.verify();
}

#[test]
fn a_void_can_pass_its_purchase_to_the_next_invoice() {
    for has_bounced in [false, true] {
        let shop = with_purchase();
        if has_bounced {
            shop.run("invoice pay I --reference cheque");
            shop.run("invoice reverse-payment I --reference cheque");
        }
        shop.run("invoice void I --keep-purchases");
        shop.verify();
        shop.settle("J --total 40");
        assert_eq!(shop.invoices(), ["voided 0 0", "finalized 0 14000"]);
        shop.run("invoice pay J --reference wire");
        assert_eq!((shop.balance(), shop.outcomes()), ("100".into(), vec!["succeeded".into()]));
        shop.verify();
    }
}

#[test]
fn a_write_off_and_credit_together_never_buy_credit() {
    let shop = with_purchase();
    shop.run("invoice write-off I --amount-cents 10000");
    shop.run("wallet top-up acme/main --credits 50");
    shop.run("invoice apply-credit I");
    shop.refused("invoice credit-note I --reference note --amount-cents 5000");
    assert!(shop.refused("invoice write-off I").contains("nothing of it has been paid"));
    assert_eq!((shop.invoices(), shop.balance()), (vec!["finalized 0 5000".into()], "50".into()));

    shop.run("invoice void I");
    assert!(
        shop.refused("invoice reverse-payment I --reference write-off-1").contains("no payment")
    );
    assert_eq!(shop.balance(), "50");
    shop.verify();
}

#[test]
fn a_reversed_reference_is_refused_but_a_keyed_retry_replays() {
    let world = World::new();
    world.settle("I --total 89");
    world.run("invoice pay I --reference cheque --key first");
    world.run("invoice reverse-payment I --reference cheque");
    world.run("invoice pay I --reference cheque --key first");
    for key in ["", "--key second"] {
        let refusal = world.refused(&format!("invoice pay I --reference cheque {key}"));
        assert!(refusal.contains("was reversed"), "{refusal}");
    }
    assert_eq!(world.invoices(), ["finalized 0 8900"]);
}

#[test]
fn a_period_whose_payment_bounced_is_given_when_it_is_paid_for_late() {
    let shop = Shop::invoicing("0");
    shop.set_rule(
        "interval=monthly credits=100 started_at=2026-12-02 ends_at=2026-12-03 \
         expires_with_period=true funding=paid",
    );
    shop.clock("2026-12-03");
    shop.run("jobs run interval_top_ups");
    let number = shop.export("invoices")[0]["invoice_number"].as_str().unwrap().to_owned();
    shop.run(&format!("invoice pay {number} --reference cheque"));
    shop.run(&format!("invoice reverse-payment {number} --reference cheque"));
    shop.clock("2027-01-20");
    shop.run(&format!("invoice pay {number} --reference wire"));
    assert_eq!(shop.balance(), "100");
    shop.clock("2027-02-02");
    assert_eq!(shop.balance(), "0");
    shop.verify();
}

#[test]
fn a_refund_is_needed_only_while_a_payment_for_an_ended_wallet_stands() {
    let shop = with_purchase();
    let needs_refund = || shop.export("topups")[0]["refund_needed"] == true;
    shop.run("invoice pay I --reference cheque");
    shop.run("invoice reverse-payment I --reference cheque");
    shop.run("wallet terminate acme/main");
    shop.run("invoice pay I --reference wire");
    assert!(needs_refund());
    let forfeit = shop.run("wallet transactions acme/main")[0]["id"].take();
    assert!(shop.refused(&format!("wallet reverse acme/main {forfeit}")).contains("refund it"));
    shop.verify();
    shop.run("invoice reverse-payment I --reference wire");
    assert!(!needs_refund());
    shop.verify();
}

#[test]
fn a_bounced_purchase_that_is_kept_is_billed_again() {
    let shop = with_purchase();
    shop.run("invoice pay I --reference cheque");
    shop.run("invoice reverse-payment I --reference cheque");
    shop.run("invoice void I --keep-purchases");
    shop.clock("2027-02-01");
    shop.run("jobs run sweep_top_ups");
    assert_eq!(shop.invoices(), ["voided 0 0", "finalized 0 10000"]);
    let number = shop.export("invoices")[1]["invoice_number"].as_str().unwrap().to_owned();
    shop.run(&format!("invoice pay {number} --reference wire"));
    assert_eq!(shop.balance(), "100");
    shop.verify();
}

#[test]
fn an_excess_payment_keeps_its_invoice_from_an_undo() {
    let world = World::new();
    world.create("main --credits 50");
    let import =
        world.import("invoices", "invoice_number,customer_id,currency,total\nI,acme,USD,50");
    world.run("settle");
    world.run("invoice pay I --reference p --amount-cents 5000 --excess-to-wallet");
    let undo = format!("imports undo {}", import["id"]);
    assert!(world.refused(&undo).contains("recorded payment"));
    world.run("invoice reverse-payment I --reference p");
    world.run(&undo);
    assert_eq!(world.balances(), ["50"]);
}

#[test]
fn a_refund_of_rolled_over_credit_makes_no_room_for_more() {
    let mut shop = Shop::invoicing("0");
    shop.set("expiry.grace", "35d");
    shop.set_rule(
        "interval=monthly credits=100 started_at=2026-12-02 expires_with_period=true \
         rollover_max_credits=30 funding=paid",
    );
    shop.clock("2026-12-03");
    shop.run("jobs run interval_top_ups");
    let top_up = shop.export("topups").remove(0);
    shop.run(&format!("invoice pay {} --reference wire", top_up["invoice_id"]));
    shop.clock("2027-01-03");
    assert_eq!(shop.run(&format!("top-up refund {}", top_up["id"]))["amount_cents"], "3000");
    shop.settle("I --total 100 --period-end 2027-01-02");
    shop.run("invoice void I");
    assert_eq!(shop.balance(), "0");
    shop.verify();
}
