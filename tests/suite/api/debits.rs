//! Debits where they meet other features, and what their keys give back.

use serde_json::{Value, json};

use super::{assert_has, balance, debit_batch, id, outcomes, wallet};
use crate::support::http::Client;
use crate::support::{World, column, eventually};

fn item(wallet: &str, credits: u32, event: &str) -> Value {
    json!({"wallet_id": wallet, "credits": credits, "usage_event_id": event})
}

/// The wallet as a read shows it, less what only a read has.
fn shown(api: &Client, wallet: &str) -> Value {
    let mut shown = api.read(&format!("/v1/wallets/{wallet}"));
    shown.as_object_mut().unwrap().retain(|field, _| !field.starts_with("ongoing_"));
    shown
}

#[test]
fn a_repeat_gives_the_first_reply_whatever_has_happened_to_the_wallet() {
    let world = World::new();
    let api = world.api();
    let fields = json!({"customer_id": "acme", "code": "main", "credits": 100, "rate_amount": "0.015",
        "applies_to": ["usage"], "low_balance_credits": "2.5", "metadata": {"n": 1.10}});
    let main = id(&api.post("/v1/wallets", fields).created());
    let path = |rest: &str| format!("/v1/wallets/{main}{rest}");
    let changes = [
        ("POST", "/holds", json!({"credits": "1.000001"})),
        ("POST", "/purchase", json!({"credits": 200})),
        ("PUT", "", json!({"name": "First"})),
        ("PUT", "", json!({"priority": 7, "metadata": null})),
        ("PUT", "", json!({"expiration_at": "2027-06-01T01:02:03.000004Z"})),
        (
            "PUT",
            "",
            json!({"paid_top_up_min_amount_cents": 5, "paid_top_up_max_amount_cents": 900}),
        ),
        ("POST", "/grants", json!({"credits": "0.5", "priority": 0})),
        ("PUT", "", json!({"name": "Second"})),
        ("DELETE", "", json!({})),
    ];
    let debit = |n: usize| api.keyed(&format!("k{n}")).post(&path("/debit"), json!({"credits": 1}));
    let mut firsts = Vec::new();
    for (n, (method, rest, body)) in changes.into_iter().enumerate() {
        world.clock(&format!("2026-12-01T00:0{n}:00Z"));
        firsts.push(debit(n));
        assert_eq!(firsts[n].ok(), shown(&api, &main));
        api.put(&path(""), json!({"name": format!("Between {n}")})).ok();
        assert!(api.send(method, &path(rest), &body.to_string()).status < 300, "{body}");
    }
    for (n, first) in firsts.iter().enumerate() {
        assert_eq!(debit(n).text, first.text);
        let by_event = json!({"credits": 1, "usage_event_id": format!("k{n}")});
        assert_eq!(api.post(&path("/debit"), by_event).text, first.text);
    }
}

#[test]
fn a_usage_events_key_is_small() {
    let world = World::new();
    let api = world.api();
    let main = wallet(&api, "acme", 5000);
    let bytes_after = |batch| {
        let items = (0..1000).map(|n| item(&main, 1, &format!("event-{batch}-{n}")));
        debit_batch(&api, items.collect());
        let sizes = "SELECT sum(pg_total_relation_size(name))
                     FROM unnest('{debit_keys,idempotency_keys,wallet_edits}'::text[]) name";
        world.sql(sizes)[0].parse::<u32>().unwrap()
    };
    let [first, .., last] = [0, 1, 2, 3].map(bytes_after);
    assert!((last - first) / 3000 < 200, "{first} {last}");
}

#[test]
fn a_currency_means_the_default_wallet_and_a_repeat_survives_a_new_default() {
    let world = World::new();
    let api = world.api();
    let create = |terms: &str| id(&world.run(&format!("wallet create acme/{terms} --credits 10")));
    create("promo --priority 1 --applies-to usage");
    create("euros --priority 1 --currency EUR");
    let old = create("old --priority 5");
    let debit = |credits: u32, event: &str| {
        let body = json!({"customer_id": "acme", "currency": "USD", "credits": credits, "usage_event_id": event});
        api.post("/v1/debits", body)
    };
    let first = debit(4, "a").ok();
    assert_has(&first, json!({"id": old, "credits_balance": "6"}));
    debit(7, "b").refused(400, "INSUFFICIENT_CREDIT");

    let new = create("new --priority 2");
    assert_eq!(debit(4, "a").ok(), first);
    debit(5, "a").refused(409, "KEY_REUSED");
    assert_has(&debit(7, "b").ok(), json!({"id": new, "credits_balance": "3"}));
    world.run("wallet freeze acme/new");
    debit(1, "c").refused(400, "WALLET_FROZEN");

    for wallet in [&old, &new] {
        api.send("DELETE", &format!("/v1/wallets/{wallet}"), "");
    }
    assert_eq!(debit(4, "a").ok(), first);
    debit(1, "c").refused(404, "NOT_FOUND");
    assert_eq!(world.export("wallets").len(), 4);
}

