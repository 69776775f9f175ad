//! Nothing is lost or doubled when processes, connections and Postgres itself fail.
//!
//! `SURVIVAL_SEED=7 cargo test survival` tries another seed. The long form is ignored by default.

mod audit;
mod clients;
mod fleet;
mod restore;
mod storm;
mod takeover;

use storm::{Faults, Storm};

fn seed() -> u64 {
    std::env::var("SURVIVAL_SEED").map_or(1, |seed| seed.parse().unwrap())
}

#[test]
fn a_short_storm_loses_nothing() {
    let faults = Faults { kills: 8, database_stops: 1, cuts: 2, freezes: 1, lulls: 0 };
    assert_eq!(Storm::new(seed(), faults).run(), [""; 0]);
}

#[test]
#[ignore = "takes several minutes"]
fn a_long_storm_loses_nothing() {
    let faults = Faults { kills: 200, database_stops: 10, cuts: 20, freezes: 5, lulls: 0 };
    assert_eq!(Storm::new(seed(), faults).run(), [""; 0]);
}

/// Runs the same load and the same audit, with no fault but one safeguard taken out.
fn findings_without(safeguard: &str) -> String {
    let storm = Storm::new(seed(), Faults { lulls: 6, ..Faults::default() });
    storm.world().sql(safeguard);
    storm.run().join("\n")
}

#[test]
fn the_audit_catches_a_missing_customer_lock() {
    let findings = findings_without(
        "CREATE OR REPLACE FUNCTION lock_customers(keys bigint[], skip_busy boolean)
         RETURNS SETOF customers LANGUAGE sql
         AS 'SELECT * FROM drawdown.customers WHERE key = ANY (keys) ORDER BY key'",
    );
    assert!(findings.contains("answered 500"), "{findings}");
}

#[test]
fn the_audit_catches_a_missing_uniqueness_constraint() {
    let findings =
        findings_without("ALTER TABLE idempotency_keys DROP CONSTRAINT idempotency_keys_pkey");
    assert!(findings.contains("acknowledged writes make"), "{findings}");
}
