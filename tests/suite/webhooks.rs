//! Delivery of events to endpoints on loopback.

use std::collections::BTreeSet;

use axum::http::HeaderMap;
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

/// Checks the signature, and returns the id that it covers.
fn signed_id<'a>(secret: &str, headers: &'a HeaderMap, body: &str) -> &'a str {
    standardwebhooks::Webhook::new(secret).unwrap().verify(body.as_bytes(), headers).unwrap();
    headers["webhook-id"].to_str().unwrap()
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
    let secret = added["secret"].as_str().unwrap();
    let id = signed_id(secret, headers, body);
    let event = &receiver.events()[0];
    assert_eq!([&event["id"], &event["type"]], [id, "run.finished"]);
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
        ("http://127.0.0.1/ --batch 0", "from 1 to 1000"),
        ("http://127.0.0.1/ --batch 1001", "from 1 to 1000"),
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

/// An endpoint that takes batches, and has one request in flight at a time.
struct Batched {
    world: World,
    receiver: Receiver,
    secret: String,
}

impl Batched {
    fn new(status: u16, flags: &str) -> Self {
        let (mut world, receiver) = (World::new(), Receiver::answering(status));
        world.set("webhooks.concurrency", 1);
        let added = world.run(&format!("webhooks add {} {flags}", receiver.url));
        Self { world, receiver, secret: added["secret"].as_str().unwrap().into() }
    }

    /// The id and the events' positions of each request since the last call.
    fn take(&self) -> Vec<(String, Vec<u64>)> {
        let requests = std::mem::take(&mut *self.receiver.requests.lock().unwrap());
        let read = |(headers, body): &(HeaderMap, String)| {
            let events: Vec<Value> = serde_json::from_str(body).unwrap();
            let positions = events.iter().map(|event| event["position"].as_u64().unwrap());
            (signed_id(&self.secret, headers, body).to_owned(), positions.collect())
        };
        requests.iter().map(read).collect()
    }

    fn take_positions(&self) -> Vec<Vec<u64>> {
        self.take().into_iter().map(|(_, positions)| positions).collect()
    }
}

#[test]
fn a_batch_is_a_signed_array_of_what_would_be_sent_one_by_one() {
    let batched = Batched::new(200, "--batch 100");
    let (world, single) = (&batched.world, Receiver::added_to(&batched.world, 200));
    world.run("wallet create acme/main --credits 10");
    world.run("invoice create --customer acme I --total 12");
    world.run("settle");
    deliver(world);
    assert_eq!(batched.receiver.events(), [Value::from(single.events())]);
    assert!(column(&single.events(), "type").contains(&"invoice.finalized".into()));
    assert_eq!(batched.take().len(), 1);

    raise_event(world);
    deliver(world);
    assert_eq!(batched.take_positions()[0].len(), 1, "a lone event waits for no others");
    assert_eq!(column(&world.list("webhooks list"), "batch"), ["100", "null"]);
}

#[test]
fn batches_hold_each_wanted_event_once_and_in_order() {
    let batched = Batched::new(200, "--batch 700 --events 'wallet.*'");
    for (event_type, count) in [("wallet.frozen", 900), ("job.dead", 2500), ("wallet.created", 900)]
    {
        batched.world.sql(&insert_events(event_type, count));
        batched.world.text("export events");
    }
    assert_eq!(deliver(&batched.world)["delivered"], 1800);
    let batches = batched.take_positions();
    assert_eq!(batches.iter().map(Vec::len).max(), Some(700));
    assert_eq!(batches.concat(), Vec::from_iter((1..=900).chain(3401..=4300)));
}

#[test]
fn a_retried_batch_keeps_its_id_and_its_events_and_any_other_has_another_id() {
    let batched = Batched::new(503, "--batch 3");
    let world = &batched.world;
    for count in [4, 1] {
        world.sql(&insert_events("invoice.paid", count));
        assert_eq!(deliver(world)["failed"], count);
        world.sql("UPDATE webhook_failures SET retry_at = now() + '1 hour'");
    }
    let failed = batched.take();
    assert_eq!(Vec::from_iter(failed.iter().map(|it| it.1.len())), [3, 1, 1]);
    assert_eq!(world.list("webhooks list")[0]["retrying"], 5);

    *batched.receiver.status.lock().unwrap() = 200;
    world.text("webhooks replay");
    assert_eq!(deliver(world)["delivered"], 5);
    assert_eq!(batched.take(), failed);
    assert_eq!(world.list("webhooks list")[0]["retrying"], 0);

    world.text(&format!("webhooks replay {} --from 4", batched.receiver.url));
    deliver(world);
    let [(id, positions)] = &batched.take()[..] else { panic!() };
    assert!(*positions == [4, 5] && failed.iter().all(|(earlier, _)| earlier != id));
}

#[test]
fn an_endpoint_that_was_down_gets_every_batch_whole_however_many_wait() {
    let batched = Batched::new(500, "--batch 300");
    batched.world.sql(&insert_events("invoice.paid", 2500));
    deliver(&batched.world);
    let failed = BTreeSet::from_iter(batched.take());
    *batched.receiver.status.lock().unwrap() = 200;
    batched.world.text("webhooks replay");
    assert_eq!(deliver(&batched.world)["delivered"], 2500);
    assert_eq!(BTreeSet::from_iter(batched.take()), failed);
}

#[test]
fn a_batch_stays_within_our_size_limit_and_is_halved_until_it_fits_the_endpoints() {
    let mut batched = Batched::new(200, "--batch 1000");
    batched.world.set("webhooks.max_batch_bytes", 2000).set("webhooks.retry_gaps", "");
    batched.world.sql(&insert_events("invoice.paid", 40));
    assert_eq!(deliver(&batched.world)["delivered"], 40);
    let longest = batched.receiver.requests.lock().unwrap().iter().map(|it| it.1.len()).max();
    assert!((1800..=2000).contains(&longest.unwrap()), "{longest:?}");
    batched.take();

    *batched.receiver.max_bytes.lock().unwrap() = 500;
    batched.world.sql(&insert_events("invoice.paid", 40));
    assert_eq!(deliver(&batched.world), serde_json::json!({"delivered": 40}));
    let mut positions = batched.take_positions().concat();
    positions.sort();
    assert_eq!(positions, Vec::from_iter(41..=80));

    *batched.receiver.max_bytes.lock().unwrap() = 10;
    batched.world.sql(&insert_events("invoice.paid", 3));
    assert_eq!(deliver(&batched.world)["dead"], 3);
}
