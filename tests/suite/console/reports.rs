//! The month's reports.

use super::{Operator, between, text_of};
use crate::support::World;

/// 1,000 credits bought for 800 and 200 free, of which an invoice takes 500 in January.
fn january() -> World {
    let world = World::new();
    world.clock("2027-01-05T00:00:00Z");
    world.run("wallet create acme/main --credits 200");
    world.run("wallet grant acme/main --credits 1000 --price-cents 80000 --expires-at 2027-02-15");
    world.run("invoice create A-1 --customer acme --total 500");
    world.run("settle");
    world.clock("2027-02-02T00:00:00Z");
    world
}

#[test]
fn the_pages_give_the_month_at_face_value_and_at_cost() {
    let world = january();
    let api = world.api();
    let reader = Operator::log_in(&api, &world.api_key("reader --read-only"));
    reader.sees(
        "/console/reports",
        &[
            "January 2027 Final",
            "Added 1,200.00 USD 800.00 USD − Consumed 500.00 USD 240.00 USD",
            "Closing 700.00 USD 560.00 USD",
            "promotional discounts 260.00 USD",
            "Total 1,300.00 USD 1,300.00 USD",
        ],
    );
    // The axis ends at 1,500, and what was consumed runs from 700 to 1,200.
    let page = reader.open("/console/reports");
    let consumed = between(&page, ">Consumed</text>", "</rect>")[0];
    shows!(consumed, "x=\"46.67%\"", "width=\"33.33%\"");
    reader.sees(
        "/console/reports?month=2027-02",
        &["has not ended", "Opening 700.00 USD 560.00 USD"],
    );
    reader
        .sees("/console/reports/expiring", &["16 Feb 2027, 00:00 Purchased 700.00 USD 560.00 USD"]);
    reader.sees(
        "/console/reports/statement?customer=acme",
        &["Applied to invoice A-1", "Closing balance 31 Jan 2027 700.00 USD"],
    );
    reader.sees("/console/invoices/A-1", &["From credit 500.00 USD 300.00 bought, 200.00 free"]);
    let wallet = world.run("wallet show acme/main")["id"].take();
    let wallet = format!("/console/wallets/{}", wallet.as_str().unwrap());
    reader.sees(&wallet, &["800.00 USD 560.00 USD left"]);
}

#[test]
fn each_file_is_the_one_that_the_command_writes() {
    let world = january();
    let api = world.api();
    let operator = Operator::of(&api);
    for (path, command) in [
        ("roll-forward?format=csv", "roll-forward --format csv"),
        ("roll-forward-by-customer?format=csv", "roll-forward --by-customer --format csv"),
        ("journal?format=hledger&month=2027-01", "journal --format hledger"),
        ("journal?format=quickbooks&currency=USD", "journal --format quickbooks"),
        ("journal?format=xero&anyway=true", "journal --format xero"),
        ("statement?format=html&customer=acme", "statement acme --format html"),
        ("expiring?format=csv&days=90", "expiring --days 90 --format csv"),
    ] {
        let file = operator.client.get(&format!("/console/reports/files/{path}"));
        assert_eq!(file.text, world.text(&format!("report {command}")), "{path}");
        assert!(file.header("content-disposition").unwrap().starts_with("attachment"), "{path}");
    }
    let warning = text_of(&operator.open("/console/reports/files/journal?format=xero"));
    shows!(warning, "Xero knows accounts by their codes", "Download anyway");
    for (path, status) in [
        ("?month=January", 400),
        ("/expiring?days=0", 400),
        ("/statement?customer=nobody", 404),
        ("/files/expiring?format=xero", 400),
        ("/files/secrets?format=csv", 404),
    ] {
        assert_eq!(
            operator.client.get(&format!("/console/reports{path}")).status,
            status,
            "{path}"
        );
    }
}
