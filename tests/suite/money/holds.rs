//! Credit that is set aside.

use serde_json::Value;

use super::lines;
use crate::support::World;

/// A wallet of 100 with 60 held.
fn with_hold() -> (World, Value) {
    let world = World::new();
    world.create("main --credits 100");
    let id = world.run("wallet hold acme/main --credits 60")["id"].clone();
    (world, id)
}

fn free_and_held(world: &World) -> String {
    lines(&world.export("wallets"), &["credits_balance", "held_credits"]).remove(0)
}

#[test]
fn held_credit_is_out_of_reach_and_confirming_releases_the_rest() {
    let (world, hold) = with_hold();
    assert!(world.refused("wallet hold acme/main --credits 60").contains("insufficient"));
    assert_eq!(free_and_held(&world), "40 60");

    world.run(&format!("wallet confirm-hold {hold} --credits 45"));
    assert_eq!(free_and_held(&world), "55 0");
    assert_eq!(world.wallet("main")["consumed_credits"], "45");
    for command in ["confirm-hold", "release-hold"] {
        assert!(world.refused(&format!("wallet {command} {hold}")).contains("already confirmed"));
    }
    world.verify();
}

#[test]
fn holds_at_once_never_share_credit() {
    let world = World::new();
    world.create("main --credits 100");
    let succeeded = world.all_at_once(vec!["wallet hold acme/main --credits 60".into(); 6]);
    assert_eq!(succeeded.iter().filter(|&&ok| ok).count(), 1);
}

#[test]
fn an_excess_comes_from_the_free_balance_or_the_call_fails_whole() {
    let (world, hold) = with_hold();
    world.refused(&format!("wallet confirm-hold {hold} --credits 101"));
    assert_eq!(free_and_held(&world), "40 60");
    world.run(&format!("wallet confirm-hold {hold} --credits 70"));
    assert_eq!(free_and_held(&world), "30 0");
    world.verify();
}

#[test]
fn a_hold_can_grow_shrink_and_be_released_once() {
    let (world, hold) = with_hold();
    for (command, expected) in [
        ("adjust-hold --credits 90", "10 90"),
        ("adjust-hold --credits 5", "95 5"),
        ("release-hold", "100 0"),
        ("release-hold", "100 0"),
    ] {
        world.run(&format!("wallet {command} {hold}"));
        assert_eq!(free_and_held(&world), expected);
    }
    world.verify();
}

#[test]
fn a_hold_ends_at_its_instant_with_or_without_the_job() {
    let (world, hold) = with_hold();
    world.clock("2026-12-01T01:00:00Z");
    assert!(world.refused(&format!("wallet confirm-hold {hold}")).contains("already expired"));
    world.run("wallet hold acme/main --credits 100");

    world.clock("2026-12-01T02:00:00Z");
    world.run("jobs run check_expired_wallets");
    assert_eq!(free_and_held(&world), "100 0");
    world.verify();
}

#[test]
fn a_live_hold_can_be_confirmed_after_its_grant_has_expired() {
    let world = World::new();
    world.create("main");
    world.run("wallet grant acme/main --credits 100 --expires-at 2026-12-01T00:30:00Z");
    let hold = world.run("wallet hold acme/main --credits 60");
    world.clock("2026-12-01T00:45:00Z");
    world.run("jobs run check_expired_wallets");
    world.run(&format!("wallet confirm-hold {} --credits 45", hold["id"]));

    assert_eq!(
        world.entries()[2..],
        ["EXPIRE -4000", "RELEASE 6000", "DEBIT -4500", "EXPIRE -1500"]
    );
    world.verify();
}

#[test]
fn a_hold_cannot_outlive_its_wallet_whenever_the_job_runs() {
    let (world, hold) = with_hold();
    world.run("wallet update acme/main --expiration-at 2026-12-01T00:00:00Z");
    assert!(world.refused(&format!("wallet confirm-hold {hold}")).contains("has expired"));
}
