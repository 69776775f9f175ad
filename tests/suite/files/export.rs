//! `drawdown export`

use std::process::Stdio;

use super::assert_mentions;
use crate::support::{World, column};

const KINDS: [&str; 7] =
    ["wallets", "grants", "invoices", "settlements", "ledger", "topups", "events"];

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
        assert_eq!(column(&csv_rows(&world, kind), "id"), column(&records, "id"));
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
