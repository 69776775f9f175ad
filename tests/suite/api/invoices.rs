//! The routes for invoices, jobs and events.

use serde_json::json;

use super::{assert_has, balance, id, wallet};
use crate::support::http::{Client, Reply};
use crate::support::{World, column, eventually};

fn invoice(api: &Client, number: &str, total: &str) -> Reply {
    let fields = json!({"invoice_number": number, "customer_id": "acme", "currency": "usd",
        "total": total, "issued_at": "2026-11-30"});
    api.post("/v1/invoices", fields)
}

#[test]
fn an_invoice_is_settled_explained_and_paid_or_voided() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 50);
    let first = invoice(&api, "2026/1", "40").created();
    assert_eq!(invoice(&api, "2026/1", "40.00").created(), first);
    invoice(&api, "2026/1", "41").refused(409, "KEY_REUSED");
    invoice(&api, "2026/2", "40.001").blames("total");
    invoice(&api, "INV-2", "40").created();
    assert_eq!(api.read("/v1/invoices/2026%2F1"), first);

    let path = format!("/v1/invoices/{}", id(&first));
    assert_eq!(api.send("POST", &format!("{path}/finalize"), "").ok()["status"], "paid");
    api.send("POST", &format!("{path}/finalize"), "").refused(400, "INVOICE_NOT_DRAFT");
    let bulk = api.post("/v1/invoices/bulk_finalize", json!({"invoice_ids": ["INV-2", "INV-9"]}));
    let results = json!({"results": [{"success": true}, {"invoice_id": "INV-9", "success": false}],
        "finalized_count": 1, "failed_count": 1});
    assert_has(&bulk.ok(), results);
    let open = api.read("/v1/invoices?customer_id=acme&status=finalized");
    assert_has(&open, json!([{"invoice_number": "INV-2", "amount_due_cents": "3000"}]));
    let explanation = api.read("/v1/invoices/INV-2/explanation");
    assert_has(&explanation["wallets"], json!([{"wallet_id": wallet, "amount_cents": "1000"}]));

    let pay = |fields| api.post("/v1/invoices/INV-2/payments", fields);
    pay(json!({"reference": "w1", "amount_cents": 3001})).refused(400, "MORE_THAN_DUE");
    pay(json!({"reference": "c1", "amount_cents": 500, "settlement_type": "credit_note"})).ok();
    assert_eq!(pay(json!({"reference": "w1"})).ok()["status"], "paid");
    let settlements = api.read("/v1/invoices/INV-2/settlements");
    let kinds = column(settlements.as_array().unwrap(), "settlement_type");
    assert_eq!(kinds, ["wallet_credit", "credit_note", "payment"]);

    api.post(&format!("{path}/void"), json!({"amount_cents": 1})).blames("amount_cents");
    assert_eq!(api.send("POST", &format!("{path}/void"), "").ok()["status"], "voided");
    assert_eq!(balance(&api, &wallet), "40");
}

#[test]
fn a_job_is_queued_once_and_its_run_can_be_read() {
    let world = World::new();
    let api = world.api();
    invoice(&api, "INV-1", "1").created();
    let request = json!({"job": "check_expired_wallets", "args": {"customer_id": "acme"}});
    let job = api.keyed("k").post("/v1/jobs", request.clone()).created();
    assert_eq!(api.keyed("k").post("/v1/jobs", request).created(), job);
    api.post("/v1/jobs", json!({"job": "finalise"})).blames("job");

    let ended = eventually("the job to end", || {
        Some(api.read(&format!("/v1/jobs/{}", id(&job)))).filter(|job| job["status"] == "succeeded")
    });
    assert_has(&api.read("/v1/jobs?job=check_expired_wallets"), json!([{"id": job["id"]}]));
    let run = api.read(&format!("/v1/runs/{}", id(&ended["run"])));
    assert_has(&run, json!({"trigger": "manual", "customer_id": "acme"}));
    assert_eq!(api.read("/v1/runs?job=check_expired_wallets&status=succeeded"), json!([run]));
}

#[test]
fn the_event_feed_does_not_skip_a_late_commit() {
    let world = World::new();
    let api = world.api();
    let late = world.hold(
        "WITH batch AS (INSERT INTO event_batches (id, size)
                        VALUES ('00000000-0000-7000-8000-000000000000', 1) RETURNING id)
         INSERT INTO events SELECT id, 0, id, NULL, now(), 'wallet.frozen', '{}' FROM batch",
    );
    wallet(&api, "acme", 1);
    let mut cursor = String::from("0");
    let mut next_page = || {
        let page = api.get(&format!("/v1/events?cursor={cursor}"));
        cursor = page.header("x-next-cursor").unwrap().into();
        column(page.ok().as_array().unwrap(), "type")
    };
    assert_eq!(next_page(), ["wallet.created"]);
    assert!(next_page().is_empty());
    late.commit();
    assert_eq!(next_page(), ["wallet.frozen"]);
    api.get("/v1/events?cursor=3").blames("cursor");
}

#[test]
fn only_a_draft_is_amended_and_it_settles_as_amended() {
    let world = World::new();
    let api = world.api();
    let (acme, bolt) = (wallet(&api, "acme", 50), wallet(&api, "bolt", 50));
    invoice(&api, "A", "40").created();
    let amend = |changes| api.put("/v1/invoices/A", changes);
    amend(json!({"invoice_number": "B"})).blames("invoice_number");
    amend(json!({"currency": "JPY"})).blames("total");
    amend(json!({"lines": [{"fee_type": "usage", "amount_cents": 1}]})).blames("lines");
    let later = amend(json!({"total": "30", "customer_id": "bolt", "finalize_at": "2027-01-01"}));
    assert_has(&later.ok(), json!({"total_cents": "3000", "issued_at": "2026-11-30T00:00:00Z"}));
    assert_eq!(world.run("settle")["counts"]["paid"], 0);

    amend(json!({"finalize_at": null, "issued_at": "2026-11-01"})).ok();
    assert_eq!(world.run("settle")["counts"]["paid"], 1);
    assert_eq!([balance(&api, &acme), balance(&api, &bolt)], ["50", "20"]);
    amend(json!({"total": "1"})).refused(400, "INVOICE_NOT_AMENDABLE");
    world.verify();
}
