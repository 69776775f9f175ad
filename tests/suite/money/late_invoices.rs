//! An invoice is paid by its own period's credit, however late it comes within the grace.

use super::{lines, lines_of};
use crate::support::World;

const JANUARY: &str = "--period-end 2027-02-01";

/// 100 a month from 1 January, expiring with its period. It is 2 February, and the grace is 35 days.
fn plan(terms: &str) -> World {
    let world = plan_in_january("35d", terms);
    world.clock("2027-02-02");
    world
}

fn plan_in_january(grace: &str, terms: &str) -> World {
    let mut world = World::new();
    world.set("expiry.grace", grace).create("main");
    world.set_rule(&format!("interval=monthly credits=100 expires_with_period=true {terms}"));
    world.clock("2027-01-10");
    world
}

impl World {
    /// Bills January and settles, and returns the invoice as `status prepaid due`.
    #[track_caller]
    fn settle_january(&self, number: &str, total: u32) -> String {
        self.bill(&format!("{number} --total {total} {JANUARY}"));
        self.run("settle");
        self.verify();
        self.invoices().pop().unwrap()
    }
}

#[test]
fn a_draft_that_came_in_time_is_paid_though_the_expiry_job_ran_first() {
    let world = World::new();
    world.create("main");
    world.run("wallet grant acme/main --credits 100 --expires-at 2027-02-01T00:00:00Z");
    world.clock("2027-01-31T23:30:00Z");
    world.bill(&format!("I --total 80 {JANUARY}"));
    world.clock("2027-02-01T00:10:00Z");
    world.run("jobs run check_expired_wallets");
    world.run("settle");
    assert_eq!(world.invoices(), ["paid 8000 0"]);
    assert_eq!(
        lines(&world.export("ledger"), &["type", "reason", "amount"])[1..],
        [
            "EXPIRE EXPIRATION -10000",
            "EXPIRE FORFEIT_REVERSAL 8000",
            "DEBIT INVOICE_SETTLEMENT -8000"
        ]
    );
    world.verify();
}

#[test]
fn januarys_invoice_never_draws_februarys_credit() {
    let world = plan("");
    assert_eq!(world.settle_january("I", 150), "finalized 10000 5000");
    assert_eq!(world.settle_january("J", 10), "finalized 0 1000");
    assert_eq!(world.run("explain J")["wallets"][0]["verdict"], "later_period");

    world.create("team");
    world.run("wallet transfer acme/main acme/team --credits 40");
    assert_eq!(world.settle_january("K", 10), "finalized 0 1000");
    assert_eq!(world.balances(), ["60", "40"]);
}

#[test]
fn bought_credit_that_expired_with_january_pays_it() {
    let world = plan_in_january("35d", "");
    world.run("wallet grant acme/main --credits 100 --kind purchased --expires-at 2027-01-31");
    world.clock("2027-02-02");
    assert_eq!(world.settle_january("I", 200), "paid 20000 0");
    assert_eq!(world.balances(), ["100"]);
}

#[test]
fn credit_that_came_later_pays_only_what_januarys_own_does_not() {
    let world = plan_in_january("35d", "");
    world.run("wallet update acme/main --priority 2");
    world.clock("2027-02-02");
    world.create("first --credits 30 --priority 1");
    assert_eq!(world.settle_january("I", 110), "paid 11000 0");
    assert_eq!(world.balances(), ["100", "20"]);
}

#[test]
fn rollover_happens_on_time_and_a_late_invoice_takes_it_back_last() {
    let world = plan_in_january("35d", "rollover_max_credits=20");
    world.clock("2027-02-01");
    assert_eq!(world.balances(), ["120"]);
    world.clock("2027-02-02");
    assert_eq!(world.settle_january("I", 90), "paid 9000 0");
    assert_eq!(world.balances(), ["110"]);
    assert_eq!(
        lines_of(&world.run("explain I")["wallets"][0]["grants"], &["kind", "amount"]),
        ["plan 9000"]
    );
}

#[test]
fn rollover_that_has_been_spent_is_not_spent_again() {
    let world = plan("rollover_max_credits=20");
    world.run("wallet debit acme/main --credits 15");
    assert_eq!(world.settle_january("I", 100), "finalized 8500 1500");
    assert_eq!(world.balances(), ["100"]);
}

#[test]
fn rollover_that_has_expired_in_its_turn_still_pays_once() {
    let world = plan("rollover_max_credits=20");
    world.clock("2027-03-03");
    assert_eq!(world.settle_january("I", 95), "paid 9500 0");
    world.bill("F --total 200 --period-end 2027-03-01");
    world.run("settle");
    assert_eq!(world.invoices()[1], "finalized 10500 9500");
    assert_eq!(world.balances(), ["100"]);
    world.verify();
}

#[test]
fn a_corrected_invoice_leaves_the_rollover_that_it_should_have() {
    for first_billed in ["2027-01-31", "2027-02-02"] {
        let world = plan_in_january("35d", "rollover_max_credits=100");
        world.clock(first_billed);
        world.settle_january("I", 100);
        world.clock("2027-02-08");
        world.run("invoice void I");
        assert_eq!(world.balances(), ["200"]);
        assert_eq!(world.settle_january("J", 90), "paid 9000 0");
        assert_eq!(world.balances(), ["110"]);
    }
}

