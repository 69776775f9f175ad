//! Requests that share a transaction: none is lost, doubled, failed or held up by another.

use std::io::Write;
use std::net::TcpStream;

use serde_json::{Value, json};

use super::{at_once, balance, debit_batch, outcomes, wallet};
use crate::support::http::{Client, Reply};
use crate::support::{World, eventually};

fn debit(api: &Client, wallet: &str, event: &str, credits: u32) -> Reply {
    let body = json!({"credits": credits, "usage_event_id": event});
    api.post(&format!("/v1/wallets/{wallet}/debit"), body)
}

fn await_a_wait_for_a_lock(world: &World) {
    let waiting = "SELECT pid FROM pg_stat_activity
                   WHERE datname = current_database() AND wait_event_type = 'Lock'";
    eventually("a wait for a lock", || world.sql(waiting).pop());
}

/// Runs `statement` for each debit that is written to the ledger.
fn on_each_debit(world: &World, statement: &str) {
    world.sql(&format!(
        "CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
         BEGIN {statement}; RETURN NEW; END $$;
         CREATE TRIGGER meddle BEFORE INSERT ON ledger_entries
         FOR EACH ROW WHEN (NEW.type = 'DEBIT') EXECUTE FUNCTION meddle()"
    ));
}

/// Slow writes make sure that requests meet, however fast the machine is.
const SLOWLY: &str = "PERFORM pg_sleep(0.02)";

#[test]
fn requests_share_transactions_and_each_keeps_its_own_result_key_and_actor() {
    let world = World::new();
    let api = world.api();
    let main = wallet(&api, "acme", 100);
    let callers = [api.client.clone(), api.using(&world.api_key("second"))];
    on_each_debit(&world, SLOWLY);

    // Each event is sent three times: twice alike, and once for more than there is.
    let replies = at_once(60, |n| {
        let (event, credits) = (n / 3, [1, 1, 500][n % 3]);
        debit(&callers[event % 2], &main, &format!("{}-{event}", event % 2), credits)
    });
    let mut balances = Vec::new();
    for trio in replies.chunks(3) {
        assert_eq!(trio[0].ok(), trio[1].ok());
        assert_ne!(trio[0].header("idempotent-replayed"), trio[1].header("idempotent-replayed"));
        assert!([400, 409].contains(&trio[2].status), "{:?}", trio[2]);
        balances.push(trio[0].ok()["credits_balance"].as_str().unwrap().parse::<u32>().unwrap());
    }
    balances.sort();
    assert_eq!(balances, Vec::from_iter(80..100));
    let debits = "FROM ledger_entries WHERE type = 'DEBIT'";
    let actors = format!("SELECT DISTINCT left(usage_event_id, 2) || actor {debits} ORDER BY 1");
    assert_eq!(world.sql(&actors), ["0-tests", "1-second"]);
    assert_eq!(world.sql(&format!("SELECT count(DISTINCT xmin::text) < 20 {debits}")), ["t"]);
    world.verify();
}

#[test]
fn one_key_sent_for_two_customers_at_once_debits_one_of_them() {
    let world = World::new();
    let api = world.api();
    let (wallets, client) = ([wallet(&api, "acme", 20), wallet(&api, "globex", 20)], &api.client);
    on_each_debit(&world, SLOWLY);
    let statuses = at_once(20, |n| {
        debit(&client.keyed(&format!("k{}", n / 2)), &wallets[n % 2], &format!("e{n}"), 1).status
    });
    assert!(
        statuses.chunks(2).all(|pair| pair == [200, 409] || pair == [409, 200]),
        "{statuses:?}"
    );
    assert_eq!(world.sql("SELECT count(*) FROM ledger_entries WHERE type = 'DEBIT'"), ["10"]);
}

