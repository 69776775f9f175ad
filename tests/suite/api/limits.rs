//! Bad input, the stated limits, and a database that is slow or gone.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use super::{at_once, balance, fill, routes, wallet};
use crate::support::{PrivateServer, World, eventually};

/// Sends `request` as it is, and returns all that comes back until the server closes.
fn exchange(address: &str, request: &str) -> String {
    let (mut stream, mut reply) = (TcpStream::connect(address).unwrap(), String::new());
    stream.write_all(request.as_bytes()).unwrap();
    stream.read_to_string(&mut reply).unwrap();
    reply
}

#[test]
fn bad_input_is_refused_with_the_field_to_blame() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 10);
    let debit = format!("/v1/wallets/{wallet}/debit");
    let nested = format!(r#"{{"credits": {}"#, "[".repeat(100_000));
    for (body, field) in [
        ("", "credits"),
        ("[1]", "body"),
        ("{", "body"),
        (r#"{"credits": 1} {"credits": 2}"#, "body"),
        (r#"{"credits": 1, "credits": 2}"#, "body"),
        (&nested, "body"),
        (r#"{"credits": null}"#, "credits"),
        (r#"{"credits": "NaN"}"#, "credits"),
        (r#"{"credits": 0.0000001}"#, "credits"),
        (r#"{"credits": 1e400}"#, "credits"),
        (r#"{"credits": 1e12}"#, "credits"),
        (r#"{"credits": 1, "feature_id": "a\u0000"}"#, "feature_id"),
        (r#"{"credits": 1, "usage_event": "e1"}"#, "usage_event"),
    ] {
        api.send("POST", &debit, body).blames(field);
    }
    let timeline = format!("/v1/wallets/{wallet}/balance_timeline");
    for (path, field) in [
        ("/v1/wallets?limit=1001", "limit"),
        ("/v1/wallets?limit=0", "limit"),
        ("/v1/wallets?skip=-1", "skip"),
        ("/v1/wallets?status=closed", "status"),
        ("/v1/credit-ledger?customerId=acme&limit=101", "limit"),
        ("/v1/credit-ledger?customerId=acme&cursor=-8000000000000000000_1", "cursor"),
        ("/v1/credit-ledger?customerId=acme&featureId=%00", "query"),
        ("/v1/credit-ledger?customerId=acme&createdAfter=soon", "createdAfter"),
        (&format!("{timeline}?start_date=2000-01-01"), "end_date"),
        (&format!("{timeline}?start_date=2026-02-30"), "start_date"),
        (&format!("/v1/wallets/{wallet}/depletion_forecast?days=0"), "days"),
    ] {
        api.get(path).blames(field);
    }
    api.get("/v1/nothing").refused(404, "NO_SUCH_ROUTE");
    let reply = api.get(&debit);
    reply.refused(405, "METHOD_NOT_ALLOWED");
    assert_eq!(reply.header("allow"), Some("POST"));

    // Brackets in text are not nesting.
    api.post(&debit, json!({"credits": 1, "feature_id": format!("\\\"{}", "[".repeat(50))})).ok();
    assert_eq!(balance(&api, &wallet), "9");
}

#[test]
fn no_route_fails_on_an_id_that_names_nothing() {
    let world = World::new();
    let api = world.api();
    for (method, path, _) in routes(&api).into_iter().filter(|route| route.1.contains("{id}")) {
        for id in ["019adb4c-5a80-7c31-9d0e-3f5b8a6c1e01", "x", "%00", "%FF"] {
            let reply = api.send(&method, &fill(&path, id), r#"{"credits": 1}"#);
            assert!([401, 404, 422].contains(&reply.status), "{method} {path}: {reply:?}");
        }
    }
}

#[test]
fn a_large_body_or_head_is_refused_and_a_silent_connection_is_closed() {
    let mut world = World::new();
    let api = world.api();
    let head = format!(
        "POST /v1/wallets HTTP/1.1\r\nHost: drawdown\r\nAuthorization: Bearer {}\r\n",
        api.credential.as_ref().unwrap()
    );
    let huge = " ".repeat(8 << 20);
    for (rest, status) in [
        ("Content-Length: 1048577\r\n\r\n".into(), 413),
        (format!("Content-Length: {}\r\n\r\n{}", 2 << 20, &huge[..2 << 20]), 413),
        (
            format!("Transfer-Encoding: chunked\r\n\r\n{:x}\r\n{}", huge.len(), &huge[..2 << 20]),
            413,
        ),
        (format!("Padding: a{}", &huge[..1 << 17]), 431),
    ] {
        let reply = exchange(&api.address, &format!("{head}{rest}"));
        assert!(reply.starts_with(&format!("HTTP/1.1 {status}")), "{reply}");
    }
    let impatient = world.set("http.idle_timeout", "200ms").api();
    assert_eq!(exchange(&impatient.address, &head), "");
}

#[test]
fn requests_that_time_out_change_nothing_and_leave_the_pool_sound() {
    let mut world = World::new();
    let patient = world.api();
    let wallet = wallet(&patient, "acme", 10);
    let api = world.set("http.request_timeout", "500ms").set("database.max_connections", 3).api();
    let (client, path) = (&api.client, format!("/v1/wallets/{wallet}/debit"));
    let debit = |number| client.keyed(&format!("k{number}")).post(&path, json!({"credits": 1}));

    // Cut off while waiting for the customer, and in the middle of writing.
    for lock in ["SELECT FROM customers FOR UPDATE", "LOCK ledger_entries IN SHARE MODE"] {
        let _held = world.hold(lock);
        for reply in at_once(6, debit) {
            reply.refused(503, "TIMEOUT");
            assert_eq!(reply.header("retry-after"), Some("1"));
        }
    }
    assert_eq!(balance(&patient, &wallet), "10");
    for number in 0..6 {
        eventually("a repeat to succeed", || Some(debit(number)).filter(|r| r.status != 503)).ok();
    }
    assert_eq!(balance(&patient, &wallet), "4");
}

#[test]
fn debits_that_wait_for_one_customer_do_not_take_everyones_connections() {
    let mut world = World::new();
    let api = world.set("database.max_connections", 6).api();
    let (busy, other, client) = (wallet(&api, "acme", 20), wallet(&api, "globex", 20), &api.client);
    let debit = |id| client.post(&format!("/v1/wallets/{id}/debit"), json!({"credits": 1})).ok();
    let waiting = || {
        let query = "SELECT count(*) FROM pg_stat_activity
                     WHERE datname = current_database() AND wait_event_type = 'Lock'";
        world.sql(query)[0].parse::<u32>().unwrap()
    };
    std::thread::scope(|scope| {
        let _held = world.hold("SELECT FROM customers WHERE customer_id = 'acme' FOR UPDATE");
        scope.spawn(|| at_once(20, |_| debit(&busy)));
        eventually("debits to wait", || (waiting() >= 2).then_some(()));
        for _ in 0..5 {
            debit(&other);
        }
        assert!(waiting() <= 2);
    });
    assert_eq!([balance(&api, &busy), balance(&api, &other)], ["0", "15"]);
}

#[test]
fn without_its_database_the_server_says_503_and_then_recovers() {
    let server = PrivateServer::new();
    let world = World::on(&server);
    let api = world.api();
    let (wallet, nobody) = (wallet(&api, "acme", 10), api.anonymous());
    let (acme, keyed) = (api.as_customer("acme"), api.keyed("k"));
    assert_eq!(nobody.read("/readyz")["status"], "ok");

    server.crash();
    let debit = || keyed.post(&format!("/v1/wallets/{wallet}/debit"), json!({"credits": 1}));
    let replies = at_once(3, |number| match number {
        0 => debit(),
        1 => acme.get("/portal/wallet"),
        _ => nobody.get("/readyz"),
    });
    for reply in replies {
        reply.refused(503, "DATABASE_UNAVAILABLE");
    }
    nobody.read("/healthz");

    server.start();
    let debited = eventually("the database", || Some(debit()).filter(|reply| reply.status != 503));
    assert_eq!(debited.ok()["credits_balance"], "9");
}

#[test]
fn an_address_that_cannot_be_had_stops_the_daemon() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let refusal = World::new().refused(&format!("run --listen {}", taken.local_addr().unwrap()));
    assert!(refusal.contains("cannot listen on"), "{refusal}");
}
