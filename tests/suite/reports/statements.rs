//! A customer's statement, and the list of credit that expires soon.

use serde_json::Value;

use super::worked_case;
use crate::support::World;

fn lines(rows: &[Value], fields: &[&str]) -> Vec<String> {
    let line = |row: &Value| {
        Vec::from_iter(fields.iter().filter_map(|field| row[field].as_str())).join(" ")
    };
    rows.iter().map(line).collect()
}

fn statement(world: &World, flags: &str) -> Vec<String> {
    let fields = ["date", "description", "reference", "currency", "amount_cents", "balance_cents"];
    lines(&world.rows(&format!("statement acme {flags}")), &fields)
}

#[test]
fn a_statement_has_the_opening_each_movement_and_the_closing() {
    let world = worked_case();
    assert_eq!(
        statement(&world, "--month 2027-01"),
        [
            "2027-01-01 Opening balance USD 0",
            "2027-01-05 Credit added USD 20000 20000",
            "2027-01-05 Credit added USD 100000 120000",
            "2027-01-31 Applied to invoice INV-1 USD -50000 70000",
            "2027-01-31 Closing balance USD 70000",
        ]
    );
    assert_eq!(
        statement(&world, "--month 2027-02"),
        [
            "2027-02-01 Opening balance USD 70000",
            "2027-02-10 Usage render USD -10000 60000",
            "2027-02-15 Expired USD -60000 0",
            "2027-02-28 Closing balance USD 0",
        ]
    );
    assert!(world.refused("report statement nobody").contains("nobody"));
}

#[test]
fn each_currency_has_its_own_balance_over_all_of_its_wallets() {
    let world = World::new();
    world.play(
        "wallet create acme/a --credits 5
         wallet create acme/yen --currency JPY --credits 300
         wallet create acme/b --credits 1
         wallet create birch/main --credits 9
         wallet hold acme/a --credits 2
         wallet transfer acme/b birch/main --credits 1",
    );
    assert_eq!(
        statement(&world, "--month 2026-12"),
        [
            "2026-12-01 Opening balance JPY 0",
            "2026-12-01 Credit added JPY 300 300",
            "2026-12-01 Closing balance JPY 300",
            "2026-12-01 Opening balance USD 0",
            "2026-12-01 Credit added USD 500 500",
            "2026-12-01 Credit added USD 100 600",
            "2026-12-01 Transfer out USD -100 500",
            "2026-12-01 Closing balance USD 500",
        ]
    );
}

#[test]
fn undoing_an_import_leaves_an_earlier_statement_as_it_was() {
    let world = World::new();
    let import = world.import("wallets", "customer_id,code,currency,credits\nacme,main,USD,5");
    world.clock("2027-01-05");
    let december = world.rows("statement acme --month 2026-12");
    world.text(&format!("imports undo {}", import["id"]));
    assert_eq!(world.rows("statement acme --month 2026-12"), december);
}

#[test]
fn users_text_stays_text_in_every_format() {
    let world = World::new();
    world.import("customers", "customer_id,name\nacme,<script>Acme</script>");
    world.play(
        "wallet create acme/=cmd --credits 5
         wallet debit acme/=cmd --credits 1 --feature-id '<b>x</b>'
         wallet adjust acme/=cmd --credits 1 --note 'a private remark'",
    );
    let written =
        |format| world.text(&format!("report statement acme --month 2026-12 --format {format}"));
    let page = written("html");
    assert!(page.contains("&lt;script&gt;Acme") && page.contains("&lt;b&gt;x"), "{page}");
    assert!(!page.contains("<script") && !page.contains("private"), "{page}");
    assert!(written("csv").contains(",'=cmd,"));
}

#[test]
fn expiring_credit_is_listed_soonest_first_with_what_rolls_over_and_what_it_cost() {
    let world = World::new();
    world.play(
        "wallet create acme/main --credits 1
         wallet create birch/trial --credits 7 --expiration-at 2026-12-05
         wallet grant acme/main --credits 100 --price-cents 8000 --expires-at 2026-12-20
         wallet grant acme/main --credits 3 --expires-at 2027-06-30 --priority 99
         wallet debit acme/main --credits 26",
    );
    world.import(
        "interval-rules",
        "customer_id,wallet_code,interval,credits,started_at,expires_with_period,rollover_max_credits
         acme,main,weekly,10,2026-12-02,yes,4",
    );
    world.clock("2026-12-03");
    let expiring = |flags| {
        let fields = ["expires_at", "customer_id", "amount_cents", "rollover_cents", "cost_cents"];
        lines(&world.rows(&format!("expiring {flags}")), &fields)
    };
    let all = [
        "2026-12-06T00:00:00Z birch 700 0",
        "2026-12-09T00:00:00Z acme 1000 400",
        "2026-12-21T00:00:00Z acme 7500 0 6000",
    ];
    assert_eq!(expiring(""), all);
    assert_eq!(expiring("--days 6 --customer acme"), all[1..2]);
    let refused = world.expect_exit(1, "report expiring --days 0 --format csv");
    assert_eq!(refused.stdout, b"");
}