#[test]
fn a_customer_whose_writes_fail_fails_no_other() {
    let world = World::new();
    let api = world.api();
    let wallets = ["sound", "damaged", "poisoned"].map(|customer| wallet(&api, customer, 50));
    let [sound, damaged, poisoned] = &wallets;
    world
        .sql(&format!("UPDATE grants SET remaining = remaining - 1 WHERE wallet_id = '{damaged}'"));
    on_each_debit(&world, &format!("{SLOWLY}; ASSERT NEW.wallet_id <> '{poisoned}'"));

    let client = &api.client;
    let statuses = at_once(24, |n| debit(client, &wallets[n % 3], &format!("e{n}"), 1).status);
    assert_eq!(statuses, [200, 500, 500].repeat(8));

    let items = [sound, poisoned, sound, damaged, poisoned, sound, sound]
        .map(|wallet| json!({"wallet_id": wallet, "credits": 14}));
    let failed = "INTERNAL_ERROR";
    assert_eq!(
        outcomes(&debit_batch(&api, json!(items))),
        ["new", failed, "new", failed, failed, "new", "INSUFFICIENT_CREDIT"]
    );
    assert_eq!([balance(&api, sound), balance(&api, poisoned)], ["0", "50"]);
}

#[test]
fn a_commit_that_fails_acknowledges_nothing() {
    let world = World::new();
    let api = world.api();
    let (main, client) = (wallet(&api, "acme", 50), &api.client);
    world.sql(
        "CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS $$
         BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(10); RETURN NULL; END $$;
         CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON ledger_entries INITIALLY DEFERRED
         FOR EACH ROW EXECUTE FUNCTION hang_up()",
    );
    for reply in at_once(8, |n| debit(client, &main, &format!("e{}", n / 2), 1)) {
        reply.refused(503, "DATABASE_UNAVAILABLE");
    }
    let batch = api.post("/v1/debits/batch", json!([{"wallet_id": main, "credits": 1}]));
    batch.refused(503, "DATABASE_UNAVAILABLE");
    assert_eq!(balance(&api, &main), "50");
}

#[test]
fn locked_customers_hold_up_only_their_own_debits() {
    let mut world = World::new();
    let api = world.set("database.max_connections", 6).api();
    let locked = Vec::from_iter((0..8).map(|n| wallet(&api, &format!("locked-{n}"), 10)));
    let (brief, free, client) = (wallet(&api, "brief", 10), wallet(&api, "free", 10), &api.client);
    let item = |id: &str, credits| json!({"wallet_id": id, "credits": credits});
    let items = json!([item(&locked[0], 6), item(&brief, 1), item(&free, 1), item(&locked[0], 6)]);
    let becomes = |id: &str, credits: &str| {
        eventually("a debit", || (balance(client, id) == credits).then_some(()));
    };
    std::thread::scope(|scope| {
        let long = world.hold("SELECT FROM customers WHERE customer_id LIKE 'locked%' FOR UPDATE");
        let short = world.hold("SELECT FROM customers WHERE customer_id = 'brief' FOR UPDATE");
        let batch = scope.spawn(|| debit_batch(client, items));
        becomes(&free, "9");
        scope.spawn(|| at_once(8, |n| debit(client, &locked[n], "single", 1).ok()));
        let single = scope.spawn(|| debit(client, &brief, "single", 1).ok());
        debit(client, &free, "single", 1).ok();

        drop(short);
        single.join().unwrap();
        becomes(&brief, "8");
        drop(long);
        assert_eq!(outcomes(&batch.join().unwrap()), ["new", "new", "new", "INSUFFICIENT_CREDIT"]);
    });
    assert_eq!([balance(&api, &locked[0]), balance(&api, &locked[7])], ["3", "9"]);
}

#[test]
fn a_batch_answers_for_the_rest_when_a_customer_stays_locked() {
    let mut world = World::new();
    let api = world.set("database.lock_wait", "500ms").api();
    let wallets = [wallet(&api, "locked", 10), wallet(&api, "free", 10)];
    let items =
        json!(wallets.map(|id| json!({"wallet_id": id, "credits": 1, "usage_event_id": "e"})));
    let held = world.hold("SELECT FROM customers WHERE customer_id = 'locked' FOR UPDATE");
    assert_eq!(outcomes(&debit_batch(&api, items.clone())), ["BUSY", "new"]);
    drop(held);
    assert_eq!(outcomes(&debit_batch(&api, items)), ["new", "replayed"]);
}

