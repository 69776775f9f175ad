//! Later exports of the same invoices, amendments, and undoing an import.

use serde_json::{Value, json};

use super::scenario::write;
use super::{assert_mentions, invoices};
use crate::support::{World, column};

const WALLET: &str = "customer_id,code,currency,credits\nacme,main,USD,100";
const HEADER: &str = "Invoice,Customer,Currency,Total,Balance Due,Status";

fn world_with_wallet() -> (World, String) {
    let world = World::new();
    let id = id_of(&world.import("wallets", WALLET));
    (world, id)
}

fn id_of(report: &Value) -> String {
    report["id"].as_str().unwrap().into()
}

fn settle(world: &World, rows: &str, flags: &str) -> Value {
    write(world, &format!("{HEADER}\n{rows}"));
    world.run(&format!("settle f {flags}"))["import"].take()
}

fn balance(world: &World) -> Value {
    let wallets = world.export("wallets");
    wallets.iter().find(|wallet| wallet["code"] == "main").unwrap()["credits_balance"].clone()
}

#[test]
fn a_later_export_draws_nothing_twice_and_reports_what_was_drawn_in_vain() {
    let (world, _) = world_with_wallet();
    settle(
        &world,
        "A,acme,USD,10,10,Open\nB,acme,USD,20,20,Open\nC,acme,USD,30,30,Open\nD,acme,USD,90,70,Open",
        "",
    );
    let later =
        "A,acme,USD,10,0,Paid\nB,acme,USD,20,20,Void\nC,acme,USD,30,12,Open\nD,acme,USD,90,30,Open";
    let report = settle(&world, later, "");
    assert_eq!(
        (&report["unchanged"], &report["passed_over"]),
        (&json!(2), &json!({"paid": 1, "voided": 1}))
    );
    assert_eq!(column(report["discrepancies"].as_array().unwrap(), "invoice_number"), ["C", "B"]);
    let warnings = String::from_utf8(world.expect_exit(0, "settle f").stderr).unwrap();
    assert_mentions(&warnings, &["\"B\" is void in the file, but wallets have paid 20.00 USD"]);
    assert_eq!(world.export("settlements").len(), 4);

    write(&world, &format!("{HEADER}\nC,acme,USD,25,25,Open"));
    assert_mentions(
        &world.refused("settle f --update"),
        &["total is 25.00 USD, and was 30.00 USD", "paid"],
    );
}

#[test]
fn update_makes_drafts_follow_the_file() {
    let (world, _) = world_with_wallet();
    world.import(
        "invoices",
        &format!("{HEADER}\nA,acme,USD,10,10,Open\nB,acme,USD,20,20,Open\nC,other,USD,5,5,Open"),
    );
    let (before, later) =
        (invoices(&world), "A,acme,USD,10,4,Open\nB,acme,USD,20,0,Paid\nC,acme,USD,5,5,Open");
    write(&world, &format!("{HEADER}\n{later}"));
    assert_mentions(
        &world.refused("settle f"),
        &[
            "total is 4.00 USD, and was 10.00 USD",
            "is paid here",
            "customer_id is \"acme\"",
            "--update",
        ],
    );
    let dry = world.run("settle f --update --dry-run");
    assert_eq!(
        (&dry["amounts"]["USD"]["prepaid_cents"], &dry["import"]["id"]),
        (&json!("900"), &json!(null))
    );
    assert_eq!(invoices(&world), before);

    write(
        &world,
        &format!("{HEADER}\nA,acme,USD,10,10,Open\nC,other,USD,5,5,Open\nA,acme,USD,10,3,Open"),
    );
    assert_mentions(
        &world.refused("settle f --update --join once"),
        &["line 4", "differs from line 2"],
    );

    assert_eq!(settle(&world, later, "--update")["updated"], 3);
    assert_eq!(column(&world.export("invoices"), "status"), ["paid", "voided", "paid"]);
    assert_eq!(balance(&world), "91");
    world.verify();
}

#[test]
fn a_conflict_of_credit_names_its_field() {
    let (world, _) = world_with_wallet();
    write(&world, &WALLET.replace("100", "90"));
    assert_mentions(&world.refused("import wallets f"), &["differs in initial_granted_credits"]);
    write(&world, &WALLET.replace("main", "Main"));
    assert_mentions(
        &world.refused("import wallets f"),
        &["looks like the customer's wallet \"main\""],
    );
    let grant = "customer_id,wallet_code,reference,credits,kind\nacme,main,r,5,plan";
    world.import("grants", grant);
    write(&world, &grant.replace(",5,", ",6,"));
    assert_mentions(&world.refused("import grants f"), &["differs in credits"]);
}

