//! Each check of `verify` fails on data that is damaged on purpose.

use serde_json::Value;

use crate::support::World;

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
    ("holds", "UPDATE holds SET status = 'released'"),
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
    ("bought_credit", "UPDATE grants SET status = 'open' WHERE status = 'pending'"),
    ("references", "DELETE FROM holds"),
    ("references", "UPDATE grants SET wallet_id = gen_random_uuid()"),
    ("references", "UPDATE invoice_settlements SET invoice_id = gen_random_uuid()"),
    ("references", "UPDATE invoices SET customer_key = 0"),
];

const TABLES: [&str; 6] =
    ["ledger_entries", "grants", "holds", "invoices", "invoice_settlements", "draft_invoices"];

#[test]
fn each_check_notices_its_kind_of_damage() {
    let world = World::new();
    world.create("main --credits 100");
    world.create("other");
    for step in ["hold acme/main", "buy acme/main", "transfer acme/main acme/other"] {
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
        unguarded(damage);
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
