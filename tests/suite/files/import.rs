//! What an import stores and reports, whatever the format.

use std::fs::File;

use serde_json::json;

use super::{assert_mentions, invoices};
use crate::support::{World, column};

const MIXED: &str = "Invoice Number,Customer,Currency,Amount,Region,Issued At\n\
    A,acme,USD,10,north\n\
    \n\
    B,acme,USD,ten,north\n\
    C,other,dollars,10,south\n\
    A,acme,USD,11,north\n\
    D,acme,USD,10,north,2026-02-30\n\
    E,acme,USD,12,north\n";

#[test]
fn bad_rows_are_listed_in_order_and_nothing_is_stored() {
    let mut world = World::new();
    world.set("import.batch_size", 2).file("i.csv", MIXED);
    assert_mentions(
        &world.refused("import invoices i.csv"),
        &["line 4 (\"B\"), column total: \"ten\" is not a number", "4 of 6", "--skip-invalid"],
    );
    let output = world.expect_exit(1, "--json import invoices i.csv");
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let errors = report["errors"].as_array().unwrap();
    assert_eq!(report["stored"], false);
    assert_eq!(column(errors, "line"), ["4", "5", "6", "7"]);
    assert_eq!(column(errors, "key"), ["B", "C", "A", "D"]);
    assert_eq!(column(errors, "column"), ["total", "currency", "invoice_number", "issued_at"]);
    assert_eq!(world.sql("SELECT count(*) FROM customers"), ["0"]);
}

#[test]
fn skipping_loads_the_good_rows_and_counts_the_rest() {
    let mut world = World::new();
    world.set("import.listed_rows", 1).file("i.csv", MIXED);
    let output = world.expect_exit(0, "import invoices i.csv --skip-invalid");
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["line 4", "and 3 more"]);
    assert_mentions(
        &String::from_utf8_lossy(&output.stdout),
        &["2 created, 4 skipped, 1 new customer", "\"Amount\" as total", "Ignored columns: Region"],
    );
    assert_eq!(invoices(&world).len(), 2);
}

#[test]
fn a_dry_run_reads_standard_input_and_stores_nothing() {
    let world = World::new();
    let input =
        File::open(world.file("w.csv", "customer_id,code,currency\nacme,main,USD")).unwrap();
    let output = world.command("import wallets - --dry-run").stdin(input).output().unwrap();
    assert_mentions(&String::from_utf8_lossy(&output.stdout), &["nothing stored: 1 to create"]);
    assert_eq!(world.sql("SELECT count(*) FROM customers"), ["0"]);
}

#[test]
fn a_blank_cell_clears_a_customers_field_and_a_missing_column_keeps_it() {
    let world = World::new();
    world.import("customers", "customer_id,name,payment_method_id\nacme,Acme,pm_1");
    let report = world.import("customers", "customer_id,payment_method_id\nacme,");
    assert_eq!(report["updated"], 1);
    assert_eq!(world.sql("SELECT concat(name, '/', payment_method_id) FROM customers"), ["Acme/"]);
}

#[test]
fn wallets_and_grants_take_everyday_headings_and_values() {
    let world = World::new();
    world.import(
        "wallets",
        r#"Customer,Wallet Code,Currency,Rate,Opening Balance,Expiry Date,Applies To,Priority
           acme,promo,USD,,"$1,234.50",31 Dec 2026,usage; seats,2.0
           acme,api,USD,0.001,"1,000",never,,N/A"#,
    );
    world.import(
        "grants",
        "Customer,Wallet,Reference,Credits,Type,Expires
         acme,api,PO-1,0.5,Purchased,2027-01-31",
    );
    let mut wallets = world.export("wallets");
    wallets.sort_by_key(|wallet| wallet["priority"].as_i64());
    assert_eq!(column(&wallets, "credits_balance"), ["1000.5", "1234.5"]);
    assert_eq!(column(&wallets, "expiration_at"), ["null", "2027-01-01T00:00:00Z"]);
    assert_eq!(wallets[1]["applies_to"], json!(["seats", "usage"]));
    let grants = world.export("grants");
    let bought = grants.iter().find(|grant| grant["reference"] == "PO-1").unwrap();
    assert_eq!([&bought["kind"], &bought["expires_at"]], ["purchased", "2027-02-01T00:00:00Z"]);
}

