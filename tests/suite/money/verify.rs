//! Each check of `verify` fails on data that is damaged on purpose.

use serde_json::Value;

use crate::support::{World, eventually};

/// The check that must notice, and the damage.
const DAMAGE: &[(&str, &str)] = &[
    (
        "ledger_chain",
        "UPDATE ledger_entries SET balance_before = balance_before + 1, balance_after = balance_after + 1 WHERE sequence = 2",
    ),
    ("ledger_chain", "DELETE FROM ledger_entries WHERE type = 'PENDING'"),
    ("ledger_chain", "UPDATE ledger_entries SET consumed_total = 1 WHERE sequence = 1"),
    ("wallet_balances", "UPDATE grants SET remaining = remaining - 1 WHERE remaining > 0"),
    ("grant_remainders", "UPDATE grants SET amount = amount + 1"),
    (
        "grant_remainders",
        "ALTER TABLE grants DROP CONSTRAINT IF EXISTS remainder_within_grant; UPDATE grants SET remaining = -1 WHERE status = 'open'",
    ),
    ("ledger_chain", "UPDATE ledger_entries SET costs_after = NULL WHERE sequence = 2"),
    ("ledger_chain", "UPDATE ledger_entries SET held_after = NULL"),
    ("grant_costs", "UPDATE grants SET cost_remaining_cents = cost_remaining_cents - 1"),
    ("grant_costs", "UPDATE grants SET price_cents = price_cents + 1"),
    ("grant_costs", "UPDATE grants SET held = 0"),
    (
        "transfers",
        "UPDATE ledger_entries SET cost_cents = 1 WHERE reason = 'TRANSFER' AND amount > 0",
    ),
    ("settlement_entries", "UPDATE invoice_settlements SET bought_cents = NULL"),
    ("holds", "UPDATE holds SET status = 'released'"),
    ("debit_keys", "DELETE FROM debit_keys"),
    ("debit_keys", "UPDATE debit_keys SET sequence = sequence + 100"),
    (
        "transfers",
        "UPDATE ledger_entries SET reason = 'GRANT' WHERE reason = 'TRANSFER' AND amount > 0",
    ),
    (
        "invoice_settlements",
        "UPDATE invoices SET prepaid_cents = prepaid_cents - 1 WHERE prepaid_cents > 0",
    ),
    ("settlement_entries", "UPDATE invoice_settlements SET amount_cents = amount_cents - 1"),
    ("invoice_totals", "UPDATE invoices SET status = 'paid' WHERE status = 'finalized'"),
    (
        "invoice_totals",
        "ALTER TABLE invoices DROP CONSTRAINT IF EXISTS settled_within_total; UPDATE invoices SET total_cents = 1",
    ),
    ("draft_queue", "DELETE FROM draft_invoices"),
    ("draft_queue", "UPDATE draft_invoices SET finalize_at = '2999-01-01'"),
    ("draft_queue", "UPDATE draft_invoices SET issued_at = issued_at - interval '1 day'"),
    ("bought_credit", "UPDATE grants SET status = 'open' WHERE status = 'pending'"),
    ("references", "DELETE FROM holds"),
    ("references", "UPDATE grants SET wallet_id = gen_random_uuid()"),
    ("references", "UPDATE invoice_settlements SET invoice_id = gen_random_uuid()"),
    ("references", "UPDATE invoices SET customer_key = 0"),
];

const TABLES: [&str; 7] = [
    "ledger_entries",
    "grants",
    "holds",
    "invoices",
    "invoice_settlements",
    "draft_invoices",
    "debit_keys",
];

