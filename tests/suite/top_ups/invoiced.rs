//! Top-ups that are paid for on an invoice.

use super::Shop;
use crate::support::column;

const INVOICE: &str = "invoice_number,customer_id,currency,total\nINV-1,acme,USD,40";

fn on_latest_invoice(shop: &Shop, verb: &str) -> String {
    let top_up = shop.top_ups().pop().unwrap();
    format!("invoice {verb} {}", top_up["invoice_id"].as_str().unwrap())
}

#[test]
fn a_rule_raises_its_own_invoice_and_the_credit_waits_for_full_payment() {
    let shop = Shop::invoicing("5");
    shop.rule("threshold_credits=10 credits=20").check();
    shop.text("settle");
    shop.check();
    let invoice = shop.run(&on_latest_invoice(&shop, "show"));
    assert_eq!(
        [&invoice["invoice_type"], &invoice["status"], &invoice["amount_due_cents"]],
        ["top_up", "finalized", "2000"]
    );
    let pay = on_latest_invoice(&shop, "pay");
    shop.text(&format!("{pay} --reference wire-1 --amount-cents 1999"));
    assert_eq!((shop.outcomes(), shop.balance()), (vec!["pending".into()], "5".into()));
    shop.text(&format!("{pay} --reference wire-2"));
    assert_eq!((shop.outcomes(), shop.balance()), (vec!["succeeded".into()], "25".into()));
    assert_eq!((shop.events(), shop.sends()), (vec!["succeeded".into()], 0));
    shop.verify();
}

#[test]
fn a_void_ends_the_top_up_frees_its_share_of_the_cap_and_blocks_nothing() {
    let shop = Shop::invoicing("0");
    shop.rule("threshold_credits=10 credits=20 monthly_charge_limit_cents=2000").check();
    shop.text(&on_latest_invoice(&shop, "void"));
    assert_eq!(shop.outcomes(), ["failed invoice_voided"]);
    shop.check();
    assert_eq!(shop.outcomes(), ["failed invoice_voided", "pending"]);
    shop.verify();
}

#[test]
fn a_purchase_rides_on_the_next_invoice_and_credit_never_pays_for_it() {
    let shop = Shop::invoicing("100");
    let receipt = shop.run("wallet buy acme/main --credits 25");
    assert_eq!([&receipt["outcome"], &receipt["line_amount_cents"]], ["invoice_added", "2500"]);
    shop.import("invoices", INVOICE);
    shop.text("settle");
    shop.import("invoices", INVOICE);
    let invoice = shop.run("invoice show INV-1");
    assert_eq!([&invoice["total_cents"], &invoice["amount_due_cents"]], ["4000", "2500"]);
    assert_eq!(shop.balance(), "60");

    shop.text("invoice pay INV-1 --reference wire-1");
    assert_eq!((shop.outcomes(), shop.balance()), (vec!["succeeded".into()], "85".into()));
    assert_eq!(shop.top_ups()[0]["invoice_number"], "INV-1");
    shop.verify();
}

#[test]
fn a_line_that_finds_no_invoice_gets_its_own_which_is_reported_once_when_overdue() {
    let shop = Shop::invoicing("0");
    shop.text("wallet buy acme/main --credits 25");
    shop.at("34d").sweep();
    assert!(shop.export("invoices").is_empty());
    shop.at("35d").sweep();
    assert_eq!(column(&shop.export("invoices"), "amount_due_cents"), ["2500"]);
    for (time, events) in [("64d", 0), ("65d", 1), ("99d", 1)] {
        shop.at(time).sweep();
        assert_eq!(shop.events(), vec!["overdue"; events], "after {time}");
    }
    shop.verify();
}

#[test]
fn a_terminated_wallets_line_is_never_billed() {
    let shop = Shop::invoicing("0");
    shop.text("wallet buy acme/main --credits 25");
    shop.text("wallet terminate acme/main");
    shop.import("invoices", INVOICE);
    shop.text("settle");
    shop.sweep();
    assert_eq!(shop.run("invoice show INV-1")["amount_due_cents"], "4000");
    assert_eq!(shop.outcomes(), ["failed wallet_terminated"]);
    shop.verify();
}

#[test]
fn an_invoice_paid_after_its_wallet_ended_is_flagged_for_refund() {
    let shop = Shop::invoicing("0");
    shop.rule("threshold_credits=10 credits=20").check();
    shop.text("wallet terminate acme/main");
    shop.text(&format!("{} --reference wire-1", on_latest_invoice(&shop, "pay")));
    assert_eq!(shop.events(), ["succeeded", "refund_needed"]);
    shop.verify();
}
