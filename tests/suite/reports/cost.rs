//! A grant's price, and how its cost follows its credit.

use serde_json::Value;

use super::worked_case;
use crate::support::{World, column};

const NOW: &str = "--month 2026-12";

/// The costs of the entries that have one.
fn costs(world: &World) -> Vec<String> {
    let mut entries = world.export("ledger");
    entries.retain(|entry| !entry["cost_cents"].is_null());
    column(&entries, "cost_cents")
}

fn price(grant: &Value) -> String {
    let fields = ["kind", "price_cents", "price_currency"].map(|field| grant[field].as_str());
    Vec::from_iter(fields.into_iter().flatten()).join(" ")
}

/// 3 credits for $1, so that no share of the price is whole.
fn thirds() -> World {
    let world = World::new();
    world.text("wallet create acme/main --credits 3 --price-cents 100");
    world
}

fn newest_transaction(world: &World) -> String {
    world.run("wallet transactions acme/main")[0]["id"].to_string()
}

#[test]
fn a_price_is_given_or_is_the_face_value_and_free_credit_has_none() {
    let world = World::new();
    world.import("currencies", "slug,unit_price,price_currency\ntokens,0.015,EUR\npoints,,");
    world.play(
        "wallet create acme/usd --rate 0.5
         wallet create acme/tokens --currency tokens
         wallet create acme/points --currency points",
    );
    for (terms, expected) in [
        ("usd", "promotional"),
        ("usd --price-cents 0", "promotional"),
        ("usd --price-cents 420", "purchased 420 USD"),
        ("usd --kind purchased", "purchased 500 USD"),
        ("usd --kind purchased --price-cents 0", "purchased 0 USD"),
        ("tokens --kind purchased", "purchased 15 EUR"),
        ("tokens --price-cents 9", "purchased 9 EUR"),
        ("tokens --price-cents 9 --price-currency JPY", "purchased 9 JPY"),
        ("points --kind purchased", "purchased"),
    ] {
        let grant = world.run(&format!("wallet grant --credits 10 acme/{terms}"));
        assert_eq!(price(&grant), expected, "{terms}");
    }
    for (terms, cause) in [
        ("usd --kind plan --price-cents 1", "plan credit is free"),
        ("usd --price-cents -1", "must not be negative"),
        ("usd --kind purchased --price-currency EUR", "price_cents"),
        ("points --price-cents 5", "price_currency"),
        ("tokens --price-cents 5 --price-currency points", "ISO 4217"),
    ] {
        let refusal = world.refused(&format!("wallet grant --credits 10 acme/{terms}"));
        assert!(refusal.contains(cause), "{terms}: {refusal}");
    }
    assert_eq!(
        world.roll_forward(NOW),
        [
            "EUR cost added=24 closing=24",
            "JPY cost added=9 closing=9",
            "USD face added=2500 closing=2500",
            "USD cost added=920 closing=920",
            "points face added=10 closing=10",
            "tokens face added=30 closing=30",
        ]
    );
    world.check_reports();
}

#[test]
fn a_price_is_part_of_what_a_repeat_must_match() {
    let world = thirds();
    world.text("wallet create acme/main --credits 3 --price-cents 100");
    world.refused("wallet create acme/main --credits 3 --price-cents 101");
    world.refused("wallet create acme/main --credits 3");
    assert!(
        world.refused("wallet create acme/empty --price-cents 1").contains("no opening credit")
    );
    let grant = "wallet grant acme/main --credits 5 --reference order-1 --price-cents";
    assert_eq!(world.run(&format!("{grant} 400")), world.run(&format!("{grant} 400")));
    world.refused(&format!("{grant} 401"));
    assert_eq!(costs(&world), ["100", "400"]);
}

#[test]
fn the_parts_add_up_to_the_price_and_rounding_never_piles_up() {
    let world = World::new();
    world.text("wallet create acme/main --credits 1 --price-cents 4");
    (0..10).for_each(|_| drop(world.text("wallet debit acme/main --credits 0.1")));
    assert_eq!(costs(&world), ["4", "0", "-1", "0", "-1", "0", "0", "-1", "0", "-1", "0"]);
    world.check_reports();
}

#[test]
fn a_void_or_a_reversal_brings_back_the_very_cost_that_left() {
    let world = thirds();
    world.play(
        "invoice create A --customer acme --total 1
         settle
         wallet debit acme/main --credits 1",
    );
    let debit = newest_transaction(&world);
    world.play(&format!(
        "invoice return A --amount-cents 50 --reference half
         invoice void A
         wallet reverse acme/main {debit} --credits 0.5
         wallet reverse acme/main {debit}"
    ));
    assert_eq!(costs(&world), ["100", "-33", "-34", "17", "16", "17", "17"]);
    assert_eq!(world.roll_forward(NOW)[1], "USD cost added=100 closing=100");
    world.check_reports();
}

