//! `Idempotency-Key`, and requests that arrive together.

use serde_json::json;

use super::{at_once, balance, id, wallet};
use crate::support::World;

#[test]
fn the_same_request_many_times_at_once_takes_effect_once() {
    let world = World::new();
    let api = world.api();
    let (main, other) = (wallet(&api, "acme", 10), wallet(&api, "acme", 0));
    let (credits, on_main) = (json!({"credits": 7}), |verb| format!("/v1/wallets/{main}/{verb}"));
    let transfer = json!({"source_wallet_id": main, "target_wallet_id": other, "credits": 1});
    let invoice =
        json!({"invoice_number": "1", "customer_id": "new", "currency": "USD", "total": 1});
    let package = json!({"code": "ten", "currency": "USD", "credits": 10, "price_cents": 900,
        "price_currency": "USD"});
    for (path, body) in [
        ("/v1/wallets".into(), json!({"customer_id": "globex", "credits": 5})),
        (on_main("debit"), credits.clone()),
        (on_main("top_up"), credits.clone()),
        (on_main("holds"), credits.clone()),
        (on_main("grants"), credits),
        (on_main("interval_rules"), json!({"interval": "daily", "credits": 1})),
        (on_main("auto_topup"), json!({"threshold_credits": 0, "credits": 1})),
        ("/v1/wallets/transfer".into(), transfer),
        ("/v1/invoices".into(), invoice),
        ("/v1/invoices/1/finalize".into(), json!({})),
        ("/v1/invoices/1/payments".into(), json!({"reference": "wire"})),
        ("/v1/customers".into(), json!({"customer_id": "initech"})),
        ("/v1/customers/acme/portal_token".into(), json!({})),
        ("/v1/currencies".into(), json!({"slug": "tokens"})),
        ("/v1/packages".into(), package),
    ] {
        let client = api.keyed(&path);
        let replies = at_once(8, |_| client.post(&path, body.clone()));
        let (firsts, repeats): (Vec<_>, Vec<_>) =
            replies.iter().partition(|reply| reply.header("idempotent-replayed").is_none());
        assert!(firsts.len() == 1 && firsts[0].status < 300, "{path}: {firsts:?}");
        for repeat in repeats {
            assert_eq!((repeat.status, &repeat.text), (firsts[0].status, &firsts[0].text));
        }
    }
    assert_eq!([balance(&api, &main), balance(&api, &other)], ["9", "1"]);
    assert_eq!(api.get("/v1/wallets?customer_id=globex").header("x-total-count"), Some("1"));
}

#[test]
fn a_key_belongs_to_its_caller_and_its_content() {
    let world = World::new();
    let api = world.api();
    let (main, other) = (wallet(&api, "acme", 0), wallet(&api, "globex", 0));
    let top_up = |wallet| format!("/v1/wallets/{wallet}/top_up");
    let (keyed, debit) = (api.keyed("k"), format!("/v1/wallets/{main}/debit"));

    // A refusal does not use the key up.
    keyed.post(&debit, json!({"credits": 5})).refused(400, "INSUFFICIENT_CREDIT");
    let first = keyed.post(&top_up(&main), json!({"credits": 5})).ok();
    keyed.post(&top_up(&main), json!({"credits": 6})).refused(409, "KEY_REUSED");
    keyed.post(&top_up(&other), json!({"credits": 5})).refused(409, "KEY_REUSED");
    keyed.post(&debit, json!({"credits": 5})).refused(409, "KEY_REUSED");
    keyed.using(&world.api_key("second")).post(&top_up(&main), json!({"credits": 5})).ok();
    assert_eq!(keyed.post(&top_up(&main), json!({"credits": "5.0"})).ok(), first);
    assert_eq!(balance(&api, &main), "10");

    // The key stands in for the usage event's id.
    api.keyed("event-1").post(&debit, json!({"credits": 1})).ok();
    api.post(&debit, json!({"credits": 1, "usage_event_id": "event-1"})).ok();
    assert_eq!(balance(&api, &main), "9");
    for bad in [api.keyed(&"k".repeat(256)), api.keyed(""), api.keyed("a").keyed("b")] {
        bad.post(&debit, json!({"credits": 1})).blames("Idempotency-Key");
    }

    let buy = |customer| {
        let order = json!({"creditCurrencyId": "USD", "amountCents": 100});
        id(&api.as_customer(customer).keyed("k").post("/portal/credit-topups", order).ok()["topup"])
    };
    assert_eq!(buy("acme"), buy("acme"));
    assert_ne!(buy("acme"), buy("globex"));
}

#[test]
fn debits_that_race_never_overdraw() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 25);
    let (client, path) = (&api.client, format!("/v1/wallets/{wallet}/debit"));
    let mut statuses = at_once(40, |_| client.post(&path, json!({"credits": 1})).status);
    statuses.sort();
    assert_eq!(statuses, [vec![200; 25], vec![400; 15]].concat());
    assert_eq!(balance(&api, &wallet), "0");
}

#[test]
fn keys_of_one_name_are_one_caller() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 0);
    let (top_up, five) = (format!("/v1/wallets/{wallet}/top_up"), json!({"credits": 5}));
    let token = "/v1/customers/acme/portal_token";
    let old = world.run("keys create billing");
    let as_old = api.using(old["key"].as_str().unwrap());
    let first = as_old.keyed("a").post(&top_up, five.clone()).ok();
    as_old.keyed("t").send("POST", token, "").ok();

    let as_new = api.using(&world.api_key("billing"));
    let statuses =
        at_once(8, |n| [&as_old, &as_new][n % 2].keyed("b").post(&top_up, five.clone()).status);
    assert_eq!(statuses, [200; 8]);
    world.text(&format!("keys revoke {}", id(&old)));
    assert_eq!(as_new.keyed("a").post(&top_up, five.clone()).ok(), first);
    as_new.keyed("a").post(&top_up, json!({"credits": 6})).refused(409, "KEY_REUSED");
    assert_eq!(balance(&api, &wallet), "10");

    // The first token ended with its key, so a repeat must give one that works.
    let issued = as_new.keyed("t").send("POST", token, "").ok();
    api.using(issued["token"].as_str().unwrap()).read("/portal/wallet");

    // Each API key once had a scope of its own, and what it stored there still counts.
    world.sql(
        "UPDATE idempotency_keys SET scope = 'api_key:' || (
             SELECT id FROM api_keys WHERE name = 'billing' AND revoked_at IS NULL) WHERE key = 'a'",
    );
    let as_newest = api.using(&world.api_key("billing"));
    assert_eq!(as_newest.keyed("a").post(&top_up, five).ok(), first);
}
