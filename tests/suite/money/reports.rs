//! Transactions, the timeline, the forecast and `wallet show`.

use super::lines_of;
use crate::support::World;

/// Five days of one wallet, whose last 20 credits expire unnoticed by any job.
fn eventful() -> World {
    let world = World::new();
    world.create("main --rate 2 --credits 100 --name 'Main wallet'");
    world.clock("2026-12-02T23:59:59Z");
    world.run("wallet grant acme/main --credits 50 --kind plan --expires-at 2026-12-04T12:00:00Z");
    world.clock("2026-12-03");
    world.run("wallet debit acme/main --credits 30");
    world.bill("I --total 8");
    world.run("settle");
    world.run("invoice void I");
    world.clock("2026-12-05");
    world
}

#[test]
fn the_timeline_has_every_day_and_dates_an_expiry_by_its_instant() {
    let world = eventful();
    let days = |range: &str| {
        lines_of(
            &world.run(&format!("wallet timeline acme/main {range}"))["points"],
            &["date", "inbound", "outbound", "balance"],
        )
    };
    let expected = [
        "2026-11-30 0 0 0",
        "2026-12-01 100 0 100",
        "2026-12-02 50 0 150",
        "2026-12-03 4 34 120",
        "2026-12-04 0 20 100",
        "2026-12-05 0 0 100",
    ];
    for _before_and_after_the_job in 0..2 {
        assert_eq!(days("--start-date 2026-11-30"), expected);
        assert_eq!(days("--start-date 2026-12-03 --end-date 2026-12-03"), expected[3..4]);
        assert_eq!(days("--start-date 2026-12-05"), expected[5..]);
        world.run("jobs run check_expired_wallets");
    }
    assert!(world.refused("wallet timeline acme/main --start-date 2000-01-01").contains("at most"));
    assert!(
        world
            .refused("wallet timeline acme/main --start-date 2026-12-02 --end-date 2026-12-01")
            .contains("before")
    );
}

#[test]
fn transactions_add_up_to_the_balance_and_page_without_gaps() {
    let world = eventful();
    world.run("jobs run check_expired_wallets");
    let hold = world.run("wallet hold acme/main --credits 9");
    world.run(&format!("wallet confirm-hold {} --credits 0.000001", hold["id"]));
    let page = |flags: &str| {
        lines_of(
            &world.run(&format!("wallet transactions acme/main {flags}")),
            &["transaction_type", "transaction_status", "amount"],
        )
    };

    let all = page("");
    assert_eq!(
        all,
        [
            "outbound invoiced 0.000002",
            "outbound voided 40.00",
            "inbound voided 8.00",
            "outbound invoiced 8.00",
            "outbound invoiced 60.00",
            "inbound granted 100.00",
            "inbound granted 200.00"
        ]
    );
    assert_eq!(world.wallet("main")["balance_cents"], "19999.9998");
    assert_eq!([0, 3, 6, 9].map(|skip| page(&format!("--skip {skip} --limit 3"))).concat(), all);
}

#[test]
fn the_forecast_counts_only_consumption_that_still_stands() {
    let world = eventful();
    let forecast = |days| {
        super::lines(
            &[world.run(&format!("wallet forecast acme/main --days {days}"))],
            &["avg_daily_consumption", "days_remaining", "projected_depletion_date"],
        )
    };
    assert_eq!(forecast(30), ["200 100 2027-03-15"]);
    assert_eq!(forecast(4), ["1500 14 2026-12-19"]);
    assert_eq!(forecast(1), ["0 null null"]);
}

#[test]
fn wallet_show_tells_the_whole_story() {
    let world = eventful();
    world
        .import("interval-rules", "customer_id,wallet_code,interval,credits\nacme,main,monthly,10");
    insta::with_settings!({filters => vec![("[0-9a-f-]{36}", "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx")]}, {
        insta::assert_snapshot!(world.text("wallet show acme/main"));
    });
}

#[test]
fn streaks_give_the_reports_that_their_entries_would_one_by_one() {
    let mut world = World::new();
    world.set("expiry.grace", "3d");
    world.create("main --credits 100");
    world.run("wallet grant acme/main --credits 50 --kind plan --expires-at 2026-12-03T12:00:00Z");
    let spend = |credits: &[u32]| {
        credits
            .iter()
            .for_each(|n| drop(world.run(&format!("wallet debit acme/main --credits {n}"))));
    };
    spend(&[1, 2]);
    world.settle("voided --total 7");
    world.clock("2026-12-02T06:00:00Z");
    spend(&[3]);
    world.clock("2026-12-02T18:00:00Z");
    let hold = world.run("wallet hold acme/main --credits 9 --expires-at 2026-12-09");
    spend(&[4]);
    world.settle("kept --total 6");
    world.clock("2026-12-04T12:00:00Z");
    world.run(&format!("wallet confirm-hold {} --credits 5", hold["id"]));
    world.settle("late --total 8 --period-end 2026-12-03");
    world.run("invoice void voided");
    spend(&[2, 2, 2]);

    let reports = || {
        let forecast = |days| world.run(&format!("wallet forecast acme/main --days {days}"));
        (world.run("wallet timeline acme/main"), [1, 2, 4].map(forecast))
    };
    let condensed = reports();
    assert_eq!(super::lines(&condensed.1, &["avg_daily_consumption"]), ["1900", "1450", "875"]);
    let streaks = "SELECT max(streak) FROM ledger_entries WHERE streak > 0 GROUP BY created_at ORDER BY created_at";
    assert_eq!(world.sql(streaks), ["3", "1", "4", "3"]);
    world.sql("SET session_replication_role = replica; UPDATE ledger_entries SET streak = NULL");
    assert_eq!(reports(), condensed);
}
