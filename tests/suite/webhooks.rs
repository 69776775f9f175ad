//! Delivery of events to endpoints on loopback.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value;

use crate::support::receiver::{HANG, Receiver};
use crate::support::{World, column, eventually};

impl Receiver {
    fn added_to(world: &World, status: u16) -> Self {
        let receiver = Self::answering(status);
        world.text(&format!("webhooks add {}", receiver.url));
        receiver
    }
}

/// Raises one `run.finished`.
fn raise_event(world: &World) {
    world.text("jobs run finalize_invoices");
}

fn deliver(world: &World) -> Value {
    world.run("jobs run deliver_webhooks")["counts"].clone()
}

/// Writes a batch of `count` events, without committing it.
fn insert_events(event_type: &str, count: u32) -> String {
    format!(
        "WITH batch AS (INSERT INTO event_batches VALUES (gen_random_uuid(), {count}) RETURNING id)
         INSERT INTO events SELECT id, n - 1, gen_random_uuid(), NULL, now(), '{event_type}', '{{}}'
         FROM batch, generate_series(1, {count}) n"
    )
}

#[test]
fn later_events_arrive_once_with_a_signature_that_another_implementation_accepts() {
    let (world, receiver) = (World::new(), Receiver::answering(204));
    raise_event(&world);
    let added = world.run(&format!("webhooks add {}", receiver.url));
    raise_event(&world);
    assert_eq!(deliver(&world)["delivered"], 1);
    deliver(&world);

    let [(headers, body)] = &receiver.requests.lock().unwrap().clone()[..] else { panic!() };
    let header = |name: &str| headers[format!("webhook-{name}")].to_str().unwrap();
    let secret = added["secret"].as_str().unwrap();
    let key = BASE64_STANDARD.decode(secret.strip_prefix("whsec_").unwrap()).unwrap();
    let mut mac = Hmac::<sha2::Sha256>::new_from_slice(&key).unwrap();
    mac.update(format!("{}.{}.{body}", header("id"), header("timestamp")).as_bytes());
    let signature = BASE64_STANDARD.decode(header("signature").strip_prefix("v1,").unwrap());
    mac.verify_slice(&signature.unwrap()).unwrap();

    let event = &receiver.events()[0];
    assert_eq!([&event["id"], &event["type"]], [header("id"), "run.finished"]);
    assert_eq!(event["data"]["job"], "finalize_invoices");
    assert!(!(world.text("--json webhooks list") + &world.text("audit")).contains(secret));
}

#[test]
fn a_filter_passes_only_its_types_however_many_others_lie_between() {
    let (world, receiver) = (World::new(), Receiver::answering(200));
    world.text(&format!("webhooks add {} --events 'wallet.*,job.dead'", receiver.url));
    for (event_type, count) in [("wallet.frozen", 20), ("invoice.paid", 1200), ("job.dead", 1)] {
        world.sql(&insert_events(event_type, count));
    }
    assert_eq!(deliver(&world)["delivered"], 21);
    assert_eq!(BTreeSet::from_iter(column(&receiver.events(), "id")).len(), 21);
    assert_eq!(world.list("webhooks list")[0]["backlog"], 0);
}

#[test]
fn an_event_that_commits_late_is_not_skipped() {
    let world = World::new();
    let receiver = Receiver::added_to(&world, 200);
    let late = world.hold(&insert_events("invoice.paid", 1));
    raise_event(&world);
    deliver(&world);
    late.commit();
    deliver(&world);
    assert_eq!(column(&receiver.events(), "type"), ["run.finished", "invoice.paid"]);
}

#[test]
fn a_failing_delivery_waits_longer_each_time_dies_and_can_be_replayed() {
    let world = World::new();
    let receiver = Receiver::added_to(&world, 307);
    raise_event(&world);
    let mut gaps = Vec::new();
    while deliver(&world)["dead"] != 1 {
        let gap = "SELECT extract(epoch FROM retry_at - failed_at)::int FROM webhook_failures";
        gaps.push(world.sql(gap)[0].parse::<u32>().unwrap());
        world.sql("UPDATE webhook_failures SET retry_at = now()");
    }
    assert!(gaps[0] == 5 && gaps.is_sorted() && gaps.iter().sum::<u32>() / 3600 == 71, "{gaps:?}");
    assert_eq!(receiver.events().len(), gaps.len() + 1, "a redirect is not followed");

    *receiver.status.lock().unwrap() = 200;
    assert_eq!(deliver(&world)["delivered"], Value::Null);
    world.text("webhooks replay");
    assert_eq!(deliver(&world)["delivered"], 1);
    world.text(&format!("webhooks replay {} --from 1", receiver.url));
    assert_eq!(deliver(&world)["delivered"], 1);
    assert_eq!(BTreeSet::from_iter(column(&receiver.events(), "id")).len(), 1);
}

#[test]
fn retry_after_is_honoured_and_410_disables_the_endpoint() {
    let world = World::new();
    let (_busy, gone) = (Receiver::added_to(&world, 429), Receiver::added_to(&world, 410));
    for _ in 0..2 {
        raise_event(&world);
        deliver(&world);
    }
    let waits = "SELECT retry_at - failed_at FROM webhook_failures ORDER BY endpoint_id";
    assert_eq!(world.sql(waits), ["01:00:00", "01:00:00", "00:00:05"]);
    assert_eq!(gone.events().len(), 1);
    assert!(world.text("webhooks list").contains("disabled"));
    world.text(&format!("webhooks remove {}", gone.url));
    assert_eq!(world.list("webhooks list").len(), 1);
}

#[test]
fn a_daemon_sends_between_ticks_and_a_hanging_endpoint_holds_up_no_other() {
    let mut world = World::new();
    world.set("jobs.deliver_webhooks.schedule", "@yearly").set("webhooks.timeout", "1h");
    world.set("webhooks.poll_interval", "50ms");
    let (slow, quick) = (Receiver::added_to(&world, HANG), Receiver::added_to(&world, 200));
    let _daemon = world.daemon();
    for sent in 1..=3 {
        raise_event(&world);
        eventually("a delivery", || {
            (quick.events().len() == sent && !slow.events().is_empty()).then_some(())
        });
    }
    assert_eq!(slow.events().len(), 1);
}

#[test]
fn a_bad_endpoint_is_refused() {
    let world = World::new();
    for (arguments, cause) in [
        ("hooks", "url"),
        ("ftp://127.0.0.1/", "https://"),
        ("http://me:hunter2@127.0.0.1/", "password"),
        ("http://127.0.0.1/ --events invoice.payed", "invoice.paid"),
    ] {
        assert!(world.refused(&format!("webhooks add {arguments}")).contains(cause), "{arguments}");
    }
}

#[test]
fn pruning_keeps_the_events_that_an_endpoint_is_still_owed() {
    let mut world = World::new();
    world.set("history.events", "0s").set("webhooks.retry_gaps", "");
    let receiver = Receiver::added_to(&world, 200);
    for (event_type, status) in [("invoice.paid", 200), ("invoice.voided", 500)] {
        *receiver.status.lock().unwrap() = status;
        world.sql(&insert_events(event_type, 2));
        deliver(&world);
    }
    world.sql(&insert_events("wallet.frozen", 1));
    assert_eq!(world.run("jobs run prune_history")["counts"]["events_pruned"], 2);
    let kept = world.sql("SELECT DISTINCT type FROM events ORDER BY 1");
    assert_eq!(kept, ["invoice.voided", "run.finished", "wallet.frozen"]);
}
