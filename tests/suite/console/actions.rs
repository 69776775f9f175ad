//! Fixing things from the console.

use super::{Operator, text_of};
use crate::support::World;

#[test]
fn jobs_are_paused_queued_cancelled_and_retried_on_the_record() {
    let world = World::new();
    let api = world.api();
    let operator = Operator::of(&api);
    let dead = world.dead_job();
    operator.sees("/console", &["1 dead prune_history job", "pruned_tallies"]);
    operator.act("/console/jobs/retry", &[("job", "prune_history")]);
    world.await_job(&dead, "succeeded");

    operator.act("/console/schedules/verify_ledger/pause", &[]);
    operator.sees("/console", &["verify_ledger is paused"]);
    let fields = [("job", "verify_ledger"), ("customer_id", ""), ("at", "2999-01-31T18:30")];
    let queued = operator.act("/console/jobs", &fields);
    operator.sees(&queued, &["The job was queued.", "31 Jan 2999, 18:30"]);
    let (job, _) = queued.split_once('?').unwrap();
    operator.sees(&operator.act(&format!("{job}/cancel"), &[]), &["verify_ledger Cancelled"]);
    operator.act(&format!("{job}/retry"), &[]);
    operator.act("/console/schedules/verify_ledger/resume", &[]);
    world.await_job(job.rsplit('/').next().unwrap(), "succeeded");

    operator.sees("/console", &["Nothing needs attention"]);
    operator.sees("/console/activity", &["tests job.pause verify_ledger"]);
    assert_eq!(
        world.actions_recorded(),
        ["job.retry", "job.pause", "job.enqueue", "job.cancel", "job.retry", "job.resume"]
    );
}

#[test]
fn an_invoice_that_was_set_aside_is_pointed_out_and_retried() {
    let world = World::new();
    world.import("invoices", "invoice_number,customer_id,currency,total\nA,a,USD,1\nB,b,USD,1");
    world.sql("ALTER TABLE invoices ADD CONSTRAINT unlucky CHECK (status = 'draft')");
    world.refused("settle");
    world.sql("ALTER TABLE invoices DROP CONSTRAINT unlucky");
    let api = world.api();
    let operator = Operator::of(&api);
    operator.sees("/console", &["2 invoices set aside"]);
    operator.sees("/console/invoices", &["Set aside", "unlucky"]);
    operator.sees("/console/invoices/A", &["A Set aside", "unlucky", "Retry"]);

    let id = world.run("invoice show A")["id"].as_str().unwrap().to_owned();
    let invoice = operator.act(&format!("/console/invoices/{id}/retry"), &[]);
    operator.sees(&invoice, &["Waiting for the next run"]);
    operator.sees("/console", &["1 invoice set aside"]);
    operator.act("/console/invoices/retry", &[]);
    assert_eq!(world.run("settle")["counts"]["uncovered"], 2);
    assert_eq!(world.actions_recorded(), ["invoice.retry"; 2]);
}

#[test]
fn a_damaged_ledger_comes_before_a_disabled_endpoint_which_can_be_replayed() {
    let world = World::with_a_settled_month();
    let api = world.api();
    // Nothing in this test raises such an event, so nothing is ever sent.
    let endpoint = world.run(&format!("webhooks add {} --events wallet.frozen", api.url("/hook")));
    world.sql("UPDATE webhook_endpoints SET disabled_at = now()");
    world.sql("UPDATE grants SET remaining = amount WHERE status = 'open'");
    world.refused("jobs run verify_ledger");
    let operator = Operator::of(&api);
    operator.sees(
        "/console",
        &[
            "Needs attention Urgent The last ledger check found",
            "Warning The last verify_ledger run failed",
            "Warning A webhook endpoint is disabled",
        ],
    );
    let replay = format!("/console/webhooks/{}/replay", endpoint["id"].as_str().unwrap());
    assert!(!operator.open(&operator.act(&replay, &[])).contains("endpoint is disabled"));
    assert_eq!(world.actions_recorded(), ["webhook.replay"]);
}

#[test]
fn a_bad_request_names_its_cause_and_changes_nothing() {
    let world = World::new();
    let api = world.api();
    let operator = Operator::of(&api);
    for (name, value, status, cause) in [
        ("job", "finalise_invoices", 400, "did you mean finalize_invoices"),
        ("job", "", 400, "job: is required"),
        ("customer_id", "nobody", 404, "no customer \"nobody\""),
        ("at", "soon", 400, "at: expected a time"),
        ("at", &"9".repeat(20_000), 413, "limit"),
    ] {
        let refusal =
            operator.submit("/console/jobs", &[("job", "finalize_invoices"), (name, value)]);
        let text = text_of(&refusal.text);
        assert!(refusal.status == status && text.contains(cause), "{}: {text}", refusal.status);
    }
    for (path, status) in [
        ("runs?status=great", 400),
        ("runs?skip=-1", 400),
        ("runs/1", 404),
        ("jobs/%00", 400),
        ("invoices/%00", 404),
        ("invoices?before=x", 400),
        ("wallets/%ff", 404),
        ("customer?id=nobody", 404),
        ("search?q=%00", 400),
        ("no/such/page", 404),
    ] {
        assert_eq!(operator.client.get(&format!("/console/{path}")).status, status, "{path}");
    }
    assert!(world.actions_recorded().is_empty());
}
