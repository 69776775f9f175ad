//! Credit that comes after an invoice was settled pays what is still due.

use super::lines_of;
use crate::support::World;
use crate::top_ups::Shop;

#[test]
fn new_credit_pays_an_open_invoice_by_hand_or_by_the_setting() {
    for command in ["invoice apply-credit I", "settle", "jobs run finalize_invoices"] {
        let mut world = World::new();
        world.create("main --credits 10");
        world.settle("I --total 50");
        world.run("wallet top-up acme/main --credits 100");
        world.run("settle");
        assert_eq!(world.invoices(), ["finalized 1000 4000"]);

        world.set("settlement.pay_open_invoices", !command.starts_with("invoice"));
        let tried = world.run("settle --dry-run")["amounts"]["USD"]["applied_cents"].take();
        assert_eq!(tried.as_str(), Some("4000").filter(|_| !command.starts_with("invoice")));
        world.run(command);
        assert_eq!(
            (world.invoices(), world.balances()),
            (vec!["paid 5000 0".into()], vec!["60".into()])
        );
        assert_eq!(world.events_of("invoice.paid").len(), 1);
        world.verify();
        world.run("invoice void I");
        assert_eq!(world.balances(), ["110"]);
    }
}

#[test]
fn older_invoices_go_first() {
    let mut world = World::new();
    world.set("settlement.pay_open_invoices", true).create("main");
    world.settle("old --total 30");
    world.run("wallet top-up acme/main --credits 40");
    world.settle("new --total 30");
    assert_eq!(world.invoices(), ["paid 3000 0", "finalized 1000 2000"]);
}

#[test]
fn a_fee_type_is_not_paid_twice_and_a_new_wallet_is_explained() {
    let world = World::new();
    world.create("promo --credits 100 --applies-to usage");
    world.settle("I --total 50 --line usage=2000 --line seats=3000");
    world.run("invoice apply-credit I");
    assert_eq!(world.invoices(), ["finalized 2000 3000"]);
    world.create("main --credits 100");
    world.run("invoice apply-credit I");
    assert_eq!(
        lines_of(&world.run("explain I")["wallets"], &["wallet_code", "verdict", "amount_cents"]),
        ["promo paid 2000", "main paid 3000"]
    );
}

#[test]
fn a_later_periods_credit_pays_only_an_invoice_that_was_not_kept_to_its_own() {
    for (grace, expected) in [("35d", "finalized 10000 5000"), ("0s", "paid 15000 0")] {
        let mut world = World::new();
        world.set("expiry.grace", grace).create("main");
        world.set_rule("interval=monthly credits=100 expires_with_period=true");
        world.clock("2027-02-02");
        world.settle("I --total 150 --period-end 2027-02-01");
        world.clock("2027-03-02");
        world.run("invoice apply-credit I");
        assert_eq!(world.invoices(), [expected]);
    }
}

#[test]
fn credit_never_pays_for_credit() {
    let shop = Shop::invoicing("0");
    shop.run("wallet buy acme/main --credits 100");
    shop.settle("I --total 50");
    shop.run("wallet top-up acme/main --credits 500");
    shop.run("invoice apply-credit I");
    assert_eq!(shop.invoices(), ["finalized 5000 10000"]);
}
