//! Who may call what.

use serde_json::json;

use super::{assert_has, balance, fill, routes, wallet};
use crate::support::World;

const OPEN: [&str; 4] = ["/healthz", "/readyz", "/metrics", "/providers/stripe"];

#[test]
fn every_route_refuses_a_missing_revoked_or_wrong_kind_of_credential() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 10);
    let (customer, reader) = (api.as_customer("acme"), world.api_key("reader --read-only"));
    let revoked = api.using(&world.api_key("old"));
    let revoked_token = revoked.as_customer("acme");
    world.run("keys revoke old");
    let token_in_query = format!("?token={}", customer.credential.as_ref().unwrap());
    let key_in_query = format!("?token={}", api.credential.as_ref().unwrap());

    let guarded: Vec<_> = routes(&api).into_iter().filter(|r| !OPEN.contains(&&*r.1)).collect();
    assert!(guarded.len() > 75, "{}", guarded.len());
    for (method, path, _) in guarded {
        let path = fill(&path, &wallet);
        let in_portal = path.starts_with("/portal/");
        let (wrong_kind, query) =
            if in_portal { (&*api, &key_in_query) } else { (&customer, &token_in_query) };
        for client in [&api.anonymous(), &api.using("guess"), &revoked, &revoked_token, wrong_kind]
        {
            let reply = client.send(&method, &path, "{}");
            reply.refused(401, "UNAUTHORIZED");
            assert_eq!(reply.header("www-authenticate"), Some("Bearer"));
        }
        api.anonymous().send(&method, &format!("{path}{query}"), "").refused(401, "UNAUTHORIZED");
        let read_only = api.using(&reader).send(&method, &path, "{}");
        match (in_portal, &*method) {
            (true, _) => drop(read_only.refused(401, "UNAUTHORIZED")),
            (false, "GET") => assert!([200, 404, 422].contains(&read_only.status), "{path}"),
            (false, _) => drop(read_only.refused(403, "READ_ONLY_KEY")),
        }
    }
    assert_eq!(balance(&api, &wallet), "10");
}

#[test]
fn no_portal_route_shows_or_changes_another_customers_money() {
    let world = World::new();
    let api = world.api();
    let theirs = wallet(&api, "acme", 10);
    wallet(&api, "globex", 10);
    let rule = json!({"threshold_credits": 1, "credits": 5});
    api.put(&format!("/v1/wallets/{theirs}/auto_topup"), rule).ok();
    api.post(&format!("/v1/wallets/{theirs}/purchase"), json!({"credits": 5})).ok();
    let their_account = || api.read("/v1/credit-accounts?customerId=acme");
    let (before, globex) = (their_account(), api.as_customer("globex"));

    // Opening a card form needs Stripe, so `a_setup_belongs_to_one_customer` tries that.
    let is_tried = |path: &str| path.starts_with("/portal/") && !path.ends_with("-setups");
    for (method, template, _) in routes(&api).into_iter().filter(|route| is_tried(&route.1)) {
        let body = match &*method {
            "PUT" => json!({"customerId": "acme", "threshold": 1, "topupAmount": 100}),
            "POST" if template.contains("{id}") => json!({"credits": 1}),
            "POST" => json!({"customerId": "acme", "creditCurrencyId": "USD", "amountCents": 100}),
            _ => json!({}),
        };
        for query in ["?customerId=acme".into(), format!("?creditAccountId={theirs}")] {
            let reply =
                globex.send(&method, &(fill(&template, &theirs) + &query), &body.to_string());
            if template.contains("{id}") {
                reply.refused(404, "NOT_FOUND");
            } else {
                let seen = reply.ok().to_string();
                assert!(!seen.contains("acme") && !seen.contains(&theirs), "{template}: {seen}");
            }
        }
    }
    assert_eq!(their_account(), before);
    assert_has(&api.read("/v1/credit-topups?customerId=acme"), json!({"data": [{}]}));
}

