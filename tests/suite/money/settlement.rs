//! Which wallets pay an invoice, how much, and what is recorded.

use serde_json::json;

use super::{lines, lines_of};
use crate::support::World;

struct Case {
    wallets: &'static [&'static str],
    invoices: &'static [&'static str],
    /// `status prepaid due`
    settled: &'static [&'static str],
    /// In credits.
    balances: &'static [&'static str],
}

macro_rules! cases {
    ($($name:ident: $wallets:expr, $invoices:expr => $settled:expr, $balances:expr;)*) => {$(
        #[test]
        fn $name() {
            check(Case { wallets: &$wallets, invoices: &$invoices, settled: &$settled, balances: &$balances });
        }
    )*};
}

fn check(case: Case) {
    let world = World::new();
    for (number, flags) in case.wallets.iter().enumerate() {
        world.create(&format!("w{number} {flags}"));
    }
    for (number, flags) in case.invoices.iter().enumerate() {
        world.bill(&format!("I{number} {flags}"));
    }
    world.run("settle");
    assert_eq!(world.invoices(), case.settled);
    assert_eq!(world.balances(), case.balances);
    world.verify();
}

cases! {
    a_lower_priority_number_pays_first:
        ["--priority 2 --credits 100", "--priority 1 --credits 25"], ["--total 40"]
        => ["paid 4000 0"], ["85", "0"];
    the_older_wallet_breaks_a_tie:
        ["--credits 30", "--credits 30"], ["--total 40"]
        => ["paid 4000 0"], ["0", "20"];
    an_expired_wallet_does_not_pay_before_the_job_has_run:
        ["--credits 100 --expiration-at 2026-12-01T00:00:00Z", "--priority 2 --credits 50"], ["--total 70"]
        => ["finalized 5000 2000"], ["0", "0"];
    only_the_invoices_currency_pays:
        ["--currency EUR --credits 100", "--priority 2 --credits 100"], ["--total 40"]
        => ["paid 4000 0"], ["100", "60"];
    a_fraction_of_a_cent_stays_in_the_wallet:
        ["--rate 0.001 --credits 1034"], ["--total 5"]
        => ["finalized 103 397"], ["4"];
    thirds_of_a_credit_add_up_exactly:
        ["--rate 3 --credits 1"], ["--total 1", "--total 1", "--total 1"]
        => ["paid 100 0", "paid 100 0", "paid 100 0"], ["0"];
    yen_have_no_decimals_and_dinars_have_three:
        ["--currency JPY --credits 500", "--currency KWD --credits 2"],
        ["--currency JPY --total 120", "--currency KWD --total 1.234"]
        => ["paid 120 0", "paid 1234 0"], ["380", "0.766"];
    a_total_of_zero_is_paid:
        ["--credits 1"], ["--total 0"]
        => ["paid 0 0"], ["1"];
    invoices_settle_by_issue_time_and_then_by_arrival:
        ["--credits 15"],
        ["--total 10 --issued-at 2026-11-02", "--total 10 --issued-at 2026-11-01", "--total 10 --issued-at 2026-11-01"]
        => ["finalized 0 1000", "paid 1000 0", "finalized 500 500"], ["0"];
    an_invoice_waits_for_its_time_and_holds_up_no_other:
        ["--credits 15"], ["--total 10 --finalize-at 2026-12-02", "--total 10 --finalize-at 2026-12-01"]
        => ["draft 0 1000", "paid 1000 0"], ["5"];
    a_general_wallet_makes_room_for_a_limited_one_in_either_line_order:
        ["--credits 50", "--priority 2 --credits 50 --applies-to usage",
         "--priority 3 --credits 50", "--priority 4 --credits 60 --applies-to usage"],
        ["--total 100 --line usage=5000 --line seats=5000", "--total 100 --line seats=5000 --line usage=5000"]
        => ["paid 10000 0", "paid 10000 0"], ["0", "0", "0", "10"];
    a_limited_wallet_pays_nothing_of_an_invoice_without_lines:
        ["--credits 50 --applies-to usage"], ["--total 10"]
        => ["finalized 0 1000"], ["50"];
}

#[test]
fn promotional_credit_goes_before_bought_credit_in_one_settlement() {
    let world = World::new();
    world.create("main");
    world.run("wallet grant acme/main --credits 70 --kind purchased");
    world.run("wallet grant acme/main --credits 30");
    world.bill("I --total 50");
    world.run("settle");

    assert_eq!(world.entries()[2..], ["DEBIT -3000", "DEBIT -2000"]);
    assert_eq!(
        lines(&world.export("grants"), &["kind", "credits_remaining"]),
        ["purchased 50", "promotional 0"]
    );
    assert_eq!(
        lines(&world.export("settlements"), &["settlement_type", "amount_cents"]),
        ["wallet_credit 5000"]
    );
    let transactions = world.run("wallet transactions acme/main");
    assert_eq!(
        lines_of(&transactions, &["transaction_type", "amount"]),
        ["outbound 50.00", "inbound 30.00", "inbound 70.00"]
    );
}

#[test]
fn an_explanation_keeps_things_as_they_stood() {
    let world = World::new();
    for wallet in [
        "cold --credits 9",
        "euro --currency EUR",
        "empty",
        "gone",
        "old --expiration-at 2026-01-01",
        "seats --credits 9 --applies-to seats",
        "main --credits 50",
        "spare --credits 9",
    ] {
        world.create(wallet);
    }
    world.run("wallet freeze acme/cold");
    world.run("wallet terminate acme/gone");
    world.bill("I --total 40");
    assert_eq!(world.run("explain I")["note"], "waiting for the next run");
    world.run("settle");
    world.run("wallet unfreeze acme/cold");
    world.create("later --credits 5");

    insta::assert_snapshot!(world.text("explain I"));
}