#[test]
fn an_invoice_that_waits_for_an_import_holds_up_no_other() {
    let world = World::new();
    let api = world.api();
    let client = &api.client;
    let create = |customer: &str| -> Value {
        let body = json!({"invoice_number": customer, "customer_id": customer, "currency": "USD", "total": 1});
        client.post("/v1/invoices", body).created()
    };
    std::thread::scope(|scope| {
        let held = world.hold(
            "INSERT INTO customers (customer_id, created_at, updated_at) VALUES ('new', now(), now())",
        );
        let waiting = scope.spawn(|| at_once(8, |_| create("new")));
        await_a_wait_for_a_lock(&world);
        at_once(8, |n| create(&format!("other-{n}")));
        held.commit();
        waiting.join().unwrap();
    });
    assert_eq!(world.export("invoices").len(), 9);
}

#[test]
fn an_invoice_that_waits_holds_up_only_its_own_customers_part_of_a_batch() {
    let world = World::new();
    let api = world.api();
    let client = &api.client;
    let items = [("1", "acme"), ("2", "new"), ("3", "acme"), ("4", "new"), ("2", "acme"), ("5", "other")]
        .map(|(number, customer)| {
            json!({"invoice_number": number, "customer_id": customer, "currency": "USD", "total": 1})
        });
    let stored = || world.sql("SELECT invoice_number FROM invoices ORDER BY arrival");
    std::thread::scope(|scope| {
        let held = world.hold(
            "INSERT INTO customers (customer_id, created_at, updated_at) VALUES ('new', now(), now())",
        );
        let batch = scope.spawn(|| client.post("/v1/invoices/batch", json!(items)).ok());
        eventually("the other customers' invoices", || (stored() == ["1", "3", "5"]).then_some(()));
        held.commit();
        assert_eq!(
            outcomes(&batch.join().unwrap()),
            ["new", "new", "new", "new", "KEY_REUSED", "new"]
        );
    });
    assert_eq!(stored(), ["1", "3", "5", "2", "4"]);
}

#[test]
fn an_item_keeps_its_key_while_it_waits_for_its_customer() {
    let world = World::new();
    let api = world.api();
    let (wallets, client) = ([wallet(&api, "locked", 10), wallet(&api, "free", 10)], &api.client);
    let items =
        json!(wallets.map(|id| json!({"wallet_id": id, "credits": 1, "idempotency_key": "k"})));
    std::thread::scope(|scope| {
        let held = world.hold("SELECT FROM customers WHERE customer_id = 'locked' FOR UPDATE");
        let batch = scope.spawn(|| debit_batch(client, items));
        await_a_wait_for_a_lock(&world);
        drop(held);
        assert_eq!(outcomes(&batch.join().unwrap()), ["new", "KEY_REUSED"]);
    });
}

#[test]
fn a_client_that_hangs_up_harms_nobody() {
    let world = World::new();
    let api = world.api();
    let (main, client) = (wallet(&api, "acme", 10), &api.client);
    let body = r#"{"credits": 1, "usage_event_id": "gone"}"#;
    let request = format!(
        "POST /v1/wallets/{main}/debit HTTP/1.1\r\nHost: drawdown\r\nAuthorization: Bearer {}\r\n\
         Content-Length: {}\r\n\r\n{body}",
        api.credential.as_ref().unwrap(),
        body.len()
    );
    std::thread::scope(|scope| {
        let _held = world.hold("SELECT FROM customers FOR UPDATE");
        let mut stream = TcpStream::connect(&api.address).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        await_a_wait_for_a_lock(&world);
        scope.spawn(|| at_once(4, |n| debit(client, &main, &format!("e{n}"), 1).ok()));
    });
    debit(&api, &main, "gone", 1).ok();
    assert_eq!(balance(&api, &main), "5");
}