#[test]
fn money_is_not_taken_for_credits_at_another_rate() {
    let world = World::new();
    world.file("w.csv", "customer_id,code,currency,rate_amount,credits\nacme,main,USD,0.5,$100");
    assert_mentions(&world.refused("import wallets w.csv"), &["line 2", "credits", "\"$\""]);
}

#[test]
fn catalogs_and_rules_are_created_then_unchanged_then_updated() {
    let world = World::new();
    for (kind, csv, edit) in [
        ("currencies", "Slug,Name,Unit Price,Price Currency\nai-credits,AI,$0.002,USD", "0.002"),
        (
            "packages",
            "Code,Currency,Credits,Price (cents),Price Currency,Valid Days\n\
             small,ai-credits,5000,\"1,000\",USD,30",
            "5000",
        ),
        (
            "interval-rules",
            "Customer,Wallet,Frequency,Credits,Expires With Period\nacme,ai,Semi-annually,700,Yes",
            "700",
        ),
        (
            "auto-topups",
            "Customer,Wallet,Threshold,Mode,Package,Enabled\nacme,ai,100,Package,small,no",
            "100",
        ),
    ] {
        assert_eq!(world.import(kind, csv)["created"], 1, "{kind}");
        assert_eq!(world.import(kind, csv)["unchanged"], 1, "{kind}");
        assert_eq!(world.import(kind, &csv.replace(edit, "9"))["updated"], 1, "{kind}");
        world.import("wallets", "customer_id,code,currency\nacme,ai,ai-credits");
    }
    world.file("a.csv", "Customer,Wallet,Threshold,Credits,Monthly Cap\nacme,ai,100,50,200");
    assert_mentions(&world.refused("import auto-topups a.csv"), &["monthly_charge_limit_cents"]);
}

#[test]
fn settle_imports_its_file_and_a_dry_run_reports_the_same() {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits\nacme,main,EUR,50");
    world.file("i.csv", "invoice;customer;total\nA;acme;40,50\nB;acme;40\nC;new;1");
    for (flag, settled) in [("", "3"), ("--customer new", "1")] {
        let dry = world.run(&format!("settle i.csv --currency EUR --dry-run {flag}"));
        let counts = dry["counts"].as_object().unwrap().values();
        assert_eq!(counts.map(|count| count.as_i64().unwrap()).sum::<i64>().to_string(), settled);
    }
    let dry = world.run("settle i.csv --currency EUR --dry-run");
    assert_eq!((invoices(&world).len(), &dry["import"]["stored"]), (0, &json!(false)));

    let real = world.run("settle i.csv --currency EUR");
    assert_eq!((&real["counts"], &real["amounts"]), (&dry["counts"], &dry["amounts"]));
    assert_eq!(real["import"]["created"], 3);
    assert_eq!(column(&world.export("invoices"), "amount_due_cents"), ["0", "3050", "100"]);
}

#[test]
fn settle_does_nothing_when_its_file_has_bad_rows() {
    let world = World::new();
    world.import("invoices", "invoice_number,customer_id,currency,total\nEARLIER,acme,USD,1");
    world.file("i.csv", MIXED);
    for command in ["settle i.csv --dry-run", "settle i.csv"] {
        assert_mentions(&world.refused(command), &["line 4", "--skip-invalid"]);
    }
    assert_eq!(column(&world.export("invoices"), "status"), ["draft"]);
    assert_eq!(world.run("settle i.csv --skip-invalid")["counts"]["uncovered"], 3);
    world.expect_exit(2, "settle --skip-invalid");
}

#[test]
fn customers_are_found_alike_in_a_short_file_and_a_long_one() {
    let world = World::new();
    world.import(
        "customers",
        "customer_id,timezone\nacme,Asia/Tokyo\nbare,UTC\nidle,UTC\nspare,UTC",
    );
    world.import("wallets", "customer_id,code,currency\nacme,main,USD");
    // Only the long file has more rows than there are customers.
    for (name, padding) in [("short", ""), ("long", "\nx,acme,USD,1,\ny,acme,USD,1,")] {
        let rows =
            format!("{name}1,acme,USD,1,2027-01-01\n{name}2,acme,EUR,1,\n{name}3,bare,USD,1,");
        let file =
            format!("invoice_number,customer_id,currency,total,finalize_at\n{rows}{padding}");
        let report = world.import("invoices", &file);
        assert_eq!([&report["without_wallet"], &report["without_wallet_in_currency"]], [1, 1]);
        assert_eq!(
            world.run(&format!("invoice show {name}1"))["finalize_at"],
            "2026-12-31T15:00:00Z"
        );
    }
}