#[test]
fn eight_processes_settle_each_invoice_once_and_in_order() {
    let mut world = World::new();
    world.create("main --credits 625");
    let rows: String = (1..=24).map(|number| format!("I{number},acme,USD,40\n")).collect();
    world.file("invoices.csv", format!("invoice_number,customer_id,currency,total\n{rows}"));
    world.set("settlement.batch_size", 2);
    assert_eq!(world.all_at_once(vec!["settle invoices.csv".into(); 8]), [true; 8]);

    let expected =
        [vec!["paid 4000 0"; 15], vec!["finalized 2500 1500"], vec!["finalized 0 4000"; 8]];
    assert_eq!(world.invoices(), expected.concat());
    assert_eq!(world.events_of("invoice.finalized").len(), 24);
    world.verify();
}

#[test]
fn a_dry_run_reports_what_a_run_then_does_and_stores_nothing() {
    let mut world = World::new();
    world.set("settlement.batch_size", 2);
    world.create("main --credits 50");
    for invoice in ["A --total 40", "B --total 40", "C --total 40", "D --total 7 --currency JPY"] {
        world.bill(invoice);
    }
    let stored = || ["ledger", "invoices", "events"].map(|kind| world.export(kind));
    let before = stored();
    let dry = world.run("settle --dry-run");
    assert_eq!(stored(), before);
    assert_eq!(world.run("runs list"), json!([]));

    let real = world.run("settle");
    assert_eq!(
        real["counts"],
        json!({"paid": 1, "partly_paid": 1, "set_aside": 0, "uncovered": 2})
    );
    assert_eq!(
        real["amounts"]["USD"],
        json!({"due_cents": "7000", "invoiced_cents": "12000", "prepaid_cents": "5000"})
    );
    assert_eq!((&dry["counts"], &dry["amounts"]), (&real["counts"], &real["amounts"]));
}

#[test]
fn the_event_carries_the_status_and_the_settlements() {
    let world = World::new();
    world.create("promo --credits 25");
    world.create("main --credits 100 --low-balance-credits 90");
    world.bill("I --total 40");
    world.run("settle");
    world.run("settle");

    let [event] = &world.events_of("invoice.finalized")[..] else { panic!("expected one event") };
    assert_eq!(event["status"], "paid");
    assert_eq!(
        lines_of(&event["settlements"], &["wallet_code", "amount_cents"]),
        ["promo 2500", "main 1500"]
    );
    assert_eq!(lines(&world.events_of("wallet.depleted"), &["code"]), ["promo"]);
    assert_eq!(
        lines(&world.events_of("wallet.low_balance"), &["code", "credits_balance"]),
        ["main 85"]
    );
    assert!(world.events_of("invoice.paid").is_empty());
}

#[test]
fn an_invoice_that_fails_holds_up_only_its_customers_later_ones() {
    let world = World::new();
    world.import(
        "wallets",
        "customer_id,code,currency,credits\na,main,USD,100\nb,main,USD,100\nc,main,USD,100",
    );
    world.import("invoices", "invoice_number,customer_id,currency,total\nA1,a,USD,1\nB1,b,USD,1\nB2,b,USD,13\nB3,b,USD,1\nC1,c,USD,1");
    world
        .sql("ALTER TABLE invoice_settlements ADD CONSTRAINT unlucky CHECK (amount_cents <> 1300)");

    assert!(world.refused("settle --dry-run").contains("could not be settled"));
    assert!(world.refused("settle").contains("could not be settled"));
    assert_eq!(
        lines(&world.export("invoices"), &["status"]),
        ["paid", "paid", "draft", "draft", "paid"]
    );
    let set_aside = world.run("invoice set-aside");
    assert_eq!(lines_of(&set_aside, &["invoice_number", "invoices_held_up"]), ["B2 1"]);
    assert!(world.text("explain B2").contains("unlucky"));
    assert!(world.refused("invoice finalize B3").contains("held up by invoice B2"));
    world.verify();

    world.sql("ALTER TABLE invoice_settlements DROP CONSTRAINT unlucky");
    assert_eq!(world.run("settle")["counts"]["paid"], 0);
    world.run("invoice retry B2");
    assert_eq!(world.run("settle")["counts"]["paid"], 2);
    assert_eq!(world.balances(), ["99", "85", "99"]);
}

#[test]
fn a_wallet_that_disagrees_with_its_ledger_pays_nothing() {
    let world = World::new();
    world.create("main --credits 10");
    world.bill("I --total 5");
    world.sql("UPDATE grants SET remaining = 900");
    world.refused("settle");
    assert!(world.text("invoice set-aside").contains("do not add up"));
    assert_eq!(world.invoices(), ["draft 0 500"]);
}

#[test]
fn a_run_for_one_customer_leaves_the_others() {
    let world = World::new();
    world.import(
        "invoices",
        "invoice_number,customer_id,currency,total\nA,a,USD,0\nB,b,USD,0\nC,c,USD,0",
    );
    world.run("settle --customer b");
    assert_eq!(lines(&world.export("invoices"), &["status"]), ["draft", "paid", "draft"]);
    assert!(world.refused("settle --customer nobody").contains("no customer"));
}
