//! Keys that the API stores as they are, and that reading a file would change.

use serde_json::json;

use super::assert_mentions;
use crate::support::{World, column};

const KEYS: [&str; 7] = ["K-1 ", " K-2", "K-3\u{a0}", "'=K-4", "-K-5 ", " =K-6", "＝K-7"];

fn world() -> World {
    let world = World::new();
    world
        .import("wallets", "customer_id,code,currency,credits\nacme,main,USD,100\nacme,side,EUR,0");
    world
}

/// Imports a row for each key, and counts those that were created.
fn created(world: &World, kind: &str, heading: &str, row: &str) -> u64 {
    let rows = KEYS.map(|key| row.replace("KEY", key)).join("\n");
    world.file("f", format!("{heading}\n{rows}\n"));
    world.run(&format!("import {kind} f"))["created"].as_u64().unwrap()
}

fn post_invoices(world: &World) {
    let api = world.api();
    for key in KEYS {
        let invoice =
            json!({"invoice_number": key, "customer_id": "acme", "currency": "USD", "total": "10"});
        api.post("/v1/invoices", invoice).created();
    }
}

#[test]
fn an_export_of_such_invoices_draws_each_once() {
    let world = world();
    post_invoices(&world);
    for format in ["csv", "jsonl"] {
        world.file("f", world.text(&format!("export invoices --format {format}")));
        assert_eq!(world.run("import invoices f")["unchanged"], 7, "{format}");
    }
    world.run("settle f");
    assert_eq!(world.run("wallet show acme/main")["credits_balance"], "30");
    world.verify();
}

#[test]
fn a_file_that_shows_such_a_draft_as_void_stops_its_settlement() {
    let world = world();
    post_invoices(&world);
    world.file("f", "invoice_number,customer_id,currency,total,status\nK-1 ,acme,USD,10,void\n");
    assert_mentions(&world.refused("settle f"), &["stored as a draft"]);
    world.run("settle f --update");
    assert_eq!(world.run("wallet show acme/main")["credits_balance"], "40");
}

#[test]
fn such_an_invoice_is_found_by_any_of_its_lines_after_an_undo_and_by_its_credit_note() {
    let world = world();
    post_invoices(&world);
    let lines = |last: u8| {
        let rows = format!("K-1,acme,USD,4\nK-1 ,acme,USD,{last}");
        world.file("f", format!("invoice_number,customer_id,currency,line_amount\n{rows}\n"));
    };
    lines(9);
    let amended = world.run("import invoices f --update");
    assert_eq!(amended["updated"], 1);
    world.run(&format!("imports undo {}", amended["id"]));
    lines(6);
    world.run("import invoices f");
    let live =
        "SELECT invoice_number FROM invoices WHERE undone_by IS NULL AND invoice_number ~ '1'";
    assert_eq!(world.sql(live), ["K-1 "]);

    let note = "invoice_number,credit_note_number,customer_id,currency,total\nK-1 ,C,acme,USD,3\n";
    world.file("note", note);
    assert_eq!(world.run("import credit-notes note --default deducted=yes")["created"], 1);
    world.run("settle f");
    assert_eq!(world.run("wallet show acme/main")["credits_balance"], "33");
    world.verify();
}

#[test]
fn such_credit_notes_grants_and_rules_give_their_credit_once() {
    let world = world();
    let api = world.api();
    let id = world.run("wallet show acme/main")["id"].take();
    let wallet = format!("/v1/wallets/{}", id.as_str().unwrap());
    for key in KEYS {
        let note = json!({
            "credit_note_number": key, "customer_id": "acme", "currency": "USD", "amount_cents": 100
        });
        api.post("/v1/credit_notes", note).created();
        api.post(&format!("{wallet}/grants"), json!({"reference": key, "credits": 2})).created();
        let rule = json!({"code": key, "interval": "monthly", "credits": 3});
        api.post(&format!("{wallet}/interval_rules"), rule).created();
    }
    let notes = "credit_note_number,customer_id,currency,total";
    let grants = "reference,customer_id,wallet_code,credits";
    let rules = "code,customer_id,wallet_code,interval,credits";
    assert_eq!(created(&world, "credit-notes", notes, "KEY,acme,USD,1"), 0);
    assert_eq!(created(&world, "grants", grants, "KEY,acme,main,2"), 0);
    assert_eq!(created(&world, "interval-rules", rules, "KEY,acme,main,monthly,3"), 0);

    // In another wallet they are new, and lose their space as any other key does.
    assert_eq!(created(&world, "grants", grants, "KEY,acme,side,2"), 7);
    assert_eq!(created(&world, "grants", grants, "KEY,acme,side,2"), 0);
    let references = column(&world.export("grants"), "reference");
    assert!(["K-1", "K-1 "].iter().all(|key| references.iter().any(|stored| stored == key)));
    world.verify();
}