#[test]
fn undone_invoices_return_their_credit_and_free_their_numbers() {
    let (mut world, _) = world_with_wallet();
    world.set("import.batch_size", 2);
    let wrong = id_of(&settle(
        &world,
        "A,acme,USD,60,60,Open\nB,acme,USD,60,60,Open\nC,acme,USD,1,1,Open",
        "",
    ));
    world.run("invoice credit-note B --reference n --amount-cents 500");
    assert_eq!(
        world.run(&format!("imports undo {wrong} --dry-run"))["returned_cents"],
        json!({"USD": "10000"})
    );
    assert_eq!(balance(&world), "0");
    assert_eq!(world.run(&format!("imports undo {wrong}"))["invoices_voided"], 3);
    assert_eq!(balance(&world), "100");

    assert_eq!(settle(&world, "A,acme,USD,6,6,Open\nB,acme,USD,6,6,Open", "")["created"], 2);
    assert_eq!(world.run(&format!("imports undo {wrong}"))["invoices_voided"], 0);
    assert_eq!(
        (balance(&world), &world.run("invoice show A")["status"]),
        (json!("88"), &json!("paid"))
    );
    let events = world.export("events");
    let voids = events.iter().filter(|event| event["type"] == "invoice.voided");
    let voids: Vec<_> = voids.map(|event| event["data"].clone()).collect();
    assert_eq!(column(&voids, "invoice_number"), ["A", "B", "C"]);
    assert_eq!(
        column(voids[1]["settlements"].as_array().unwrap(), "amount_cents"),
        ["4000", "500", "-4000", "-500"]
    );

    let listed = world.run("imports list");
    let undone: Vec<_> =
        listed.as_array().unwrap().iter().map(|it| !it["undone_at"].is_null()).collect();
    assert_eq!(undone, [false, true, false]);
    // Our own export, with each number twice in it, changes nothing here.
    let again = world.import("invoices", &world.text("export invoices"));
    assert_eq!(again["passed_over"], json!({"paid": 2, "undone": 3}));
    assert_eq!(again["discrepancies"], json!([]));
    world.verify();
}

#[test]
fn an_invoice_with_a_payment_stops_the_undo_or_is_kept() {
    let (world, _) = world_with_wallet();
    let id = id_of(&settle(&world, "A,acme,USD,30,30,Open\nB,acme,USD,90,90,Open", ""));
    world.run("invoice pay B --reference wire");
    assert_mentions(&world.refused(&format!("imports undo {id}")), &["B", "--keep-paid"]);
    assert_eq!(balance(&world), "0");
    assert_eq!(world.run(&format!("imports undo {id} --keep-paid"))["invoices_kept"], json!(["B"]));
    assert_eq!(balance(&world), "30");
    world.verify();
}

#[test]
fn an_undone_wallet_gives_up_its_unspent_credit_and_its_code() {
    let (world, id) = world_with_wallet();
    let spent_on = id_of(&settle(&world, "A,acme,USD,30,30,Open", ""));
    let undone = world.run(&format!("imports undo {id}"));
    assert_eq!(
        [&undone["taken_back_cents"]["USD"], &undone["not_taken_back_cents"]["USD"]],
        ["7000", "3000"]
    );
    let corrected = "customer_id,code,currency,rate_amount,credits\nacme,main,EUR,2,8";
    assert_eq!(world.import("wallets", corrected)["created"], 1);
    // Neither a second undo nor the credit that a void returns reaches the new wallet.
    world.run(&format!("imports undo {id}"));
    let undone = world.run(&format!("imports undo {spent_on}"));
    assert_eq!(
        [&undone["returned_cents"]["USD"], &undone["forfeited_cents"]["USD"]],
        ["0", "3000"]
    );
    assert_eq!(column(&world.export("wallets"), "credits_balance"), ["0", "8"]);
    assert_eq!(column(&world.export("wallets"), "status"), ["terminated", "active"]);
    world.verify();
}

