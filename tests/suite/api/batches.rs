//! `POST /v1/debits/batch` and `POST /v1/invoices/batch`.

use serde_json::{Value, json};

use super::{assert_has, at_once, balance, debit_batch, outcomes, wallet};
use crate::support::World;
use crate::support::http::Client;

fn invoice(number: &str, cents: u32) -> Value {
    json!({"invoice_number": number, "customer_id": "acme", "currency": "USD", "total_cents": cents})
}

fn invoice_batch(api: &Client, items: Value) -> Value {
    api.post("/v1/invoices/batch", json!({"invoices": items})).ok()
}

fn with(mut item: Value, field: &str, value: &str) -> Value {
    item[field] = value.into();
    item
}

#[test]
fn debits_apply_in_order_and_each_has_its_own_result() {
    let world = World::new();
    let api = world.api();
    let (main, other) = (wallet(&api, "acme", 10), wallet(&api, "globex", 10));
    let debit = |id: &str, credits: i32, event: &str| json!({"wallet_id": id, "credits": credits, "usage_event_id": event});
    let items = json!([
        debit(&main, 6, "a"),
        debit(&main, 6, "b"),
        debit(&main, 3, "b"),
        debit(&main, 6, "a"),
        debit(&main, 1, "a"),
        debit(&other, 2, "a"),
        debit("019adb4c-5a80-7c31-9d0e-3f5b8a6c1e01", 1, "c"),
        debit(&main, -1, "c"),
        debit(&main, 1, "\0"),
        {"wallet_id": main, "credit": 1},
        {"customer_id": "a\0", "currency": "USD", "credits": 1},
        {"customer_id": "acme", "credits": 1},
        {"wallet_id": main, "customer_id": "globex", "credits": 1},
        {"wallet_id": main, "credits": 1, "idempotency_key": "\0"},
        [main, 1],
        debit(&main, 1, "c"),
    ]);
    let first = debit_batch(&api, items.clone());
    let refusals = [
        "KEY_REUSED",
        "new",
        "NOT_FOUND",
        "credits",
        "usage_event_id",
        "credit",
        "customer_id",
        "currency",
        "wallet_id",
        "idempotency_key",
        "body",
        "new",
    ];
    assert_eq!(outcomes(&first)[..4], ["new", "INSUFFICIENT_CREDIT", "new", "replayed"]);
    assert_eq!(outcomes(&first)[4..], refusals);
    assert_has(&first, json!({"succeeded": 5, "failed": 11}));
    let balances = [0, 2, 3, 15].map(|n| first["results"][n]["result"]["credits_balance"].clone());
    assert_eq!(balances, ["4", "1", "4", "0"]);

    let again = debit_batch(&api, items);
    for n in [0, 2, 3, 5, 15] {
        let expected =
            json!({"index": n, "replayed": true, "result": first["results"][n]["result"]});
        assert_has(&again["results"][n], expected);
    }
    assert_eq!([balance(&api, &main), balance(&api, &other)], ["0", "8"]);
    world.verify();
}

#[test]
fn an_item_is_the_same_request_as_on_the_single_routes() {
    let world = World::new();
    let api = world.api();
    let main = super::id(&world.run("wallet create acme/main --credits 10"));
    let single = format!("/v1/wallets/{main}/debit");
    let first = api.keyed("k").post(&single, json!({"credits": 1, "feature_id": "f"})).ok();
    api.keyed("t").post(&format!("/v1/wallets/{main}/top_up"), json!({"credits": 1})).ok();
    world.run("wallet debit acme/main --credits 2 --usage-event-id cli");

    let by_currency =
        json!({"customer_id": "acme", "currency": "usd", "credits": 1, "feature_id": "f"});
    let by_code = json!({"customer_id": "acme", "wallet_code": "main", "credits": 2});
    let reply = debit_batch(
        &api,
        json!([
            with(by_currency.clone(), "idempotency_key", "k"),
            with(by_currency.clone(), "usage_event_id", "k"),
            with(by_code.clone(), "usage_event_id", "cli"),
            with(by_code.clone(), "idempotency_key", "k"),
            with(by_code.clone(), "idempotency_key", "t"),
            with(by_code.clone(), "idempotency_key", "n"),
            with(by_currency, "idempotency_key", "n"),
        ]),
    );
    let reused = "KEY_REUSED";
    assert_eq!(
        outcomes(&reply),
        ["replayed", "replayed", "replayed", reused, reused, "new", reused]
    );
    assert_eq!(reply["results"][0]["result"], first);

    // The key outlives the API key that first sent it.
    let rotated = api.using(&world.api_key("tests"));
    for (path, body) in [(&*single, json!({"credits": 2})), ("/v1/debits", by_code.clone())] {
        let repeat = rotated.keyed("n").post(path, body);
        assert_eq!(repeat.header("idempotent-replayed"), Some("true"));
        assert_eq!(repeat.ok(), reply["results"][5]["result"]);
    }
    let again = debit_batch(&rotated, json!([with(by_code, "idempotency_key", "t")]));
    assert_eq!(outcomes(&again), [reused]);
    let top_up = api.keyed("n").post(&format!("/v1/wallets/{main}/top_up"), json!({"credits": 2}));
    top_up.refused(409, reused);
    assert_eq!(balance(&api, &main), "6");
}

