//! `drawdown demo`, and the example files on their own.

use serde_json::json;

use super::assert_mentions;
use crate::support::{World, column};

#[test]
fn the_demo_runs_anywhere_and_leaves_what_is_configured_alone() {
    let mut world = World::new();
    // Honoured, this would keep the expiry job from forfeiting anything.
    world.set("expiry.grace", "30d");
    let demo = world.run("demo");
    assert_eq!(
        demo["settlement"]["counts"],
        json!({"paid": 6, "partly_paid": 1, "set_aside": 0, "uncovered": 1})
    );
    let wallets = demo["explanation"]["wallets"].as_array().unwrap();
    assert_eq!(column(wallets, "amount_cents"), ["25000", "159000", "0"]);
    let top_ups = demo["top_ups"].as_array().unwrap();
    assert_eq!(column(top_ups, "funding_method"), ["send_invoice", "send_invoice"]);
    assert_eq!(column(top_ups, "skip_reason"), ["null", "monthly_cap_reached"]);
    assert_mentions(&demo["expiry"]["amounts"]["JPY"].to_string(), &["71600"]);
    assert_mentions(&demo["interval_top_ups"]["amounts"]["EUR"].to_string(), &["125000"]);
    let mut at_cost = demo["roll_forward"].as_array().unwrap().clone();
    at_cost.retain(|row| row["basis"] == "cost");
    assert_eq!(column(&at_cost, "currency"), ["EUR", "GBP", "JPY", "USD"]);
    assert_eq!(column(&at_cost, "added_cents"), ["230000", "60000", "300000", "531000"]);
    // Free credit paid all that was due in JPY, and dollars were bought at 90 cents each.
    assert_eq!(column(&at_cost, "consumed_cents"), ["181240", "54000", "0", "219342"]);
    assert_eq!(demo["verify"]["ok"], true);
    assert_eq!(world.sql("SELECT count(*) FROM customers"), ["0"]);
}

#[test]
fn the_example_wallets_and_invoices_settle_alone_on_any_date() {
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");
    for today in ["2020-01-01", "2090-01-01"] {
        let world = World::new();
        world.clock(today);
        world.text(&format!("import wallets '{examples}/wallets.csv'"));
        let run = world.run(&format!("settle '{examples}/invoices.csv'"));
        assert_eq!(
            run["counts"],
            json!({"paid": 6, "partly_paid": 1, "set_aside": 0, "uncovered": 1})
        );
    }
}