#[test]
fn a_wallet_with_other_credit_outlives_the_undo_and_takes_the_corrected_row() {
    let (world, id) = world_with_wallet();
    let hold = id_of(&world.run("wallet hold acme/main --credits 10"));
    world.run("wallet top-up acme/main --credits 5");
    assert_mentions(&world.refused(&format!("imports undo {id}")), &["holds rely on", "acme/main"]);
    world.run(&format!("wallet release-hold {hold}"));
    let undone = world.run(&format!("imports undo {id}"));
    assert_eq!(
        json!([undone["wallets_kept"], undone["taken_back_cents"]["USD"]]),
        json!([1, "10000"])
    );
    assert_eq!(balance(&world), "5");

    write(&world, &WALLET.replace("USD", "EUR"));
    assert_mentions(&world.refused("import wallets f"), &["stays in USD"]);
    let corrected =
        "customer_id,code,currency,credits,priority,applies_to\nacme,main,USD,40,3,usage";
    let reload = world.import("wallets", corrected);
    assert_eq!([&reload["created"], &world.import("wallets", corrected)["unchanged"]], [1, 1]);
    let wallet = &world.export("wallets")[0];
    assert_eq!(
        json!([wallet["credits_balance"], wallet["priority"], wallet["applies_to"]]),
        json!(["45", 3, ["usage"]])
    );
    world.run(&format!("imports undo {}", id_of(&reload)));
    assert_eq!(balance(&world), "5");
    world.verify();
}

#[test]
fn undoing_grants_frees_their_references_and_buys_no_credit_unasked() {
    let (world, _) = world_with_wallet();
    let grants = "customer_id,wallet_code,reference,credits\nacme,main,PO-1,500";
    let id = id_of(&world.import("grants", grants));
    let rule = world.import(
        "auto-topups",
        "customer_id,wallet_code,threshold_credits,credits\nacme,main,200,50",
    );
    assert_mentions(
        &world.refused(&format!("imports undo {}", id_of(&rule))),
        &["cannot be undone"],
    );
    assert_mentions(
        &world.refused(&format!("imports undo {id}")),
        &["acme/main", "--allow-top-ups"],
    );
    assert_eq!(balance(&world), "600");
    world.run(&format!("imports undo {id} --allow-top-ups"));
    assert_eq!(world.import("grants", &grants.replace("500", "150"))["created"], 1);
    assert_eq!(balance(&world), "250");
    world.verify();
}

#[test]
fn an_undone_misspelling_does_not_stand_in_the_way_of_the_right_one() {
    let world = World::new();
    let id = id_of(&world.import("wallets", &WALLET.replace("acme", "ACME")));
    write(&world, WALLET);
    assert_mentions(&world.refused("import wallets f"), &["looks like \"ACME\""]);
    world.run(&format!("imports undo {id}"));
    assert_eq!(world.run("import wallets f")["created"], 1);
}

#[test]
fn undone_credit_that_had_expired_pays_no_late_invoice() {
    let (mut world, _) = world_with_wallet();
    world.set("expiry.grace", "30d");
    let grant = "customer_id,wallet_code,reference,credits,expires_at\nacme,main,r,500,2026-12-31";
    let id = id_of(&world.import("grants", grant));
    world.clock("2027-01-02");
    world.import(
        "invoices",
        "invoice,customer,currency,total,period_end\nA,acme,USD,400,2026-12-31T00:00:00Z",
    );
    let prepaid = || world.run("settle --dry-run")["amounts"]["USD"]["prepaid_cents"].clone();
    assert_eq!(prepaid(), "40000");
    world.run(&format!("imports undo {id}"));
    assert_eq!(prepaid(), "10000");
    world.verify();
}

#[test]
fn a_draft_that_the_file_shows_as_void_is_not_drawn_by_skipping_its_row() {
    let (world, _) = world_with_wallet();
    world.import("invoices", &format!("{HEADER}\nA,acme,USD,10,10,Open"));
    for (customer, flag) in [("acme", ""), ("Acme Ltd", "--update")] {
        write(&world, &format!("{HEADER}\nA,{customer},USD,10,0,Void"));
        let refusal = world.refused(&format!("settle f --skip-invalid {flag}"));
        assert_mentions(&refusal, &["nothing was settled"]);
    }
    assert_eq!(balance(&world), "100");
}