#[test]
fn a_batchs_own_key_covers_the_debits_that_have_none() {
    let world = World::new();
    let api = world.api();
    let main = wallet(&api, "acme", 10);
    let one = json!({"wallet_id": main, "credits": 1});
    let keyed = api.keyed("batch-1");
    let replies = at_once(4, |_| debit_batch(&keyed, json!([one, one])));
    let made = replies.iter().flat_map(outcomes).filter(|outcome| outcome == "new");
    assert_eq!((made.count(), balance(&api, &main)), (2, "8".into()));

    let reordered = json!([{"credits": 1, "wallet_id": main}, one]);
    let repeat = keyed.post("/v1/debits/batch", reordered);
    assert_eq!(repeat.header("idempotent-replayed"), Some("true"));
    keyed.post("/v1/debits/batch", json!([one])).refused(409, "KEY_REUSED");
    keyed.post("/v1/debits", one.clone()).refused(409, "KEY_REUSED");
    assert_eq!(outcomes(&debit_batch(&api, json!([one, one]))), ["new", "new"]);
    assert_eq!(balance(&api, &main), "6");
}

#[test]
fn a_batch_has_a_shape_and_a_limit() {
    let world = World::new();
    let api = world.api();
    let main = wallet(&api, "acme", 1003);
    let one = json!({"wallet_id": main, "credits": 1});
    let post = |body| api.post("/v1/debits/batch", body);
    for body in [json!([one]), json!({"items": [one]}), json!({"debits": [one]})] {
        assert_eq!(outcomes(&post(body).ok()), ["new"]);
    }
    assert_eq!(post(json!([])).ok(), json!({"succeeded": 0, "failed": 0, "results": []}));
    for (body, field) in [
        (json!({}), "debits"),
        (json!(7), "debits"),
        (json!({"debits": one}), "debits"),
        (json!({"invoices": [one]}), "debits"),
        (json!({"debits": [one], "items": [one]}), "debits"),
        (json!({"debits": [one], "atomic": true}), "atomic"),
        (json!(vec![&one; 1001]), "debits"),
    ] {
        post(body).blames(field);
    }
    api.send("POST", "/v1/debits/batch", &format!("[{one}, ")).refused(422, "INVALID_FIELD");
    let twice = format!(r#"[{{"wallet_id": "{main}", "credits": 1, "credits": 2}}]"#);
    assert_eq!(api.send("POST", "/v1/debits/batch", &twice).ok()["failed"], 1);
    let deep = format!(r#"[{{"metadata": {}{}}}, 7]"#, "[".repeat(100_000), "]".repeat(100_000));
    let reply = api.keyed("deep").send("POST", "/v1/debits/batch", &deep).ok();
    assert_eq!(outcomes(&reply), ["body", "body"]);
    let reader = api.using(&world.api_key("reader --read-only"));
    reader.post("/v1/debits/batch", json!([one])).refused(403, "READ_ONLY_KEY");

    assert_eq!(post(json!(vec![&one; 1000])).ok()["succeeded"], 1000);
    assert_eq!(balance(&api, &main), "0");
    let transactions = "SELECT count(DISTINCT xmin::text) FROM ledger_entries WHERE sequence > 4";
    assert_eq!(world.sql(transactions), ["1"]);
}

#[test]
fn invoices_come_in_order_and_a_repeat_changes_nothing() {
    let world = World::new();
    let api = world.api();
    wallet(&api, "acme", 10);
    world.import("customers", "customer_id,timezone\nacme,Asia/Tokyo");
    let single = api.keyed("k").post("/v1/invoices", invoice("0", 100)).created();
    let detailed = json!({
        "invoice_number": "batch", "customer_id": "acme", "currency": "JPY", "total": 70,
        "issued_at": "2026-11-30T01:02:03.1234567Z", "period_end": "2026-12-01",
        "finalize_at": "2026-12-05", "metadata": {"b": 1.50, "a": [1]},
        "lines": [{"fee_type": "z", "amount_cents": 80}, {"fee_type": "a", "amount_cents": -10}],
    });
    let key = |item, key| with(item, "idempotency_key", key);
    let items = json!([
        invoice("B", 600),
        invoice("A", 600),
        invoice("B", 600),
        invoice("B", 601),
        invoice("0", 100),
        key(invoice("0", 100), "k"),
        key(invoice("C", 1), "k"),
        key(with(invoice("C", 1), "currency", "tokens"), "n"),
        key(invoice("C", 1), "n"),
        key(invoice("C", 1), "n"),
        key(invoice("D", 1), "n"),
        with(invoice("E", 1), "totl", "1"),
        detailed,
        with(invoice("F", 1), "customer_id", "new"),
    ]);
    let (first, same, reused) = (invoice_batch(&api, items.clone()), "replayed", "KEY_REUSED");
    assert_eq!(
        outcomes(&first),
        [
            "new", "new", same, reused, same, same, reused, "currency", "new", same, reused,
            "totl", "new", "new"
        ]
    );
    assert_has(&first["results"][5], json!({"status": 201, "result": single}));
    for (n, number) in [(0, "B"), (2, "B"), (12, "batch"), (13, "F")] {
        assert_eq!(first["results"][n]["result"], api.read(&format!("/v1/invoices/{number}")));
    }

    world.run("settle");
    let due =
        ["B", "A"].map(|n| api.read(&format!("/v1/invoices/{n}"))["amount_due_cents"].clone());
    assert_eq!(due, ["0", "300"]);
    assert!(!outcomes(&invoice_batch(&api, items)).contains(&"new".into()));
    let repeat = api.keyed("n").post("/v1/invoices", invoice("C", 1));
    assert_eq!(repeat.created(), first["results"][8]["result"]);
    api.post("/v1/invoices", invoice("A", 1)).refused(409, reused);
    assert_eq!(world.export("invoices").len(), 6);
    world.verify();
}

#[test]
fn batches_that_overlap_at_the_same_moment_apply_each_item_once() {
    let world = World::new();
    let api = world.api();
    let wallets = Vec::from_iter((0..5).map(|n| wallet(&api, &format!("customer-{n}"), 100)));
    let client = &api.client;
    let replies = at_once(6, |caller| {
        let mut numbers = Vec::from_iter(0..250);
        numbers.rotate_left(caller * 41);
        let debits = numbers.iter().map(|n| {
            json!({"wallet_id": wallets[n % 5], "credits": 1, "idempotency_key": format!("{n}")})
        });
        let invoices = numbers
            .iter()
            .map(|n| with(invoice(&format!("{n}"), 1), "customer_id", &format!("new-{n}")));
        [debit_batch(client, debits.collect()), invoice_batch(client, invoices.collect())]
    });
    let all = Vec::from_iter(replies.iter().flatten().flat_map(outcomes));
    let count = |wanted: &str| all.iter().filter(|outcome| *outcome == wanted).count();
    assert_eq!([count("new"), count("replayed")], [500, 2500]);
    assert!(wallets.iter().all(|wallet| balance(&api, wallet) == "50"));
    world.verify();
}

#[test]
fn a_cursor_walks_the_invoices_without_counting_them() {
    let world = World::new();
    let api = world.api();
    invoice_batch(&api, (1..=6).map(|n| invoice(&n.to_string(), 1)).collect());
    api.post("/v1/invoices/4/void", json!({})).ok();
    let page = |query: &str| {
        let reply = api.get(&format!("/v1/invoices?limit=2&{query}"));
        let numbers =
            crate::support::column(reply.ok().as_array().unwrap(), "invoice_number").concat();
        let header = |name| reply.header(name).map(String::from);
        (numbers, header("x-total-count"), header("x-next-cursor"))
    };
    let (numbers, total, next) = page("");
    assert_eq!((&*numbers, total.as_deref()), ("65", Some("6")));
    assert_eq!(page("cursor="), (numbers, None, next.clone()));
    assert_eq!(page("skip=4"), ("21".into(), total, None));

    api.post("/v1/invoices", invoice("7", 1)).created();
    let next = next.unwrap();
    let (numbers, total, last) = page(&format!("cursor={next}"));
    assert_eq!((&*numbers, total), ("43", None));
    assert_eq!(page(&format!("cursor={}", last.unwrap())), ("21".into(), None, None));
    assert_eq!(page(&format!("cursor={next}&status=draft&customer_id=acme")).0, "32");
    assert_eq!(page(&format!("cursor={next}&customer_id=nobody")).0, "");
    api.get("/v1/invoices?cursor=7").blames("cursor");
    api.get(&format!("/v1/invoices?cursor={next}&skip=1")).blames("skip");
}
