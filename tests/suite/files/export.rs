//! `drawdown export`

use std::process::Stdio;

use super::assert_mentions;
use crate::support::{World, column};

const KINDS: [&str; 8] =
    ["customers", "wallets", "grants", "invoices", "settlements", "ledger", "topups", "events"];

fn settled_world() -> World {
    let world = World::new();
    world.import(
        "wallets",
        r#"customer_id,code,currency,credits,name,applies_to
           acme,main,USD,100,"=HYPERLINK(""x"", 1)",
           other,@main,EUR,5,-2+3,usage;seats"#,
    );
    world.import(
        "invoices",
        "invoice_number,customer_id,currency,total\nA,acme,USD,40\nB,other,EUR,1",
    );
    world.text("settle");
    world
        .import("auto-topups", "customer_id,wallet_code,threshold_credits,credits\nacme,main,60,5");
    world
}

fn csv_rows(world: &World, arguments: &str) -> Vec<serde_json::Value> {
    let text = world.text(&format!("export {arguments}"));
    let rows = csv::Reader::from_reader(text.as_bytes()).into_deserialize();
    rows.map(|row: Result<std::collections::BTreeMap<String, String>, _>| {
        serde_json::to_value(row.unwrap()).unwrap()
    })
    .collect()
}

#[test]
fn every_kind_has_the_same_records_in_every_format() {
    let (empty, world) = (World::new(), settled_world());
    world.text("jobs run threshold_top_ups");
    for kind in KINDS {
        let records = world.export(kind);
        let fields: Vec<_> = records[0].as_object().unwrap().keys().cloned().collect();
        assert_eq!(empty.text(&format!("export {kind}")), fields.join(",") + "\n");
        assert_eq!(column(&csv_rows(&world, kind), &fields[0]), column(&records, &fields[0]));
        assert_eq!(world.run(&format!("export {kind}")), serde_json::json!(records));

        let mut customers =
            column(&csv_rows(&world, &format!("{kind} --customer acme")), "customer_id");
        customers.dedup();
        assert_eq!(customers, ["acme"], "{kind}");
    }
    assert_mentions(&world.refused("export ledger --customer nobody"), &["no customer"]);
}

#[test]
fn csv_keeps_formulas_inert_and_negative_amounts_intact() {
    let world = settled_world();
    let wallets = csv_rows(&world, "wallets");
    assert_eq!(column(&wallets, "name"), ["'=HYPERLINK(\"x\", 1)", "'-2+3"]);
    assert_eq!(column(&csv_rows(&world, "ledger --customer acme"), "amount"), ["10000", "-4000"]);

    let copy = World::new();
    copy.import("wallets", &world.text("export wallets"));
    for field in ["name", "code", "applies_to", "credits_balance"] {
        assert_eq!(column(&copy.export("wallets"), field), column(&world.export("wallets"), field));
    }
}

#[test]
fn a_closed_pipe_is_no_error_but_a_full_disk_is() {
    let world = World::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let export = |out: Stdio| world.command("export wallets").stdout(out).output().unwrap();
    let closed = export(writer.into());
    assert_eq!((closed.status.code(), &*closed.stderr), (Some(0), &[][..]));
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        assert_eq!(export(full.into()).status.code(), Some(1));
    }
}

#[test]
fn amounts_come_in_major_units_too() {
    let world = settled_world();
    world.import("wallets", "customer_id,code,currency,credits\nyen,main,JPY,700");
    assert_eq!(column(&world.export("wallets"), "balance_major"), ["60.00", "5.00", "700"]);
    assert_eq!(column(&world.export("invoices"), "amount_due_major"), ["0.00", "1.00"]);
    assert_eq!(column(&world.export("settlements"), "amount_major"), ["40.00"]);
    let ledger = csv_rows(&world, "ledger --customer acme");
    assert_eq!(column(&ledger, "amount_major"), ["100.00", "-40.00"]);
}

