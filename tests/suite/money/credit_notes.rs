//! The billing system's credit notes.

use serde_json::{Value, json};

use super::lines;
use crate::support::World;
use crate::support::http::{Client, Reply};

fn send(api: &Client, number: &str, cents: i64, invoice: Value) -> Reply {
    let note = json!({
        "credit_note_number": number, "customer_id": "acme", "currency": "USD",
        "amount_cents": cents, "invoice_number": invoice,
    });
    api.post("/v1/credit_notes", note)
}

#[test]
fn a_credit_note_lowers_what_is_due_and_then_returns_credit() {
    let world = World::new();
    world.create("main --credits 40");
    world.settle("I --total 60");
    let api = world.api();
    for _ in 0..2 {
        send(&api, "CN-1", 3000, "I".into()).created();
    }
    assert_eq!(
        (world.invoices(), world.balances()),
        (vec!["paid 3000 0".into()], vec!["10".into()])
    );
    send(&api, "CN-1", 2900, "I".into()).refused(409, "KEY_REUSED");
    send(&api, "CN-2", 3001, "I".into()).blames("amount_cents");
    send(&api, "CN-2", 1, "J".into()).refused(404, "NOT_FOUND");
    world.verify();
    world.run("invoice void I");
    assert_eq!(world.balances(), ["40"]);
    world.verify();
}

#[test]
fn a_credit_note_for_a_draft_is_taken_off_before_wallets_pay() {
    let world = World::new();
    world.create("main --credits 100");
    world.bill("I --total 60 --finalize-at 2026-12-05");
    let api = world.api();
    send(&api, "CN-1", 2000, "I".into()).created();
    api.put("/v1/invoices/I", json!({"total": 10})).refused(400, "INVOICE_HAS_CREDIT_NOTE");
    world.verify();
    world.run("invoice finalize I");
    assert_eq!(
        (world.invoices(), world.balances()),
        (vec!["paid 4000 0".into()], vec!["60".into()])
    );
    world.verify();
}

#[test]
fn a_credit_note_that_names_no_invoice_becomes_credit_once() {
    let world = World::new();
    let api = world.api();
    let grants =
        [(); 2].map(|()| send(&api, "CN-1", 2550, Value::Null).created()["grant_id"].take());
    assert_eq!(grants[0], grants[1]);
    assert_eq!(lines(&world.export("wallets"), &["customer_id", "credits_balance"]), ["acme 25.5"]);
    world.verify();
}