#[test]
fn each_check_notices_its_kind_of_damage() {
    let world = World::new();
    world.create("main --credits 100 --price-cents 9000");
    world.create("other");
    for step in
        ["hold acme/main", "buy acme/main", "transfer acme/main acme/other", "debit acme/main"]
    {
        world.run(&format!("wallet {step} --credits 5"));
    }
    world.bill("settled --total 40");
    world.run("settle");
    world.bill("draft --total 1");

    // As a replica would, this session ignores the triggers that guard the tables.
    let unguarded = |statements: &str| {
        world.sql(&format!("SET session_replication_role = replica; {statements}"))
    };
    unguarded(
        &TABLES.map(|table| format!("CREATE TABLE sound_{table} AS TABLE {table};")).concat(),
    );
    let restore = TABLES.map(|table| format!("DELETE FROM {table}; INSERT INTO {table} OVERRIDING SYSTEM VALUE TABLE sound_{table};")).concat();

    for (name, damage) in DAMAGE {
        world.run("jobs run verify_ledger");
        unguarded(damage);
        if !damage.starts_with("DELETE") {
            let finding = world.refused("jobs run verify_ledger");
            assert!(finding.contains(name), "the night missed {damage}: {finding}");
        }
        let report: Value =
            serde_json::from_slice(&world.expect_exit(1, "verify --json").stdout).unwrap();
        let check = report["checks"]
            .as_array()
            .unwrap()
            .iter()
            .find(|check| check["name"] == *name)
            .unwrap();
        assert!(check["examples"][0]["problem"].is_string(), "{name} missed: {damage}");
        unguarded(&restore);
    }
    world.verify();
}

impl World {
    /// The entries that the job checked, or null if it checked all.
    #[track_caller]
    fn check_at_night(&self) -> Value {
        // While another test's older transaction is open, our writes would count as recent twice.
        let newest = &self.sql("SELECT pg_current_xact_id()")[0];
        let is_past = format!("SELECT pg_snapshot_xmin(pg_current_snapshot()) > '{newest}'");
        eventually("older transactions", || (self.sql(&is_past) == ["t"]).then_some(()));
        self.run("jobs run verify_ledger")["counts"]["entries_checked"].take()
    }
}

/// Sixty customers, each with one entry and one draft, all checked once.
fn sixty_customers() -> World {
    let world = World::new();
    let rows = |row: fn(u32) -> String| String::from_iter((0..60).map(row));
    let wallets = rows(|n| format!("c{n},main,USD,10\n"));
    world.import("wallets", &format!("customer_id,code,currency,credits\n{wallets}"));
    let invoices = rows(|n| format!("I{n},c{n},USD,1\n"));
    world.import("invoices", &format!("invoice_number,customer_id,currency,total\n{invoices}"));
    assert_eq!(world.check_at_night(), Value::Null);
    world
}

#[test]
fn the_night_checks_what_was_written_and_a_share_for_each_night_since_the_last() {
    let world = sixty_customers();
    let checked = || world.check_at_night().as_u64().unwrap();
    assert!((1..=3).contains(&checked()));
    world.run("settle");
    assert!((61..=63).contains(&checked()));

    world.clock("2026-12-16");
    let first_half = checked();
    world.clock("2026-12-31");
    assert!((56..=64).contains(&first_half) && first_half + checked() >= 120, "{first_half}");

    // A restore writes the checkpoint anew, as this does.
    world.sql("UPDATE verify_checkpoint SET next_bucket = next_bucket");
    assert_eq!(world.check_at_night(), Value::Null);
}

#[test]
fn the_rotation_finds_a_deletion_and_no_night_passes_until_it_is_mended() {
    let world = sixty_customers();
    world.sql("CREATE TABLE kept AS TABLE draft_invoices; DELETE FROM draft_invoices WHERE customer_key = 8");
    let is_found = |day: &&str| {
        world.clock(day);
        !world.command("jobs run verify_ledger").output().unwrap().status.success()
    };
    assert!(["2026-12-11", "2026-12-21", "2026-12-31"].iter().any(is_found));
    assert!(world.refused("jobs run verify_ledger").contains("draft_queue"));
    world.sql("INSERT INTO draft_invoices SELECT * FROM kept WHERE customer_key = 8");
    assert_eq!(world.check_at_night(), Value::Null);
}

#[test]
fn damage_that_commits_during_a_check_is_found_by_the_next() {
    let world = sixty_customers();
    let late = world.hold("UPDATE grants SET remaining = 1 WHERE customer_key = 8");
    world.run("jobs run verify_ledger");
    late.commit();
    assert!(world.refused("jobs run verify_ledger").contains("wallet_balances"));
}