#[test]
fn held_credit_keeps_its_cost_and_is_still_owed() {
    let world = World::new();
    world.text("wallet create acme/main");
    world.text("wallet grant acme/main --credits 3 --price-cents 100 --expires-at 2026-12-31");
    let hold = world.run("wallet hold acme/main --credits 2 --expires-at 2027-01-20T00:00:00Z");
    world.clock("2027-01-05");
    world.text(&format!("wallet confirm-hold {} --credits 1", hold["id"]));
    assert_eq!(
        world.roll_forward(NOW),
        ["USD face added=300 expired=100 closing=200", "USD cost added=100 expired=33 closing=67"]
    );
    assert_eq!(
        world.roll_forward("--month 2027-01"),
        [
            "USD face opening=200 consumed=100 expired=100",
            "USD cost opening=67 consumed=34 expired=33"
        ]
    );
    world.check_reports();
}

#[test]
fn a_transfer_takes_its_cost_along() {
    let world = thirds();
    world.play(
        "wallet grant acme/main --credits 1
         wallet create birch/main --rate 0.5
         wallet transfer acme/main birch/main --credits 3
         wallet debit birch/main --credits 4",
    );
    assert_eq!(
        world.roll_forward(&format!("{NOW} --by-customer")),
        [
            "acme USD face added=400 transferred=300 closing=100",
            "acme USD cost added=100 transferred=67 closing=33",
            "birch USD face consumed=200 transferred=-300 closing=100",
            "birch USD cost consumed=33 transferred=-67 closing=34",
        ]
    );
    assert_eq!(world.roll_forward(NOW)[1], "USD cost added=100 consumed=33 closing=67");
    world.check_reports();
}

#[test]
fn late_invoices_take_back_no_more_cost_than_expired() {
    let mut world = World::new();
    world.set("expiry.grace", "5d").text("wallet create acme/main");
    world.text("wallet grant acme/main --credits 3 --price-cents 200 --expires-at 2026-12-31");
    world.clock("2027-01-02");
    for number in 1..=3 {
        world.text(&format!(
            "invoice create L{number} --customer acme --total 1 --period-end 2027-01-01"
        ));
    }
    world.text("settle");
    assert_eq!(world.roll_forward(NOW)[1], "USD cost added=200 expired=200");
    assert_eq!(world.roll_forward("--month 2027-01")[1], "USD cost consumed=200 expired=-200");
    world.check_reports();
}

#[test]
fn an_operators_corrections_are_adjustments_and_their_reversals_undo_them_there() {
    let world = thirds();
    world.text("wallet adjust acme/main --credits -1 --note mistake");
    let grant = &world.export("grants")[0]["id"];
    world.text(&format!("wallet void-grant {grant}"));
    assert_eq!(
        world.journal("2026-12"),
        [
            "Credit bought elsewhere USD: receivables 100, deferred revenue -100",
            "Credit bought elsewhere and withdrawn USD: deferred revenue 67, receivables -67",
            "Adjustments USD: deferred revenue 33, credit adjustments -33",
        ]
    );
    world.clock("2027-01-10");
    world.text(&format!("wallet reverse acme/main {} --credits 1", newest_transaction(&world)));
    assert_eq!(
        world.roll_forward("--month 2027-01"),
        ["USD face adjusted=-100 closing=100", "USD cost adjusted=-34 closing=34"]
    );
    world.check_reports();
}

#[test]
fn invoices_and_settlements_tell_bought_credit_from_free() {
    let world = worked_case();
    let parts = |invoice: &Value| {
        [invoice["prepaid_bought_cents"].clone(), invoice["prepaid_free_cents"].clone()]
    };
    assert_eq!(parts(&world.export("invoices")[0]), ["30000", "20000"]);
    let returned = world.run("invoice return INV-1 --amount-cents 35000 --reference r");
    assert_eq!(parts(&returned), ["0", "15000"]);
    assert_eq!(parts(&world.export("invoices")[0]), ["0", "15000"]);
    let settlements = world.export("settlements");
    assert_eq!(column(&settlements, "bought_cents"), ["30000", "-30000", "null"]);
    assert_eq!(column(&settlements, "free_major"), ["200.00", "-50.00", "null"]);
}
