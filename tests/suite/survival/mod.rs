//! Nothing is lost or doubled when processes, connections and Postgres itself fail.
//!
//! `SURVIVAL_SEED=7 cargo test survival` tries another seed. The long forms are ignored by default,
//! as are those across hosts, which only root can run.

mod audit;
mod clients;
mod cluster;
mod fleet;
mod network;
mod restore;
mod storm;
mod takeover;

use storm::{Faults, Storm};

fn seed() -> u64 {
    std::env::var("SURVIVAL_SEED").map_or(1, |seed| seed.parse().unwrap())
}

#[test]
fn a_short_storm_loses_nothing() {
    let faults = Faults { kills: 8, database_stops: 1, cuts: 2, freezes: 1, ..Faults::default() };
    assert_eq!(Storm::new(seed(), faults).run(), [""; 0]);
}

#[test]
#[ignore = "takes several minutes"]
fn a_long_storm_loses_nothing() {
    let faults =
        Faults { kills: 200, database_stops: 10, cuts: 20, freezes: 5, ..Faults::default() };
    assert_eq!(Storm::new(seed(), faults).run(), [""; 0]);
}

/// It has the default deadlines.
#[test]
#[ignore = "needs root, for network namespaces"]
fn a_short_storm_across_hosts_loses_nothing() {
    network::isolated("survival::a_short_storm_across_hosts_loses_nothing", || {
        let faults = Faults {
            kills: 2,
            database_stops: 1,
            partitions: 4,
            promotions: 2,
            ..Faults::default()
        };
        assert_eq!(Storm::new(seed(), faults).run(), [""; 0]);
    });
}

/// Its deadlines are short, so that a partition is as likely to outlast them as not.
#[test]
#[ignore = "needs root, and takes many minutes"]
fn a_long_storm_across_hosts_loses_nothing() {
    network::isolated("survival::a_long_storm_across_hosts_loses_nothing", || {
        let faults = Faults {
            kills: 120,
            database_stops: 10,
            cuts: 40,
            freezes: 5,
            partitions: 60,
            promotions: 15,
            lulls: 0,
        };
        let storm = Storm::new(seed(), faults).set("database.statement_deadline", "1s");
        assert_eq!(storm.set("database.connect_timeout", "2s").run(), [""; 0]);
    });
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