#[test]
fn a_batch_sees_what_time_has_brought_and_leaves_held_credit_alone() {
    let world = World::new();
    let api = world.api();
    let [main, ending, idle] = [(); 3].map(|()| wallet(&api, "acme", 10));
    let post = |id: &str, rest: &str, body| api.post(&format!("/v1/wallets/{id}/{rest}"), body);
    post(&main, "holds", json!({"credits": 3, "expires_at": "2026-12-01T12:00:00Z"})).created();
    let hold = post(&main, "holds", json!({"credits": 2, "expires_at": "2026-12-09"})).created();
    post(&main, "grants", json!({"credits": 50, "expires_at": "2026-12-01"})).created();
    let daily = json!({"interval": "daily", "credits": 4, "expires_with_period": true});
    for wallet in [&main, &idle] {
        post(wallet, "interval_rules", daily.clone()).created();
    }
    api.put(&format!("/v1/wallets/{ending}"), json!({"expiration_at": "2026-12-02"})).ok();

    world.clock("2026-12-03T06:00:00Z");
    let items = json!([item(&main, 13, "a"), item(&ending, 1, "b"), item(&main, 12, "c")]);
    let reply = debit_batch(&api, items);
    assert_eq!(outcomes(&reply), ["INSUFFICIENT_CREDIT", "WALLET_EXPIRED", "new"]);
    assert_has(
        &reply["results"][2]["result"],
        json!({"credits_balance": "0", "held_credits": "2"}),
    );
    assert_eq!(reply["results"][2]["result"], shown(&api, &main));
    assert_eq!(balance(&api, &idle), "14");
    api.post(&format!("/v1/holds/{}/confirm", id(&hold)), json!({})).ok();
    let by_time = "SELECT DISTINCT actor FROM ledger_entries WHERE type = 'EXPIRE'";
    assert_eq!(world.sql(by_time), [""]);
    world.verify();
}

#[test]
fn a_debit_or_a_read_notices_each_kind_of_change_that_has_come_due() {
    let world = World::new();
    let api = world.api();
    let changes = [
        ("holds", json!({"credits": 3, "expires_at": "2026-12-01"}), 10),
        ("grants", json!({"credits": 5, "expires_at": "2026-12-01"}), 10),
        ("grants", json!({"credits": 5, "effective_at": "2026-12-02"}), 15),
        ("interval_rules", json!({"interval": "daily", "credits": 4}), 14),
    ];
    let mut wallets = Vec::new();
    for (n, (rest, body, credits)) in changes.into_iter().enumerate() {
        let pair = ["debited", "read"].map(|name| wallet(&api, &format!("{name}-{n}"), 10));
        for id in &pair {
            api.post(&format!("/v1/wallets/{id}/{rest}"), body.clone()).created();
        }
        wallets.push((pair, credits));
    }
    world.clock("2026-12-02T06:00:00Z");
    for ([debited, read], credits) in wallets {
        let reply = debit_batch(&api, json!([item(&debited, 1, "e")]));
        assert_eq!(reply["results"][0]["result"]["credits_balance"], (credits - 1).to_string());
        let expected = json!({"credits_balance": credits.to_string(), "held_credits": "0",
            "ongoing_balance": credits.to_string()});
        assert_has(&api.read(&format!("/v1/wallets/{read}")), expected);
    }
    world.verify();
}

#[test]
fn a_batch_raises_events_wakes_rules_and_leaves_the_rest_for_invoices() {
    let world = World::new();
    let api = world.api();
    let fields = json!({"customer_id": "acme", "credits": 10, "low_balance_credits": 5});
    let main = id(&api.post("/v1/wallets", fields).created());
    let rule = json!({"threshold_credits": 2, "credits": 20, "funding": "free"});
    api.put(&format!("/v1/wallets/{main}/auto_topup"), rule).ok();

    debit_batch(&api, (0..5).map(|n| item(&main, 2, &format!("e{n}"))).collect());
    let events = api.read("/v1/events");
    let falls = events.as_array().unwrap().iter().filter(|event| {
        ["wallet.low_balance", "wallet.depleted"].contains(&event["type"].as_str().unwrap())
    });
    let falls = Vec::from_iter(falls.map(|event| event["data"].clone()));
    assert_eq!(column(&falls, "credits_balance"), ["4", "0"]);
    eventually("the top-up", || (balance(&api, &main) == "20").then_some(()));

    world.run("invoice create INV-1 --customer acme --total 30");
    assert_eq!(api.read(&format!("/v1/wallets/{main}"))["ongoing_balance"], "-10");
    debit_batch(&api, json!([item(&main, 5, "late")]));
    assert_eq!(api.post("/v1/invoices/INV-1/finalize", json!({})).ok()["amount_due_cents"], "1500");
    world.verify();
}

#[test]
fn a_debit_of_a_batch_is_reversed_by_itself_and_is_not_made_again() {
    let world = World::new();
    let api = world.api();
    let main = wallet(&api, "acme", 10);
    let items = json!([item(&main, 1, "a"), item(&main, 2, "b"), item(&main, 4, "c")]);
    debit_batch(&api, items.clone());
    let second = id(&api.read(&format!("/v1/wallets/{main}/transactions"))[1]);
    api.post(&format!("/v1/wallets/{main}/reverse"), json!({"transaction_id": second})).ok();
    assert_eq!(outcomes(&debit_batch(&api, items)), ["replayed"; 3]);
    assert_eq!(balance(&api, &main), "5");
}
