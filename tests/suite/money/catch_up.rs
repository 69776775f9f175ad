//! What time brings happens on time, whether or not a job runs.

use serde_json::json;

use super::{lines, lines_of};
use crate::support::World;
use crate::top_ups::Shop;

fn with_rule(grace: &str, terms: &str) -> World {
    let mut world = World::new();
    world.set("expiry.grace", grace).create("main");
    world.set_rule(terms);
    world
}

#[test]
fn a_daily_rollover_does_not_wait_for_the_grace() {
    let world = with_rule(
        "3d",
        "interval=daily credits=10 expires_with_period=true rollover_max_credits=10",
    );
    for (day, balance) in [(2, "10"), (3, "20"), (4, "20"), (9, "20")] {
        world.clock(&format!("2026-12-0{day}T00:00:00Z"));
        assert_eq!(world.balances(), [balance], "on day {day}");
    }
}

#[test]
fn every_read_shows_a_period_that_has_just_started() {
    let mut world = with_rule("0s", "interval=daily credits=7");
    world.set("portal.token_life", "365d");
    let id = world.export("wallets")[0]["id"].as_str().unwrap().to_owned();
    for job in ["check_expired_wallets", "interval_top_ups"] {
        world.run(&format!("jobs pause {job}"));
    }
    let api = world.api();
    let portal = api.as_customer("acme");
    let wallet = format!("/v1/wallets/{id}");
    let count = |list: serde_json::Value| json!((7 * list.as_array().unwrap().len()).to_string());
    let reads: [&dyn Fn() -> serde_json::Value; 14] = [
        &|| world.wallet("main")["credits_balance"].take(),
        &|| world.run("wallet list")[0]["credits_balance"].take(),
        &|| count(world.run("wallet transactions acme/main")),
        &|| world.run("wallet timeline acme/main")["points"][29]["balance"].take(),
        &|| world.export("wallets")[0]["credits_balance"].take(),
        &|| count(world.export("grants").into()),
        &|| count(world.export("ledger").into()),
        &|| api.read(&wallet)["credits_balance"].take(),
        &|| api.read("/v1/wallets")[0]["credits_balance"].take(),
        &|| count(api.read(&format!("{wallet}/grants"))),
        &|| portal.read("/portal/wallet")[0]["credits_balance"].take(),
        &|| count(portal.read("/portal/credit-accounts")["data"][0]["grants"].take()),
        &|| count(portal.read("/portal/credit-grants")["data"].take()),
        &|| count(portal.read("/portal/credit-ledger")["data"].take()),
    ];
    for (days, read) in (1..).zip(reads) {
        world.clock(&format!("2026-12-{:02}T00:01:00Z", days + 1));
        assert_eq!(read(), (7 * days).to_string(), "read {days}");
    }
}

#[test]
fn a_read_that_cannot_write_shows_what_is_stored() {
    let world = with_rule("0s", "interval=daily credits=7");
    world.run("wallet grant acme/main --credits 3 --expires-at 2026-12-01");
    world.clock("2026-12-02");
    world.sql(
        "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET default_transaction_read_only = on',
                                    current_database()); END $$",
    );
    assert_eq!(world.balances(), ["0"]);
}

#[test]
fn a_target_counts_held_credit_unless_that_has_expired() {
    for (terms, granted) in [("", 1), ("expires_with_period=true", 2)] {
        let world = with_rule("0s", &format!("interval=daily target_credits=100 {terms}"));
        world.clock("2026-12-02T23:00:00Z");
        let hold = world.run("wallet hold acme/main --credits 100 --expires-at 2026-12-04");
        world.clock("2026-12-03T01:00:00Z");
        world.run(&format!("wallet release-hold {}", hold["id"]));
        assert_eq!((world.balances(), world.export("grants").len()), (vec!["100".into()], granted));
    }
}

#[test]
fn a_frozen_wallets_target_is_measured_at_the_periods_start() {
    for runs_job in [false, true] {
        let world = with_rule("0s", "interval=monthly target_credits=100");
        world.run("wallet grant acme/main --credits 100 --expires-at 2027-01-10");
        world.run("wallet freeze acme/main");
        world.clock("2027-01-20");
        if runs_job {
            world.run("jobs run check_expired_wallets");
        }
        assert_eq!(world.run("wallet unfreeze acme/main")["credits_balance"], "0");
    }
}

#[test]
fn periods_missed_while_frozen_fill_a_target_once_and_roll_over_in_turn() {
    for (terms, balance) in [
        ("target_credits=100", "100"),
        ("credits=100 catch_up=latest", "100"),
        ("credits=100 expires_with_period=true rollover_max_credits=30", "130"),
    ] {
        let world = with_rule("0s", &format!("interval=monthly {terms}"));
        world.run("wallet freeze acme/main");
        for time in ["2027-01-20", "2027-03-20"] {
            world.clock(time);
            assert_eq!(world.balances(), ["0"]);
        }
        assert_eq!(world.run("wallet unfreeze acme/main")["credits_balance"], balance, "{terms}");
        world.verify();
    }
}

#[test]
fn a_hold_cannot_be_confirmed_once_its_wallet_has_expired() {
    let mut world = World::new();
    world.set("expiry.grace", "35d").create("main --credits 10 --expiration-at 2026-12-10");
    let hold = world.run("wallet hold acme/main --credits 5 --expires-at 2026-12-20");
    world.clock("2026-12-12");
    assert!(world.refused(&format!("wallet confirm-hold {}", hold["id"])).contains("has expired"));
}

