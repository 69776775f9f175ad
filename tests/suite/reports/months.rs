//! The roll-forward, and which month a movement counts in.

use std::process::Stdio;

use serde_json::json;

use super::worked_case;
use crate::support::{World, eventually};

/// 100 credits for $80 that last through December, and a plan of 10 a month from January.
fn at_the_turn_of_the_year() -> World {
    let world = World::new();
    world.text("wallet create acme/main");
    world.text("wallet grant acme/main --credits 100 --price-cents 8000 --expires-at 2026-12-31");
    world.import(
        "interval-rules",
        "customer_id,wallet_code,interval,credits,started_at,expires_with_period,rollover_max_credits
         acme,main,monthly,10,2027-01-01,yes,3",
    );
    world
}

#[test]
fn the_worked_case_rolls_forward() {
    let world = worked_case();
    assert_eq!(
        world.rows("roll-forward --month 2027-01")[1],
        json!({
            "currency": "USD", "basis": "cost", "opening_cents": "0", "added_cents": "80000",
            "consumed_cents": "24000", "expired_cents": "0", "refunded_cents": "0",
            "adjusted_cents": "0", "transferred_cents": "0", "closing_cents": "56000",
        })
    );
    assert_eq!(
        world.roll_forward("--month 2027-01")[0],
        "USD face added=120000 consumed=50000 closing=70000"
    );
    let february = [
        "USD face opening=70000 consumed=10000 expired=60000",
        "USD cost opening=56000 consumed=8000 expired=48000",
    ];
    for period in ["--month 2027-02", "", "--from 2027-02-01 --to 2027-02-15"] {
        assert_eq!(world.roll_forward(period), february, "{period}");
    }
    assert_eq!(
        world.roll_forward("--from 2027-01 --to 2027-02")[1],
        "USD cost added=80000 consumed=32000 expired=48000"
    );
    assert_eq!(world.roll_forward("--month 2026-12"), [""; 0]);
    world.check_reports();
}

#[test]
fn credit_that_lasts_through_a_month_expires_in_it_though_no_job_has_run() {
    let world = at_the_turn_of_the_year();
    world.text("wallet create acme/ending --credits 5 --expiration-at 2027-01-31");
    world.clock("2027-04-20");
    for (month, expected) in [
        ("2027-02", "opening=300 added=1000 expired=1000 closing=300"),
        ("2026-12", "added=10500 expired=10000 closing=500"),
        ("2027-01", "opening=500 added=1000 expired=1200 closing=300"),
    ] {
        assert_eq!(
            world.roll_forward(&format!("--month {month}"))[0],
            format!("USD face {expected}")
        );
    }
    world.check_reports();
}

#[test]
fn nothing_that_is_done_later_changes_a_month_that_has_ended() {
    let mut world = at_the_turn_of_the_year();
    world.set("expiry.grace", "5d").play(
        "wallet create acme/spare --credits 7 --price-cents 500 --priority 9
         invoice create EARLY --customer acme --total 30
         settle
         clock set 2027-01-01",
    );
    let december = || {
        ["roll-forward --by-customer", "journal", "statement acme"]
            .map(|report| world.rows(&format!("{report} --month 2026-12")))
    };
    let closed = december();
    // The clock stands on the new month's first instant, beside December's expiry.
    world.play(
        "invoice create LATE --customer acme --total 20 --period-end 2027-01-01
         settle
         invoice void EARLY
         wallet update acme/spare --expiration-at 2026-12-15
         wallet grant acme/main --credits 9 --price-cents 1 --effective-at 2026-12-02 --expires-at 2026-12-20
         wallet create birch/old --currency EUR --credits 4 --expiration-at 2026-12-31
         wallet create birch/older --credits 4 --expiration-at 2026-12-10",
    );
    assert_eq!(december(), closed);
    world.clock("2027-02-01");
    assert_eq!(december(), closed);
    assert_eq!(
        world.roll_forward("--month 2027-01 --customer acme")[1],
        "USD cost opening=500 added=1 consumed=-800 expired=1301"
    );
    world.check_reports();
}

