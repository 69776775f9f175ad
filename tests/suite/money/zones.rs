//! A date alone is a day in the customer's time zone.

use serde_json::json;

use super::{lines, lines_of};
use crate::support::World;

fn in_zone(zone: &str) -> World {
    let world = World::new();
    move_to(&world, zone);
    world.create("main");
    world
}

fn move_to(world: &World, zone: &str) {
    world.import("customers", &format!("customer_id,timezone\nacme,{zone}"));
}

#[test]
fn a_grant_is_usable_until_local_midnight() {
    let world = in_zone("America/Los_Angeles");
    world.run("wallet grant acme/main --credits 10 --expires-at 2027-01-31");
    world.clock("2027-02-01T07:59:59Z");
    world.run("wallet debit acme/main --credits 1");
    world.clock("2027-02-01T08:00:00Z");
    assert_eq!(world.balances(), ["0"]);
}

#[test]
fn periods_turn_on_the_first_whenever_the_zone_is_set() {
    for first_zone in ["America/Los_Angeles", "UTC"] {
        let world = in_zone(first_zone);
        world.set_rule("interval=monthly credits=1 started_at=2027-03-01");
        move_to(&world, "America/Los_Angeles");
        for (time, next) in
            [("2027-02-01", "03-01T08"), ("2027-03-02", "04-01T07"), ("2027-04-02", "05-01T07")]
        {
            world.clock(time);
            let rules = &world.wallet("main")["interval_rules"];
            assert_eq!(lines_of(rules, &["next_period_at"]), [format!("2027-{next}:00:00Z")]);
        }
    }
}

#[test]
fn januarys_invoice_meets_januarys_plan_on_either_side_of_utc() {
    for zone in ["America/Los_Angeles", "Asia/Tokyo"] {
        let mut world = in_zone(zone);
        world.set("expiry.grace", "35d");
        world.set_rule(
            "interval=monthly credits=100 expires_with_period=true started_at=2027-01-01",
        );
        world.clock("2027-02-02");
        world.bill("I --total 150 --period-end 2027-02-01");
        world.run("settle");
        assert_eq!(
            (world.invoices(), world.balances()),
            (vec!["finalized 10000 5000".into()], vec!["100".into()])
        );
    }
}

#[test]
fn files_and_routes_read_dates_alike_and_files_stay_unchanged_after_a_move() {
    let world = in_zone("Asia/Tokyo");
    let files = [
        ("wallets", "customer_id,code,currency,expiration_at\nacme,promo,USD,2027-01-31"),
        (
            "grants",
            "customer_id,wallet_code,reference,credits,effective_at,expires_at\nacme,main,r,1,2027-01-01,2027-01-31",
        ),
        (
            "invoices",
            "invoice_number,customer_id,currency,total,period_end,finalize_at\nI,acme,USD,1,2027-02-01,2027-02-01",
        ),
        (
            "interval-rules",
            "customer_id,wallet_code,interval,credits,started_at\nacme,main,monthly,1,2027-02-01",
        ),
    ];
    files.iter().for_each(|(kind, csv)| _ = world.import(kind, csv));
    let midnight = "2027-01-31T15:00:00Z";
    assert_eq!(world.wallet("promo")["expiration_at"], midnight);
    assert_eq!(
        lines(&world.export("grants"), &["effective_at", "expires_at"]),
        [format!("2026-12-31T15:00:00Z {midnight}")]
    );
    assert_eq!(
        lines(&world.export("invoices"), &["period_end", "finalize_at"]),
        [format!("{midnight} {midnight}")]
    );

    let (api, main) = (world.api(), world.wallet("main")["id"].as_str().unwrap().to_owned());
    api.post(&format!("/v1/wallets/{main}/top_up"), json!({"credits": 5})).ok();
    let hold = json!({"credits": 1, "expires_at": "2027-01-31"});
    assert_eq!(
        api.post(&format!("/v1/wallets/{main}/holds"), hold).created()["expires_at"],
        midnight
    );
    let edit = json!({"expiration_at": "2027-01-31"});
    assert_eq!(api.put(&format!("/v1/wallets/{main}"), edit).ok()["expiration_at"], midnight);

    move_to(&world, "America/Los_Angeles");
    for (kind, csv) in files {
        assert_eq!(world.import(kind, csv)["unchanged"], 1, "{kind}");
    }
}

#[test]
fn an_edit_after_a_move_skips_no_period() {
    let world = in_zone("UTC");
    world.set_rule("interval=monthly credits=1 started_at=2027-01-01T00:00:00Z");
    world.clock("2027-03-10");
    move_to(&world, "America/Los_Angeles");
    world.set_rule("interval=monthly credits=1 funding=paid");
    assert_eq!(world.wallet("main")["interval_rules"][0]["next_period_at"], "2027-04-01T00:00:00Z");
}
