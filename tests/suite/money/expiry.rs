//! Expiry, and the grace for invoices that come late.

use super::lines;
use crate::support::World;

const EXPIRE: &str = "jobs run check_expired_wallets";
const NEW_YEAR: &str = "2027-01-01T00:00:00Z";

/// One wallet that expires at the new year, and one with a grant that does; $10 each.
fn expiring(grace: &str) -> World {
    let mut world = World::new();
    world.set("expiry.grace", grace);
    world.create(&format!("wallet --credits 10 --expiration-at {NEW_YEAR}"));
    world.create("grant");
    world.run(&format!("wallet grant acme/grant --credits 10 --expires-at {NEW_YEAR}"));
    world
}

#[test]
fn credit_is_gone_at_its_instant_and_the_job_writes_that_down_once() {
    let world = expiring("0s");
    world.clock("2026-12-31T23:59:59.999999Z");
    world.run(EXPIRE);
    assert_eq!(world.balances(), ["10", "10"]);

    world.clock(NEW_YEAR);
    assert_eq!(world.balances(), ["0", "0"]);
    assert!(world.refused("wallet debit acme/grant --credits 1").contains("insufficient"));
    for command in ["debit --credits 1", "top-up --credits 1", "update --no-expiration"] {
        assert!(world.refused(&format!("wallet {command} acme/wallet")).contains("has expired"));
    }

    assert_eq!(world.all_at_once(vec![EXPIRE.into(); 3]), [true; 3]);
    assert_eq!(world.entries(), ["CREDIT 1000", "EXPIRE -1000", "CREDIT 1000", "EXPIRE -1000"]);
    assert_eq!(lines(&world.export("wallets"), &["status"]), ["terminated", "active"]);
    assert_eq!(
        (world.events_of("wallet.terminated").len(), world.events_of("grant.expired").len()),
        (1, 1)
    );
    world.verify();
}

#[test]
fn only_the_grace_lets_decembers_credit_pay_decembers_invoice() {
    for (grace, expected) in [("0s", "finalized 0 1500"), ("6h", "paid 1500 0")] {
        let world = expiring(grace);
        world.clock("2027-01-01T01:00:00Z");
        world.run(EXPIRE);
        world.bill(&format!("I --total 15 --period-end {NEW_YEAR}"));
        world.clock("2027-01-01T02:00:00Z");
        world.run("settle");
        assert_eq!(world.invoices(), [expected]);
        world.verify();
    }
}

#[test]
fn the_grace_serves_nothing_else_and_ends_at_its_instant() {
    let world = expiring("6h");
    world.clock("2027-01-01T02:00:00Z");
    assert_eq!(world.run(EXPIRE)["amounts"]["USD"]["forfeited_cents"], "2000");
    world.bill("january --total 1 --period-end 2027-01-01T00:00:01Z");
    world.bill("undated --total 1");
    world.run("settle");
    world.refused("wallet debit acme/grant --credits 1");
    world.refused("wallet top-up acme/wallet --credits 1");

    world.clock("2027-01-01T05:59:59.999999Z");
    world.bill(&format!("just-in-time --total 1 --period-end {NEW_YEAR}"));
    world.clock("2027-01-01T06:00:00Z");
    world.bill(&format!("late --total 1 --period-end {NEW_YEAR}"));
    world.clock("2027-03-01");
    world.run("settle");
    let unpaid = "finalized 0 100";
    assert_eq!(world.invoices(), [unpaid, unpaid, "paid 100 0", unpaid]);
}

#[test]
fn a_frozen_wallet_expires_all_the_same() {
    let world = expiring("0s");
    world.run("wallet freeze acme/wallet");
    world.clock(NEW_YEAR);
    world.run(EXPIRE);
    assert_eq!(world.wallet("wallet")["status"], "terminated");
}

#[test]
fn one_damaged_customer_stops_no_other_and_fails_the_job() {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits,expiration_at\na,w,USD,5,2026-01-01\nb,w,USD,7,2026-01-01\nc,w,USD,5,2026-01-01");
    world.sql("UPDATE grants SET remaining = 1 WHERE amount = 700");
    assert!(world.refused(EXPIRE).contains("1 customers failed"));
    assert_eq!(
        lines(&world.export("wallets"), &["status"]),
        ["terminated", "active", "terminated"]
    );
}