#[test]
fn periods_that_waited_for_an_unfreezing_count_when_they_were_granted() {
    let world = at_the_turn_of_the_year();
    world.play("wallet freeze acme/main\nclock set 2027-02-10");
    let january = world.roll_forward("--month 2027-01");
    world.text("wallet unfreeze acme/main");
    assert_eq!(world.roll_forward("--month 2027-01"), january);
    assert_eq!(
        world.roll_forward("--month 2027-02")[0],
        "USD face added=2000 expired=700 closing=1300"
    );
}

#[test]
fn months_follow_the_reporting_zone() {
    let mut world = World::new();
    world.play(
        "wallet create acme/main --credits 10
         clock set 2027-01-01T03:00:00Z
         wallet debit acme/main --credits 1
         clock set 2027-02-02",
    );
    let december =
        |world: &World, flags| world.roll_forward(&format!("--month 2026-12 {flags}")).remove(0);
    assert_eq!(december(&world, ""), "USD face added=1000 closing=1000");
    let in_new_york = "USD face opening=1000 consumed=100 closing=900";
    assert_eq!(december(&world, "--timezone America/New_York"), in_new_york);
    assert_eq!(december(world.set("reports.timezone", "America/New_York"), ""), in_new_york);
}

#[test]
fn an_old_month_is_found_in_a_long_ledger() {
    let world = World::new();
    world.text("wallet create acme/main --credits 10 --price-cents 700");
    world.import("interval-rules", "customer_id,wallet_code,interval,credits\nacme,main,daily,1");
    world.clock("2027-09-01");
    assert_eq!(
        world.roll_forward("--month 2027-01"),
        ["USD face opening=4000 added=3100 closing=7100", "USD cost opening=700 closing=700"]
    );
}

#[test]
fn a_month_that_has_not_ended_says_so() {
    let world = worked_case();
    let warning =
        |month| world.expect_exit(0, &format!("report roll-forward --month {month}")).stderr;
    assert!(String::from_utf8(warning("2027-03")).unwrap().contains("March 2027 has not ended"));
    assert_eq!(warning("2027-02"), b"");
}

#[test]
fn a_connection_that_cannot_store_an_expiry_gives_no_figures_that_would_change() {
    let world = at_the_turn_of_the_year();
    world.clock("2027-01-02");
    let on_standby = || {
        let mut url = url::Url::parse(&world.url()).unwrap();
        url.query_pairs_mut().append_pair("options[default_transaction_read_only]", "on");
        world.command("report roll-forward").env("DATABASE_URL", url.as_str()).output().unwrap()
    };
    let refusal = String::from_utf8(on_standby().stderr).unwrap();
    assert!(refusal.contains("customer acme has an expiry"), "{refusal}");
    let on_primary = world.text("report roll-forward");
    assert_eq!(String::from_utf8(on_standby().stdout).unwrap(), on_primary);
}

#[test]
fn a_report_waits_for_a_write_that_began_in_its_period() {
    let world = World::unmigrated();
    world.play("migrate\nwallet create acme/main --credits 10");
    let obstacle = world.hold("LOCK drawdown.ledger_entries IN SHARE MODE");
    let mut write = world.command("wallet adjust acme/main --credits -1 --note slow");
    let mut write = write.stdout(Stdio::null()).spawn().unwrap();
    let waiting = "SELECT to_json(now()) #>> '{}' FROM pg_stat_activity
                   WHERE datname = current_database() AND wait_event_type = 'Lock'";
    let end = eventually("the write to wait", || world.sql(waiting).pop());
    let mut report =
        world.command(&format!("--json report roll-forward --from 2020-01 --to {end}"));
    let report = report.stdout(Stdio::piped()).spawn().unwrap();
    let asking = "SELECT pid FROM pg_stat_activity WHERE datname = current_database()
                  AND application_name = 'drawdown' AND query LIKE '%xact_start <%'";
    eventually("the report to wait", || world.sql(asking).pop());
    obstacle.commit();
    assert!(write.wait().unwrap().success());
    let rows: serde_json::Value =
        serde_json::from_slice(&report.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(rows[0]["adjusted_cents"], "100");
}