#[test]
fn an_export_is_narrowed_by_run_time_and_status() {
    let world = settled_world();
    world.clock("2026-12-05");
    world.file("i.csv", "invoice_number,customer_id,currency,total\nC,acme,USD,70");
    let run = world.run("settle i.csv")["id"].as_str().unwrap().to_owned();
    world.run("invoice pay B --reference wire");
    for (arguments, field, expected) in [
        (format!("invoices --run {run}"), "invoice_number", &["C"][..]),
        (format!("settlements --run {run}"), "amount_cents", &["6000"]),
        (format!("ledger --run {run}"), "amount", &["-6000"]),
        ("invoices --since 2026-12-05".into(), "invoice_number", &["B", "C"]),
        ("wallets --since 2026-12-05".into(), "code", &["main"]),
        ("invoices --status finalized,voided".into(), "invoice_number", &["C"]),
    ] {
        assert_eq!(column(&world.export(&arguments), field), expected, "{arguments}");
    }
    assert_mentions(&world.refused("export invoices --status open"), &["draft, finalized"]);
    assert_mentions(&world.refused(&format!("export wallets --run {run}")), &["--run"]);
}

#[test]
fn another_database_draws_only_what_our_export_shows_as_due() {
    let world = settled_world();
    world.import(
        "invoices",
        r#"invoice_number,customer_id,currency,total,lines
           PART,acme,USD,75,"[{""fee_type"": ""usage"", ""amount_cents"": 7500}]"
           VOID,acme,USD,300,"#,
    );
    world.run("invoice void VOID");
    world.run("settle");
    world.import("invoices", "invoice_number,customer_id,currency,total\n=DRAFT,acme,USD,2");
    let copy = World::new();
    copy.import("wallets", "customer_id,code,currency,credits\nacme,main,USD,1000");
    for format in ["csv", "jsonl", "json", "xlsx"] {
        let export = world.expect_exit(0, &format!("export invoices --format {format}")).stdout;
        copy.file("export", &export);
        let run = copy.run("settle export --dry-run");
        assert_eq!(run["amounts"]["USD"]["prepaid_cents"], "1700", "{format}");
        world.file("export", &export);
        assert_eq!(world.run("import invoices export")["unchanged"], 3, "{format}");
    }
    assert_eq!(
        copy.import("invoices", &world.text("export settlements"))["passed_over"]["other_document"],
        2
    );
}

#[test]
fn a_workbook_has_numbers_for_amounts_and_text_for_the_rest() {
    use calamine::{Data, Reader, Xlsx};
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits\n007,=A1&<b>,USD,12.5");
    let export = world.expect_exit(0, "export wallets --format xlsx").stdout;
    let sheet = Xlsx::new(std::io::Cursor::new(export)).unwrap().worksheet_range("Export").unwrap();
    let cell = |name: &str| &sheet[(1, sheet[0].iter().position(|it| it == name).unwrap())];
    let text = |text: &str| Data::String(text.into());
    assert_eq!([cell("customer_id"), cell("code")], [&text("007"), &text("=A1&<b>")]);
    assert_eq!(cell("balance_major"), &Data::Float(12.5));
}

#[test]
fn another_database_does_not_pay_a_line_that_a_wallet_has_paid() {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits,applies_to\nacme,a,USD,50,usage");
    world.import(
        "invoices",
        r#"[{"invoice_number": "A", "customer_id": "acme", "currency": "USD", "total": "30",
             "lines": [{"fee_type": "usage", "amount_cents": 1000},
                       {"fee_type": "seats", "amount_cents": 2000}]}]"#,
    );
    world.run("settle");
    let copy = World::new();
    copy.import("wallets", &world.text("export wallets"));
    assert_eq!(copy.import("invoices", &world.text("export invoices"))["created"], 1);
    copy.run("settle");
    assert_eq!(column(&copy.export("wallets"), "credits_balance"), ["40"]);
}