#[test]
fn voids_never_take_a_rollover_past_its_cap() {
    let world = plan_in_january("35d", "rollover_max_credits=20");
    world.settle_january("I", 50);
    world.clock("2027-02-02");
    world.settle_january("J", 45);
    for (voided, balance) in [("I", "120"), ("J", "120")] {
        world.run(&format!("invoice void {voided}"));
        assert_eq!(world.balances(), [balance]);
    }
    assert_eq!(world.settle_january("K", 150), "finalized 10000 5000");
}

#[test]
fn a_wallet_that_has_expired_pays_with_a_period_that_no_job_had_granted() {
    for (command, expected) in
        [("show", "paid 9000 0"), ("freeze", "finalized 0 9000"), ("terminate", "finalized 0 9000")]
    {
        let mut world = World::new();
        world.set("expiry.grace", "35d").create("main --expiration-at 2027-02-01T00:00:00Z");
        world.set_rule("interval=monthly credits=100 expires_with_period=true");
        world.clock("2027-02-02");
        world.run(&format!("wallet {command} acme/main"));
        assert_eq!(world.settle_january("I", 90), expected, "after {command}");
        assert_eq!(
            lines(&world.export("wallets"), &["status", "credits_balance"]),
            ["terminated 0"]
        );
    }
}

#[test]
fn a_wallet_that_expired_frozen_pays_once_it_is_unfrozen() {
    let mut world = World::new();
    world.set("expiry.grace", "35d").create("main --credits 100 --expiration-at 2027-01-31");
    world.run("wallet freeze acme/main");
    world.clock("2027-02-02");
    assert_eq!(world.settle_january("I", 10), "finalized 0 1000");
    world.run("wallet unfreeze acme/main");
    assert_eq!(world.settle_january("J", 60), "paid 6000 0");
    world.run("invoice void J");
    assert_eq!(world.settle_january("K", 150), "finalized 10000 5000");
}

#[test]
fn a_voided_grant_is_not_taken_back() {
    let world = plan("");
    world.run(&format!("wallet void-grant {}", world.export("grants")[0]["id"]));
    assert_eq!(world.settle_january("I", 10), "finalized 0 1000");
}

#[test]
fn credit_that_expired_after_an_older_period_has_a_grace_of_its_own() {
    let world = plan("rollover_max_credits=20");
    world.bill("december --total 90 --period-end 2026-12-15");
    world.run("settle");
    assert_eq!(
        (world.invoices(), world.balances()),
        (vec!["paid 9000 0".into()], vec!["110".into()])
    );
}

#[test]
fn without_a_grace_the_report_and_the_explanation_name_the_setting() {
    let world = plan_in_january("0s", "");
    world.clock("2027-02-02");
    world.bill(&format!("late --total 60 {JANUARY}"));
    world.bill("undated --total 10");
    for command in ["settle --dry-run", "settle"] {
        assert!(world.text(command).contains("1 of these invoices came after"), "{command}");
    }
    assert_eq!(world.balances(), ["30"]);
    assert!(world.run("runs list")[0]["note"].as_str().unwrap().contains("expiry.grace"));
    let explanation = world.text("explain late");
    assert!(explanation.contains("expiry.grace set to 2d or more, 60.00 USD"), "{explanation}");
    assert!(world.run("explain undated")["note"].is_null());
}

#[test]
fn a_late_invoice_or_a_rollover_that_passes_the_low_mark_says_so() {
    for (later_terms, total) in [("credits=100", 110), ("credits=10", 0)] {
        let mut world = World::new();
        world.set("expiry.grace", "35d").create("main --low-balance-credits 115");
        let expiring = "interval=monthly expires_with_period=true rollover_max_credits=100";
        world.set_rule(&format!("{expiring} credits=120"));
        world.clock("2027-01-10");
        world.set_rule(&format!("{expiring} {later_terms}"));
        world.clock("2027-02-02");
        world.settle_january("I", total);
        let balances = lines(&world.events_of("wallet.low_balance"), &["credits_balance"]);
        assert_eq!(balances, world.balances(), "with {later_terms}");
    }
}

#[test]
fn an_invoice_past_the_grace_gets_the_same_whenever_it_is_settled() {
    for settled in ["2027-02-02T06:00:00Z", "2027-02-07"] {
        let world = World::new();
        world.create("main");
        world.set_rule("interval=daily credits=10 expires_with_period=true started_at=2027-01-25");
        world.clock("2027-02-02T06:00:00Z");
        world.bill(&format!("I --total 100 {JANUARY}"));
        world.clock(settled);
        world.run("settle");
        assert_eq!(world.invoices(), ["finalized 1000 9000"]);
    }
}

#[test]
fn a_void_rolls_over_under_the_cap_of_its_own_period() {
    for cap in [0, 100] {
        let world = plan_in_january("35d", "rollover_max_credits=20");
        world.settle_january("I", 100);
        world.clock("2027-02-05");
        world.set_rule(&format!(
            "interval=monthly credits=100 expires_with_period=true rollover_max_credits={cap}"
        ));
        world.run("invoice void I");
        assert_eq!(world.balances(), ["120"]);
    }
}