#[test]
fn a_drawn_invoice_whose_total_has_been_zeroed_is_reported() {
    let (world, _) = world_with_wallet();
    settle(&world, "A,acme,USD,10,10,Open\nB,acme,USD,20,20,Open", "");
    let later = settle(&world, "A,acme,USD,0,0,Paid\nB,acme,USD,20,0,Paid", "");
    assert_eq!(column(later["discrepancies"].as_array().unwrap(), "invoice_number"), ["A"]);
}

#[test]
fn a_draft_that_the_file_shows_as_lower_is_not_drawn_by_skipping_its_row() {
    let (mut world, _) = world_with_wallet();
    world.import("invoices", &format!("{HEADER}\nA,acme,USD,50,50,Open"));
    for row in ["A,acme,USD,50,10,Open", "A,bolt,USD,50,50,Open", "A,acme,EUR,50,50,Open"] {
        write(&world, &format!("{HEADER}\n{row}"));
        assert_mentions(&world.refused("settle f --skip-invalid"), &["nothing was settled"]);
    }
    assert_eq!(balance(&world), "100");
    // Within one file the first of two rows stands, whichever batches they fall in.
    world.set("import.batch_size", 1);
    let twice = "B,acme,USD,7,7,Open\nB,acme,USD,3,3,Open";
    assert_eq!(settle(&world, twice, "--skip-invalid")["invalid"], 1);
    assert_eq!(balance(&world), "43");
}

#[test]
fn a_draft_whose_row_cannot_be_read_is_not_drawn_by_skipping_it() {
    let (world, _) = world_with_wallet();
    world.import("invoices", &format!("{HEADER}\nA,acme,USD,50,50,Open"));
    for customer in ["bolt", "bolt "] {
        world.run(&format!("wallet create --customer '{customer}'"));
    }
    for row in [
        "A,ACME,USD,50,10,Open",
        "A,bolt ,USD,50,0,Void",
        "A,acme,USD,50,ten,Open",
        "'A ,acme,USD,50,0,Void,extra",
    ] {
        write(&world, &format!("{HEADER}\n{row}\nB,acme,USD,7,7,Open"));
        let refusal = world.refused("settle f --skip-invalid --update");
        assert_mentions(&refusal, &["nothing was settled"]);
    }
    assert_eq!(balance(&world), "100");
    assert_eq!(settle(&world, "C,acme,USD,5,five,Open", "--skip-invalid")["invalid"], 1);
    assert_eq!(balance(&world), "43");
}

#[test]
fn a_draft_is_not_drawn_if_a_skipped_row_may_be_about_it() {
    let (world, _) = world_with_wallet();
    world.import("invoices", &format!("{HEADER}\n1001,acme,USD,80,80,Open"));
    let note =
        "credit_note_number,invoice_number,customer_id,currency,total\nC,1001,acme,USD,30.00";
    world.file("note", note);
    world.run("import credit-notes note --default deducted=no");
    let object = r#""customer_id": "acme", "currency": "USD", "total": "80.00""#;
    let good = format!(r#"{{"invoice_number": "B", {object}}}"#);
    for file in [
        "customer,memo,invoice,currency,total,status\nacme,Acme, Inc,1001,USD,80,Void".into(),
        "customer,memo,invoice,currency,total,ref\nacme,Acme, Inc,1001,USD,10,".into(),
        "customer,invoice,currency,total\nacme,1001,USD,60".into(),
        format!("{good}\n{{\"invoice_number\": \"1001\", {object},}}\n"),
        format!("{good}\n{{\"invoice_number\" : 1001, {object},}}\n"),
    ] {
        world.file("f", &file);
        assert_mentions(&world.refused("settle f --skip-invalid"), &["nothing was settled"]);
    }
    assert_eq!(balance(&world), "100");
}

#[test]
fn a_drawn_invoice_that_has_been_credited_or_refunded_is_reported() {
    let (world, _) = world_with_wallet();
    settle(&world, "A,acme,USD,10,10,Open\nB,acme,USD,20,20,Open", "");
    let later = settle(&world, "A,acme,USD,10,0,Credited\nB,acme,USD,20,0,Refunded", "");
    assert_eq!(column(later["discrepancies"].as_array().unwrap(), "invoice_number"), ["A", "B"]);
    assert_eq!(later["passed_over"], json!({"credited": 2}));
}
