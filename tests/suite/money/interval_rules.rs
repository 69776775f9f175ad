//! Credit that is granted each period.

use super::lines;
use crate::support::World;

const GRANT: &str = "jobs run interval_top_ups";
const EXPIRE: &str = "jobs run check_expired_wallets";

fn with_rule(terms: &str) -> World {
    let world = World::new();
    world.create("main");
    world.set_rule(terms);
    world
}

/// The balance once the clock is at `time` and the job has run.
fn balance_at(world: &World, time: &str) -> String {
    world.clock(time);
    world.run(GRANT);
    world.balances().remove(0)
}

fn next_period(world: &World) -> String {
    super::lines_of(&world.wallet("main")["interval_rules"], &["next_period_at"]).remove(0)
}

#[test]
fn a_monthly_date_comes_back_after_february() {
    let world = with_rule("interval=monthly credits=1 started_at=2027-01-31");
    for (time, balance, next) in [
        ("2027-01-31", "1", "2027-02-28"),
        ("2027-02-28", "2", "2027-03-31"),
        ("2027-03-30", "2", "2027-03-31"),
        ("2027-03-31", "3", "2027-04-30"),
    ] {
        assert_eq!(balance_at(&world, time), balance);
        assert_eq!(next_period(&world), format!("{next}T00:00:00Z"));
    }
}

#[test]
fn periods_follow_the_customers_calendar_even_if_its_zone_comes_later() {
    let world = with_rule("interval=monthly credits=1 started_at=2026-03-01T00:00:00+13:00");
    world.import("customers", "customer_id,timezone\nacme,Pacific/Auckland");
    assert_eq!(next_period(&world), "2026-12-31T11:00:00Z");
    assert_eq!(balance_at(&world, "2027-04-30T11:59:59Z"), "4");
    assert_eq!(balance_at(&world, "2027-04-30T12:00:00Z"), "5");
}

#[test]
fn nothing_is_granted_before_the_start_or_for_the_past() {
    for (terms, first) in [
        ("started_at=2027-03-26", "2027-03-26"),
        ("started_at=2024-12-15", "2026-12-15"),
        ("started_at=2024-12-01", "2027-01-01"),
        ("", "2027-01-01"),
    ] {
        let world = with_rule(&format!("interval=monthly credits=1 {terms}"));
        world.run(GRANT);
        assert_eq!(
            (world.balances().remove(0), next_period(&world)),
            ("0".into(), format!("{first}T00:00:00Z"))
        );
    }
}

#[test]
fn missed_periods_are_caught_up_as_the_rule_says_and_only_once() {
    for (terms, expected) in
        [("catch_up=all", "30"), ("catch_up=latest", "10"), ("ends_at=2027-03-01T00:00:00Z", "20")]
    {
        let world = with_rule(&format!("interval=monthly credits=10 {terms}"));
        world.clock("2027-03-15");
        assert_eq!(world.all_at_once(vec![GRANT.into(); 3]), [true; 3]);
        assert_eq!(world.balances(), [expected]);
        world.verify();
    }
}

#[test]
fn the_database_itself_refuses_to_serve_a_period_twice() {
    let world = with_rule("interval=daily credits=10");
    assert_eq!(balance_at(&world, "2026-12-02"), "10");
    assert_eq!(world.export("grants")[0]["kind"], "drip");
    world.sql("UPDATE interval_rules SET next_period_at = '2026-12-02Z'");
    world.refused(GRANT);
    assert_eq!(world.balances(), ["10"]);
}

#[test]
fn spending_finds_a_new_periods_credit_before_any_job_has_run() {
    let world = with_rule("interval=monthly credits=100 expires_with_period=true");
    world.clock("2027-01-01T00:00:01Z");
    assert_eq!(world.run("wallet debit acme/main --credits 1")["credits_balance"], "99");
    world.clock("2027-02-01T00:00:00Z");
    world.bill("I --total 100");
    world.run("settle");
    assert_eq!(world.invoices(), ["paid 10000 0"]);
    assert_eq!(world.events_of("wallet.depleted").len(), 1);
}

#[test]
fn rollover_is_the_same_whichever_job_runs_first_and_lasts_one_period() {
    for jobs in [[GRANT, EXPIRE], [EXPIRE, GRANT]] {
        let world = with_rule(
            "interval=monthly credits=100 expires_with_period=true rollover_max_credits=30",
        );
        world.clock("2027-01-01");
        world.run("wallet debit acme/main --credits 40");
        world.clock("2027-02-01");
        for job in jobs {
            world.run(job);
        }
        assert_eq!(world.balances(), ["130"]);
        assert_eq!(
            lines(&world.events_of("grant.expired"), &["forfeited_credits", "rolled_over_credits"]),
            ["30 30"]
        );

        world.run("wallet debit acme/main --credits 10");
        assert_eq!(balance_at(&world, "2027-03-01"), "130");
        world.verify();
    }
}

#[test]
fn a_target_is_filled_up_to_and_never_past() {
    let world = with_rule("interval=weekly target_credits=50");
    assert_eq!(balance_at(&world, "2026-12-22"), "50");
    world.run("wallet debit acme/main --credits 12.5");
    world.clock("2026-12-29");
    // The period started before this deposit, though no job has run.
    assert_eq!(world.run("wallet top-up acme/main --credits 5")["credits_balance"], "55");
    assert_eq!(balance_at(&world, "2027-01-05"), "55");
}

#[test]
fn periods_that_start_while_frozen_are_missed_not_lost() {
    let world = with_rule("interval=monthly credits=10");
    world.run("wallet freeze acme/main");
    assert_eq!(balance_at(&world, "2027-02-10"), "0");
    world.run("wallet unfreeze acme/main");
    assert_eq!(balance_at(&world, "2027-02-10"), "20");
}

#[test]
fn a_new_schedule_takes_over_when_the_granted_period_ends() {
    let world = with_rule("interval=monthly credits=10");
    assert_eq!(balance_at(&world, "2027-01-05"), "10");
    world.set_rule("interval=monthly credits=10 started_at=2026-12-15");
    assert_eq!(next_period(&world), "2027-02-15T00:00:00Z");
    world.set_rule("interval=daily credits=10");
    assert_eq!(next_period(&world), "2027-02-01T00:00:00Z");
}

#[test]
fn a_new_time_zone_neither_repeats_a_period_nor_skips_one() {
    for zone in ["Europe/Berlin", "Australia/Sydney"] {
        let world = with_rule("interval=monthly credits=10 started_at=2026-12-15T12:00:00Z");
        assert_eq!(balance_at(&world, "2027-03-20"), "40");
        world.import("customers", &format!("customer_id,timezone\nacme,{zone}"));
        assert_eq!(balance_at(&world, "2027-04-20"), "50");
        assert_eq!(balance_at(&world, "2027-05-20"), "60");
    }
}