#[test]
fn a_customer_and_a_wallet_with_such_names_are_found_by_every_kind_of_file() {
    let world = World::new();
    let wallet = json!({"customer_id": "acme ", "code": " main", "credits": 100});
    let api = world.api();
    let id = api.post("/v1/wallets", wallet).created()["id"].take();
    let grants = format!("/v1/wallets/{}/grants", id.as_str().unwrap());
    api.post(&grants, json!({"reference": "G ", "credits": 5})).created();

    for (kind, heading, row, outcome) in [
        ("customers", "name", "Acme", "updated"),
        ("wallets", "code,currency,credits", " main,USD,100", "unchanged"),
        ("grants", "wallet_code,reference,credits", " main,G ,5", "unchanged"),
        ("interval-rules", "wallet_code,interval,credits", " main,monthly,3", "created"),
        ("auto-topups", "wallet_code,threshold_credits,credits", " main,1,20", "created"),
        ("debits", "wallet_code,usage_event_id,credits", " main,by-code,1", "created"),
        ("debits", "currency,usage_event_id,credits", "USD,by-currency,2", "created"),
        ("credit-notes", "credit_note_number,currency,total", "C,USD,4", "created"),
        ("invoices", "invoice_number,currency,total", "I,USD,10", "created"),
    ] {
        world.file("f", format!("customer_id,{heading}\nacme ,{row}\n"));
        assert_eq!(world.run(&format!("import {kind} f"))[outcome], 1, "{kind}");
    }
    world.run("settle");
    assert_eq!(column(&world.export("customers"), "customer_id"), ["acme "]);
    assert_eq!(column(&world.export("wallets"), "credits_balance"), ["96"]);
    world.verify();
}

#[test]
fn a_usage_event_whose_id_starts_with_an_apostrophe_is_debited_once() {
    let world = world();
    let (api, wallet) = (world.api(), world.run("wallet show acme/main")["id"].take());
    // The file's ' is part of the first two ids, and is a spreadsheet's guard before the others.
    for id in ["'007", "'-a", "008", "-b"] {
        let debit = json!({"wallet_id": wallet, "usage_event_id": id, "credits": 1});
        api.post("/v1/debits", debit).ok();
    }
    for (heading, name) in [
        ("wallet_id", wallet.as_str().unwrap()),
        ("customer_id,wallet_code", "acme,main"),
        ("customer_id,currency", "acme,USD"),
    ] {
        let rows = ["'007", "'-a", "'008", "'-b"].map(|id| format!("{id},{name},1\n")).concat();
        world.file("f", format!("usage_event_id,{heading},credits\n{rows}"));
        assert_eq!(world.run("import debits f")["unchanged"], 4, "{heading}");
    }
    assert_eq!(world.run("wallet show acme/main")["credits_balance"], "96");
}

#[test]
fn a_key_that_is_stored_under_two_spellings_is_refused() {
    let world = world();
    let api = world.api();
    for (customer_id, code) in [("acme", "main "), ("acme ", "main")] {
        api.post("/v1/wallets", json!({"customer_id": customer_id, "code": code})).created();
    }
    for (number, total) in [("T", 10), ("T ", 20)] {
        let invoice = json!({
            "invoice_number": number, "customer_id": "acme", "currency": "USD", "total": total
        });
        api.post("/v1/invoices", invoice).created();
    }
    let lines = "invoice_number,customer_id,currency,line_amount";
    let grants = "reference,customer_id,wallet_code,credits";
    for (command, file, both) in [
        ("invoices --update", format!("{lines}\nT,acme,USD,10\nT ,acme,USD,20"), r#""T " or "T""#),
        ("invoices", format!("{lines}\nU,acme ,USD,10"), r#""acme " or "acme""#),
        ("grants", format!("{grants}\nG,acme,main ,10"), r#""main " or "main""#),
    ] {
        world.file("f", file);
        assert_mentions(&world.refused(&format!("import {command} f")), &[both, "both stored"]);
    }
    world.import("grants", &format!("{grants}\nG,acme,main,10"));
    world.run("settle");
    assert_eq!(world.run("wallet show acme/main")["credits_balance"], "80");
}

#[test]
fn a_column_that_a_spreadsheet_has_guarded_holds_the_same_ids() {
    for guards in [["", "'"], ["'", ""]] {
        let world = World::new();
        world.import("wallets", "customer_id,code,currency,credits\n42,7,USD,100");
        for (kind, heading, rest) in [
            ("invoices", "invoice_number,customer_id,currency,total", "USD,10.00"),
            ("credit-notes", "credit_note_number,customer_id,currency,total", "USD,1.00"),
            ("grants", "reference,customer_id,wallet_code,credits", "G7,2"),
            ("debits", "usage_event_id,customer_id,wallet_code,credits", "G7,5"),
        ] {
            for (guard, outcome) in guards.into_iter().zip(["created", "unchanged"]) {
                let row = |id| format!("\nG{id},G42,{rest}").replace('G', guard);
                let rows = ["00123", "1234567890123456789", "in_1"].map(row).concat();
                assert_eq!(world.import(kind, &format!("{heading}{rows}"))[outcome], 3, "{kind}");
            }
        }
        world.run("settle");
        assert_eq!(column(&world.export("wallets"), "credits_balance"), ["64"]);
    }
}

#[test]
fn a_name_keeps_its_own_apostrophe_and_loses_the_guard_of_our_export() {
    let (world, copy) = (World::new(), World::new());
    let ids = ["'t Hoekje", " =x", "＝y"];
    for id in ids {
        world.run(&format!("wallet create --customer {id:?}"));
    }
    copy.file("f", world.text("export customers"));
    copy.run("import customers f");
    let mut copied = column(&copy.export("customers"), "customer_id");
    copied.sort();
    assert_eq!(copied, [" =x", "'t Hoekje", "＝y"]);
}

#[test]
fn a_guard_does_not_hide_a_rounded_number() {
    let world = world();
    world.file("f", "invoice_number,customer_id,currency,total\n'1.23457E+15,acme,USD,4.00\n");
    assert_mentions(&world.refused("import invoices f"), &["was rounded"]);
}
