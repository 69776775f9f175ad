//! An operator undoes a debit, an adjustment or a forfeiture.

use serde_json::json;

use super::{lines, lines_of};
use crate::support::World;

/// The command that reverses the newest transaction of `acme/main`.
fn reverse_last(world: &World) -> String {
    format!("wallet reverse acme/main {}", world.run("wallet transactions acme/main")[0]["id"])
}

#[test]
fn a_debit_goes_back_to_its_grants_last_first_and_never_twice() {
    let world = World::new();
    world.create("main");
    world.run("wallet grant acme/main --credits 10 --expires-at 2026-12-05");
    world.run("wallet grant acme/main --credits 10");
    world.run("wallet debit acme/main --credits 14");
    let reverse = reverse_last(&world);
    for _ in 0..2 {
        world.run(&format!("{reverse} --credits 5 --key once"));
    }
    assert_eq!(lines(&world.export("grants"), &["credits_remaining"]), ["1", "10"]);
    assert!(world.refused(&format!("{reverse} --credits 9.01")).contains("only 9 credits"));
    assert!(world.refused(&reverse_last(&world)).contains("USAGE_REVERSAL"));

    world.clock("2026-12-09");
    assert_eq!(lines(&[world.run(&reverse)], &["credits_balance", "consumed_credits"]), ["10 0"]);
    assert!(world.refused(&reverse).contains("only 0 credits"));
    assert_eq!(lines(&world.events_of("wallet.transaction_reversed"), &["credits"]), ["5", "9"]);
    world.verify();
}

#[test]
fn an_adjustment_is_undone_in_its_own_grant() {
    let world = World::new();
    world.create("main --credits 50");
    world.run("wallet adjust acme/main --credits -20 --note typo");
    assert_eq!(world.run(&reverse_last(&world))["credits_balance"], "50");
    world.run("wallet adjust acme/main --credits 30 --note typo");
    let reverse = reverse_last(&world);
    world.run("wallet debit acme/main --credits 60");
    assert!(world.refused(&reverse).contains("only 20 credits of that grant"));
    assert_eq!(world.run(&format!("{reverse} --credits 20"))["credits_balance"], "0");
    assert_eq!(
        lines(&world.events_of("wallet.adjusted"), &["credits", "note"]),
        ["-20 typo", "30 typo"]
    );
    world.verify();
}

#[test]
fn forfeited_credit_comes_back_once_and_still_expires() {
    let mut world = World::new();
    world.set("expiry.grace", "35d").create("main");
    world.run("wallet grant acme/main --credits 100 --expires-at 2026-12-05");
    world.clock("2026-12-10");
    let reverse = reverse_last(&world);
    world.settle("I --total 30 --period-end 2026-12-06");
    world.run(&format!("{reverse} --credits 20 --expires-at 2027-12-05"));
    assert_eq!(world.run(&reverse)["credits_balance"], "70");
    assert_eq!(
        lines(&world.export("grants"), &["credits_remaining", "expires_at"]),
        ["50 2027-01-09T00:00:00Z", "20 2027-12-06T00:00:00Z"]
    );
    world.refused(&reverse);
    world.verify();
}

#[test]
fn credit_of_a_wallet_that_has_ended_comes_back_in_another() {
    for (end, expiry) in [
        ("terminate", json!(null)),
        ("update --expiration-at 2025-12-31", json!("2026-12-31T00:00:00Z")),
    ] {
        let world = World::new();
        let id = world.create("main --credits 100")["id"].as_str().unwrap().to_owned();
        world.run(&format!("wallet {end} acme/main"));
        let transaction = world.run("wallet transactions acme/main")[0]["id"].take();
        world
            .api()
            .post(&format!("/v1/wallets/{id}/reverse"), json!({"transaction_id": transaction}))
            .ok();
        assert_eq!(world.balances(), ["0", "100"]);
        assert_eq!(world.export("grants")[1]["expires_at"], expiry);
        world.verify();
    }
}

#[test]
fn forfeited_credit_keeps_to_its_fee_types() {
    let world = World::new();
    world.create("main --credits 100 --applies-to usage");
    world.run("wallet terminate acme/main");
    assert!(world.refused(&reverse_last(&world)).contains("applies_to"));
    world.create("again --applies-to usage");
    world.run(&format!("{} --to acme/again", reverse_last(&world)));
    assert_eq!(world.balances(), ["0", "100"]);
}

#[test]
fn voiding_a_grant_takes_its_part_of_a_hold() {
    let world = World::new();
    world.create("main --credits 10");
    let grant = world.run("wallet grant acme/main --credits 30 --priority 0");
    let hold = world.run("wallet hold acme/main --credits 34");
    world.run(&format!("wallet void-grant {}", grant["id"]));
    assert_eq!(lines_of(&world.run("wallet holds acme/main --status held"), &["credits"]), ["4"]);
    assert!(
        world
            .refused(&format!("wallet confirm-hold {} --credits 34", hold["id"]))
            .contains("insufficient")
    );
    assert_eq!(
        lines(
            &[world.events_of("grant.created"), world.events_of("grant.voided")].concat(),
            &["credits"]
        ),
        ["30", "30"]
    );
    world.verify();
}

#[test]
fn credit_that_is_recovered_whole_is_still_its_payments() {
    let world = World::new();
    world.create("main --expiration-at 2026-12-20");
    world.settle("I --total 10");
    world.run("wallet update acme/main --no-expiration");
    world.run("invoice pay I --reference p --amount-cents 11000 --excess-to-wallet");
    world.run("wallet update acme/main --expiration-at 2026-12-20");
    world.run(&format!("wallet void-grant {}", world.export("grants")[0]["id"]));
    world.run(&reverse_last(&world));
    world.run("wallet update acme/main --no-expiration");
    world.clock("2027-03-01");
    assert_eq!(world.balances(), ["100"]);
    world.verify();
    world.run("invoice reverse-payment I --reference p");
    assert_eq!(world.balances(), ["0"]);
    assert!(world.events_of("grant.shortfall").is_empty());
    world.verify();
}

#[test]
fn a_reversal_keeps_the_rollover() {
    for is_debit in [true, false] {
        let mut world = World::new();
        world.set("expiry.grace", "35d").create("main");
        world.set_rule(
            "interval=monthly credits=100 started_at=2026-12-02 expires_with_period=true \
             rollover_max_credits=20",
        );
        world.clock("2026-12-15");
        if is_debit {
            world.run("wallet debit acme/main --credits 100");
        } else {
            world.run(&format!("wallet void-grant {}", world.export("grants")[0]["id"]));
        }
        let reverse = reverse_last(&world);
        world.clock(if is_debit { "2027-01-03" } else { "2026-12-16" });
        world.run(&reverse);
        world.clock("2027-01-04");
        assert_eq!(world.balances(), ["120"]);
        world.verify();
    }
}

#[test]
fn undoing_old_consumption_does_not_hide_recent_consumption() {
    let world = World::new();
    world.create("main --credits 1000");
    world.run("wallet debit acme/main --credits 300");
    let reverse = reverse_last(&world);
    world.settle("I --total 300");
    world.clock("2027-02-01");
    world.run("wallet debit acme/main --credits 300");
    world.run(&reverse);
    world.run("invoice return I --reference r");
    assert_eq!(world.run("wallet forecast acme/main")["avg_daily_consumption"], "1000");
}
