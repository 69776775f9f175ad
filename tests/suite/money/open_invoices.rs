//! Credit that comes after an invoice was settled pays what is still due.

use super::lines_of;
use crate::support::{World, column};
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

#[test]
fn each_run_exports_what_it_drew_itself() {
    let mut world = World::new();
    world.set("settlement.pay_open_invoices", true).create("main --credits 10");
    world.bill("I --total 50");
    let first = world.run("settle")["id"].take();
    world.clock("2026-12-02");
    world.run("wallet top-up acme/main --credits 100");
    let second = world.run("settle")["id"].take();
    for (run, cents) in [(first, "1000"), (second, "4000")] {
        let of_run = |kind: &str| world.export(&format!("{kind} --run {run}"));
        assert_eq!(column(&of_run("settlements"), "amount_cents"), [cents]);
        assert_eq!((of_run("invoices").len(), of_run("ledger").len()), (1, 1));
    }
}

#[test]
fn a_run_leaves_an_invoice_that_the_billing_system_shows_as_paid_or_void() {
    let mut world = World::new();
    world.set("settlement.pay_open_invoices", true).create("main");
    let load = |rows: [&str; 4]| {
        let rows =
            rows.iter().zip(1..).map(|(row, number)| format!("\n{number},acme,USD,50,{row}"));
        let heading = "invoice_number,customer_id,currency,total,amount_due,status";
        world.import("invoices", &rows.fold(heading.to_owned(), |file, row| file + &row));
        world.run("settle");
    };
    load(["50,open"; 4]);
    world.run("wallet top-up acme/main --credits 500");
    load(["0,paid", "50,void", "20,open", "50,open"]);
    assert_eq!(world.balances(), ["450"]);

    world.run("invoice pay 3 --reference wire --amount-cents 3000");
    world.run("settle");
    assert_eq!(world.balances(), ["430"]);
}

#[test]
fn credit_whose_grace_has_run_out_pays_no_open_invoice() {
    for (grace, invoice) in [("0s", "finalized 0 5000"), ("35d", "paid 5000 0")] {
        let mut world = World::new();
        world.set("expiry.grace", grace).create("main");
        world.settle("I --total 50 --period-end 2027-01-01");
        world.clock("2027-01-20");
        world.run("wallet grant acme/main --credits 50 --expires-at 2027-01-28");
        world.clock("2027-02-10");
        world.run("invoice apply-credit I");
        assert_eq!(world.invoices(), [invoice]);
    }
}

#[test]
fn a_later_draw_does_not_make_an_earlier_one_roll_over() {
    let world = World::new();
    world.create("main");
    world.set_rule(
        "interval=monthly credits=100 started_at=2026-12-02 expires_with_period=true \
         rollover_max_credits=20",
    );
    world.clock("2026-12-15");
    world.settle("I --total 150");
    world.clock("2027-01-20");
    world.run("invoice apply-credit I");
    world.run("invoice void I");
    assert_eq!(world.balances(), ["100"]);
}