#[test]
fn a_portal_token_expires_and_no_secret_reaches_a_log_or_a_table() {
    let mut world = World::new();
    let api = world.set("log.level", "trace,sqlx=error").api();
    wallet(&api, "acme", 10);
    let issue = || api.keyed("once").send("POST", "/v1/customers/acme/portal_token", "").ok();
    let issued = issue();
    assert_eq!((&issued["expires_at"], &issue()), (&json!("2026-12-01T12:00:00Z"), &issued));
    let token = issued["token"].as_str().unwrap();
    let read = |path| api.anonymous().get(&format!("{path}?token={token}"));

    world.clock("2026-12-01T11:59:59Z");
    assert_has(&read("/portal/wallet/").ok(), json!([{"transactions": [{"amount": "10.00"}]}]));
    read("/portal/nothing").refused(404, "NO_SUCH_ROUTE");
    world.clock("2026-12-01T12:00:00Z");
    read("/portal/wallet").refused(401, "UNAUTHORIZED");

    let tables = ["api_keys", "portal_tokens", "idempotency_keys", "operator_actions"];
    let stored = tables.map(|table| world.sql(&format!("SELECT t::text FROM {table} t")).concat());
    let kept = stored.concat() + &api.daemon.log() + &world.text("keys list");
    assert!(kept.contains("/portal/wallet"));
    for secret in [token, api.credential.as_ref().unwrap()] {
        assert!(!kept.contains(&secret[20..]));
    }
    api.as_customer("acme");
    assert_eq!(world.sql("SELECT count(*) FROM portal_tokens"), ["1"]);
    api.send("POST", "/v1/customers/nobody/portal_token", "").refused(404, "NOT_FOUND");
}

#[test]
fn a_key_is_revoked_by_id_when_its_name_is_shared() {
    let world = World::new();
    let (old, new) = (world.run("keys create billing"), world.run("keys create billing"));
    assert!(world.refused("keys revoke billing").contains("names several"));
    assert!(world.refused("keys revoke nobody").contains("no key"));
    let revoke = || world.run(&format!("keys revoke {}", old["id"]));
    assert_eq!(revoke(), revoke());
    assert_has(&world.run("keys list"), json!([{"id": new["id"], "revoked_at": null}, {}]));
    assert_eq!(world.run("keys revoke billing")["id"], new["id"]);
}

#[test]
fn the_portal_answers_only_allowed_origins_and_limits_each_customers_rate() {
    let mut world = World::new();
    world.set("portal.allowed_origins", "https://App.example.com/");
    let api = world.set("portal.requests_per_minute", 3).api();
    let allowed = |client: &crate::support::http::Client, origin, method, path| {
        let client = client.with("Origin", origin).with("Access-Control-Request-Method", "POST");
        client.send(method, path, "").header("access-control-allow-origin") == Some(origin)
    };
    let (ours, nobody) = ("https://app.example.com", api.anonymous());
    assert!(allowed(&nobody, ours, "OPTIONS", "/portal/credit-topups"));
    assert!(allowed(&nobody, ours, "GET", "/portal/wallet"));
    assert!(!allowed(&nobody, "https://example.org", "OPTIONS", "/portal/credit-topups"));
    assert!(!allowed(&api, ours, "GET", "/v1/wallets"));

    for customer in ["acme", "globex"] {
        wallet(&api, customer, 1);
        for _ in 0..3 {
            api.as_customer(customer).read("/portal/wallet");
        }
        let reply = api.as_customer(customer).get("/portal/wallet");
        reply.refused(429, "RATE_LIMITED");
        assert!((1..=60).contains(&reply.header("retry-after").unwrap().parse().unwrap()));
    }
    let refusal = world.refused("clock show --set portal.allowed_origins=app.example.com");
    assert!(refusal.contains("portal.allowed_origins"), "{refusal}");
}