#[test]
fn an_expiry_set_in_the_past_ends_the_wallet_now() {
    let world = World::new();
    world.create("main --credits 10");
    world.clock("2026-12-04T12:00:00Z");
    let wallet = world.run("wallet update acme/main --expiration-at 2026-12-01");
    assert_eq!(lines(&[wallet], &["status", "expiration_at"]), ["terminated 2026-12-04T12:00:00Z"]);
    let timeline = world.run("wallet timeline acme/main --start-date 2026-12-01");
    assert_eq!(lines_of(&timeline["points"], &["balance"]), ["10", "10", "10", "0"]);
}

#[test]
fn a_transfer_of_three_grants_is_one_transaction_on_each_side() {
    let world = World::new();
    world.create("main");
    world.create("team");
    for _ in 0..3 {
        world.run("wallet top-up acme/main --credits 10");
    }
    world.run("wallet transfer acme/main acme/team --credits 25");
    let fields = ["reason", "transaction_type", "credit_amount"];
    let [out, into] = ["main", "team"]
        .map(|code| lines_of(&world.run(&format!("wallet transactions acme/{code}")), &fields));
    assert_eq!((&*out[0], out.len()), ("TRANSFER outbound 25", 4));
    assert_eq!(into, ["TRANSFER inbound 25"]);
}

#[test]
fn a_hundred_daily_rules_catch_up_two_years() {
    let world = World::new();
    world.create("main");
    let rules = (0..100).map(|number| {
        let terms = if number % 10 == 0 { "true,1" } else { "false,0" };
        format!(
            "\nacme,main,r{number},daily,1,2026-12-01T00:{:02}:{:02}Z,{terms}",
            1 + number / 60,
            number % 60
        )
    });
    let columns = "customer_id,wallet_code,code,interval,credits,started_at,expires_with_period,rollover_max_credits";
    world.import("interval-rules", &rules.fold(columns.to_owned(), |csv, rule| csv + &rule));
    world.clock("2028-11-30");
    assert_eq!(world.run("jobs run interval_top_ups")["counts"]["periods_granted"], 73_000);
    assert_eq!(world.balances(), [(90 * 730 + 10 * 2).to_string()]);
}

fn paid(shop: &Shop, terms: &str) {
    shop.set_rule(&format!("funding=paid {terms}"));
}

#[test]
fn a_paid_target_is_charged_for_the_balance_at_the_periods_start() {
    for jobs in
        [["interval_top_ups", "finalize_invoices"], ["finalize_invoices", "interval_top_ups"]]
    {
        let shop = Shop::with_card("pm_visa", "80");
        paid(&shop, "interval=monthly target_credits=100");
        shop.clock("2027-01-01");
        shop.bill("I --total 150 --period-end 2027-01-01");
        jobs.iter().for_each(|job| _ = shop.run(&format!("jobs run {job}")));
        assert_eq!(shop.stripe.charged(), [2000], "{jobs:?}");
        shop.verify();
    }
}

#[test]
fn paid_periods_that_have_started_keep_their_terms() {
    let shop = Shop::with_card("pm_visa", "0");
    paid(&shop, "interval=monthly credits=10");
    shop.clock("2027-03-02");
    paid(&shop, "interval=monthly credits=1000");
    shop.run("jobs run interval_top_ups");
    assert_eq!(shop.stripe.charged(), [1000; 3]);
}

#[test]
fn missed_periods_of_a_paid_target_are_charged_once_between_them() {
    let shop = Shop::with_card("pm_visa", "30");
    paid(&shop, "interval=daily target_credits=100");
    shop.at("4d").run("jobs run interval_top_ups");
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![7000], "100".into()));
}

#[test]
fn credit_held_over_midnight_is_not_bought_again() {
    let shop = Shop::with_card("pm_visa", "100");
    paid(&shop, "interval=daily target_credits=100");
    let hold = shop.at("23h").run("wallet hold acme/main --credits 100 --expires-at 2026-12-04");
    shop.at("1d").run("jobs run interval_top_ups");
    shop.run(&format!("wallet release-hold {}", hold["id"]));
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![], "100".into()));
}

#[test]
fn a_paid_target_does_not_buy_what_a_free_plan_gives() {
    for is_frozen in [false, true] {
        let shop = Shop::with_card("pm_visa", "0");
        paid(&shop, "code=bought interval=monthly target_credits=100");
        shop.set_rule("code=free interval=monthly credits=70");
        if is_frozen {
            shop.run("wallet freeze acme/main");
        }
        shop.clock("2027-01-01T01:00:00Z");
        shop.run("wallet unfreeze acme/main");
        shop.run("jobs run interval_top_ups");
        assert_eq!((shop.stripe.charged(), shop.balance()), (vec![3000], "100".into()));
    }
}

#[test]
fn periods_missed_while_frozen_are_not_bought_past_the_rules_end() {
    let shop = Shop::with_card("pm_visa", "0");
    paid(&shop, "interval=monthly credits=100");
    shop.run("wallet freeze acme/main");
    shop.clock("2027-04-10");
    shop.export("wallets");
    paid(&shop, "interval=monthly credits=100 ends_at=2027-01-31");
    shop.run("wallet unfreeze acme/main");
    shop.run("jobs run interval_top_ups");
    assert_eq!(shop.stripe.charged(), [10_000]);
}
