//! Grants that start later, expiries that are edited, and the notice before an expiry.

use serde_json::json;

use super::lines;
use crate::support::World;

const EXPIRE: &str = "jobs run check_expired_wallets";

/// A world with one grant of 10, and that grant's id.
fn with_grant(flags: &str) -> (World, String) {
    let mut world = World::new();
    world.set("expiry.grace", "35d").create("main");
    let grant = world.run(&format!("wallet grant acme/main --credits 10 {flags}"));
    (world, grant["id"].as_str().unwrap().into())
}

#[test]
fn a_grant_waits_unseen_until_its_start_and_never_pays_an_earlier_period() {
    let (world, _) = with_grant("--effective-at 2027-01-01");
    assert_eq!(lines(&world.export("grants"), &["status"]), ["scheduled"]);
    assert_eq!(lines(&world.export("wallets"), &["credits_balance", "pending_credits"]), ["0 0"]);
    assert!(world.entries().is_empty());
    assert_eq!(world.api().as_customer("acme").read("/portal/credit-grants")["data"], json!([]));
    world.refused("wallet debit acme/main --credits 1");
    world.verify();

    world.clock("2027-01-05");
    world.bill("december --total 1 --period-end 2027-01-01");
    world.bill("january --total 2 --period-end 2027-01-04");
    world.run("settle");
    assert_eq!(world.invoices(), ["finalized 0 100", "paid 200 0"]);
    assert_eq!(world.export("ledger")[0]["created_at"], "2027-01-01T00:00:00Z");
    world.verify();
}

#[test]
fn a_grant_that_is_voided_or_outlives_its_wallet_never_starts() {
    for (command, status) in [
        ("void-grant {id}", "voided"),
        ("terminate acme/main", "cancelled"),
        ("update acme/main --expiration-at 2026-12-20", "cancelled"),
    ] {
        let (world, id) = with_grant("--effective-at 2027-01-01");
        world.run(&format!("wallet {}", command.replace("{id}", &id)));
        world.clock("2027-02-01");
        assert_eq!(lines(&world.export("grants"), &["status"]), [status]);
        assert!(world.entries().is_empty());
        world.verify();
    }
}

#[test]
fn a_start_is_part_of_a_grants_content_and_comes_before_its_expiry() {
    let (world, id) = with_grant("--reference r --effective-at 2027-01-01");
    let grant = "wallet grant acme/main --credits 10";
    assert_eq!(world.run(&format!("{grant} --reference r --effective-at 2027-01-01"))["id"], id);
    for (command, refusal) in [
        (format!("{grant} --reference r"), "other content"),
        (
            format!("{grant} --effective-at 2027-01-02 --expires-at 2027-01-01"),
            "after effective_at",
        ),
        (format!("wallet update-grant {id} --expires-at 2026-12-20"), "after effective_at"),
    ] {
        assert!(world.refused(&command).contains(refusal), "{command}");
    }
}

#[test]
fn an_expiry_can_be_moved_or_removed_until_it_has_come() {
    let (world, id) = with_grant("--expires-at 2026-12-10");
    let (api, path) = (world.api(), format!("/v1/grants/{id}"));
    let expiry = |body| api.put(&path, body).ok()["expires_at"].take();
    assert_eq!(expiry(json!({"expires_at": null})), json!(null));
    assert_eq!(expiry(json!({"expires_at": "2026-12-20"})), "2026-12-21T00:00:00Z");
    assert_eq!(expiry(json!({"metadata": {"why": "goodwill"}})), "2026-12-21T00:00:00Z");
    world.clock("2026-12-15");
    assert_eq!(world.balances(), ["10"]);

    assert_eq!(expiry(json!({"expires_at": "2026-12-02"})), "2026-12-15T00:00:00Z");
    assert_eq!(world.entries(), ["CREDIT 1000", "EXPIRE -1000"]);
    api.put(&path, json!({"expires_at": null})).refused(400, "GRANT_NOT_EDITABLE");
    world.verify();
}

#[test]
fn a_periods_credit_that_is_cut_short_does_not_roll_over() {
    for (expiry, balance) in [("2027-01-20", "100"), ("2027-02-05", "120")] {
        let world = World::new();
        world.create("main");
        world.set_rule(
            "interval=monthly credits=100 expires_with_period=true rollover_max_credits=20",
        );
        world.clock("2027-01-10");
        world.run(&format!(
            "wallet update-grant {} --expires-at {expiry}",
            world.export("grants")[0]["id"]
        ));
        world.clock("2027-02-10");
        assert_eq!(world.balances(), [balance]);
    }
}

#[test]
fn credit_is_announced_once_before_it_expires_and_again_if_that_is_put_off() {
    let (mut world, id) = with_grant("--expires-at 2026-12-20T00:00:00Z");
    world
        .set("expiry.notice", "3d")
        .create("ending --credits 4 --expiration-at 2026-12-21T00:00:00Z");
    world.set_rule("interval=daily credits=1 expires_with_period=true rollover_max_credits=1");
    let announced_at = |time: &str| {
        world.clock(time);
        world.run(EXPIRE);
        lines(&world.events_of("grant.expiring"), &["credits_remaining", "expires_at"])
    };
    assert!(announced_at("2026-12-16T23:59:59Z").is_empty());
    assert_eq!(announced_at("2026-12-17"), ["10 2026-12-20T00:00:00Z"]);
    assert_eq!(announced_at("2026-12-19")[1..], ["4 2026-12-21T00:00:00Z"]);
    world.run(&format!("wallet update-grant {id} --expires-at 2026-12-30T00:00:00Z"));
    assert_eq!(announced_at("2026-12-28")[2..], ["10 2026-12-30T00:00:00Z"]);
}
