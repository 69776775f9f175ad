//! Payments, credit notes and voids.

use super::lines;
use crate::support::World;

/// $25 and $100 in two wallets, and one settled invoice, `I`.
fn settled(total: u32) -> World {
    let world = World::new();
    world.create("promo --credits 25");
    world.create("main --credits 100 --priority 2");
    world.bill(&format!("I --total {total}"));
    world.run("settle");
    world
}

#[test]
fn a_void_returns_credit_once_however_often_it_is_asked_for() {
    let world = settled(40);
    assert_eq!(world.all_at_once(vec!["invoice void I".into(); 4]), [true; 4]);

    assert_eq!(world.balances(), ["25", "100"]);
    assert_eq!(world.invoices(), ["voided 0 0"]);
    assert_eq!(
        lines(&world.export("settlements"), &["amount_cents"]),
        ["2500", "1500", "-2500", "-1500"]
    );
    assert_eq!(world.wallet("main")["consumed_credits"], "0");
    // Each event still tells of the invoice as it stood then.
    for (event_type, standing, settlements) in
        [("finalized", "I paid 4000", 2), ("voided", "I voided 0", 4)]
    {
        let events = world.events_of(&format!("invoice.{event_type}"));
        assert_eq!(
            lines(&events, &["invoice_number", "status", "prepaid_credit_amount_cents"]),
            [standing]
        );
        assert_eq!(events[0]["settlements"].as_array().unwrap().len(), settlements);
    }
    world.verify();
}

#[test]
fn returned_credit_keeps_its_expiry() {
    let world = World::new();
    world.create("main");
    world.run("wallet grant acme/main --credits 30 --expires-at 2026-12-31");
    world.bill("I --total 30");
    world.run("settle");
    world.run("wallet top-up acme/main --credits 1");
    world.run("invoice void I");
    assert_eq!(world.balances(), ["31"]);

    world.clock("2027-01-01");
    assert_eq!(world.balances(), ["1"]);
    world.verify();
}

#[test]
fn credit_that_returns_to_a_dead_grant_is_forfeited_at_once() {
    let world = World::new();
    world.create("expired --credits 1 --expiration-at 2026-12-01");
    world.create("terminated --credits 2");
    world.create("voided");
    let grant = world.run("wallet grant acme/voided --credits 3");
    world.create("frozen --credits 4");
    world.bill("I --total 10");
    world.run("settle");
    world.run("wallet terminate acme/terminated");
    world.run(&format!("wallet void-grant {}", grant["id"]));
    world.run("wallet freeze acme/frozen");
    world.clock("2026-12-02");
    world.run("invoice void I");

    assert_eq!(world.balances(), ["0", "0", "0", "4"]);
    let forfeits: Vec<_> =
        world.entries().into_iter().filter(|entry| entry.starts_with("EXPIRE")).collect();
    assert_eq!(forfeits, ["EXPIRE -100", "EXPIRE -200", "EXPIRE -300"]);
    world.verify();
}

#[test]
fn a_voided_draft_is_never_settled() {
    let world = World::new();
    world.create("main --credits 5");
    world.bill("I --total 1");
    world.run("invoice void I");
    world.run("settle");
    assert_eq!(world.balances(), ["5"]);
    assert!(world.refused("invoice finalize I").contains("is voided"));
    world.verify();
}

#[test]
fn payments_and_credit_notes_lower_what_is_due_but_not_past_zero() {
    let world = settled(200);
    assert_eq!(
        world.run("invoice credit-note I --reference cn --amount-cents 500")["amount_due_cents"],
        "7000"
    );
    assert!(
        world
            .refused("invoice pay I --reference a --amount-cents 7001")
            .contains("more than the 7000 due")
    );
    assert!(world.refused("invoice pay I --reference a --amount-cents -1").contains("above 0"));
    world.run("invoice pay I --reference a --amount-cents 3000");
    assert!(world.refused("invoice void I").contains("has a recorded payment"));
    assert!(world.events_of("invoice.paid").is_empty());

    assert_eq!(world.run("invoice pay I --reference b")["status"], "paid");
    assert_eq!(world.events_of("invoice.paid").len(), 1);
    assert!(world.refused("invoice pay I --reference c").contains("is paid"));
    world.verify();
}

#[test]
fn a_payments_reference_counts_once() {
    let world = settled(200);
    let pay = "invoice pay I --reference wire --amount-cents 1000";
    assert_eq!(world.all_at_once(vec![pay.into(); 4]), [true; 4]);
    assert_eq!(world.invoices(), ["finalized 12500 6500"]);
    assert!(
        world
            .refused("invoice pay I --reference wire --amount-cents 999")
            .contains("other content")
    );
}

#[test]
fn a_void_takes_credit_notes_back_too() {
    let world = settled(200);
    world.run("invoice credit-note I --reference cn");
    world.run("invoice void I");
    assert_eq!(world.balances(), ["25", "100"]);
    world.verify();
}

#[test]
fn bought_credit_is_pending_until_a_payment_covers_it() {
    let world = World::new();
    world.create("main --credits 10");
    world.run("wallet buy acme/main --credits 500");
    world.bill("I --total 30");
    world.run("settle");
    assert_eq!(world.invoices(), ["finalized 1000 52000"]);
    assert_eq!(lines(&world.export("wallets"), &["credits_balance", "pending_credits"]), ["0 500"]);

    assert!(
        world
            .refused("invoice credit-note I --reference cn --amount-cents 2001")
            .contains("bought credit")
    );
    world.run("invoice credit-note I --reference cn --amount-cents 2000");
    world.run("invoice pay I --reference wire");
    assert_eq!(lines(&world.export("wallets"), &["credits_balance", "pending_credits"]), ["500 0"]);
    let transactions = world.run("wallet transactions acme/main");
    assert_eq!(
        super::lines_of(&transactions, &["transaction_status", "status", "credit_amount"]),
        ["invoiced settled 10", "purchased settled 500", "granted settled 10"]
    );
    world.verify();
}

#[test]
fn bought_credit_takes_neither_a_balance_nor_an_invoice_to_the_limit() {
    let world = World::new();
    for wallet in ["first", "second"] {
        world.create(wallet);
        world.run(&format!("wallet buy acme/{wallet} --credits 600000000000"));
    }
    assert!(world.refused("wallet buy acme/first --credits 600000000000").contains("too large"));
    world.bill("A --total 1");
    world.bill("B --total 2");
    world.run("settle");
    assert_eq!(world.invoices(), ["finalized 0 60000000000100", "finalized 0 60000000000200"]);
    world.verify();
}
