//! The wallet routes.

use serde_json::json;

use super::{assert_has, balance, id, wallet};
use crate::support::World;

#[test]
fn a_wallet_is_created_listed_edited_frozen_and_terminated() {
    let world = World::new();
    let api = world.api();
    let fields = json!({"customer_id": "acme", "currency": "eur", "name": "Main",
        "rate_amount": 0.5, "credits": "100", "expiration_at": "2027-01-31"});
    let created = api.post("/v1/wallets/", fields).created();
    let expected = json!({"currency": "EUR", "balance_cents": "5000", "code": null,
        "expiration_at": "2027-02-01T00:00:00Z"});
    assert_has(&created, expected);
    let (path, newer) = (format!("/v1/wallets/{}", id(&created)), wallet(&api, "globex", 0));

    let page = api.get("/v1/wallets?limit=1");
    assert_has(&page.ok(), json!([{"id": newer, "currency": "USD"}]));
    assert_eq!(page.header("x-total-count"), Some("2"));
    assert_eq!(api.read("/v1/wallets/?skip=1"), json!([created]));
    let mut own = created;
    (own["ongoing_balance"], own["ongoing_balance_cents"]) = ("100".into(), "5000".into());
    assert_eq!(api.read("/v1/wallets?customer_id=acme"), json!([own]));
    assert_eq!(api.read("/v1/wallets?customer_id=nobody"), json!([]));

    let edited = api.put(&path, json!({"priority": 7, "expiration_at": null})).ok();
    assert_has(&edited, json!({"name": "Main", "priority": 7, "expiration_at": null}));
    api.put(&path, json!({"priority": 51})).blames("priority");
    api.put(&path, json!({"rate_amount": 2})).blames("rate_amount");

    api.send("POST", &format!("{path}/freeze"), "").ok();
    assert_has(&api.read("/v1/wallets?status=frozen"), json!([{"customer_id": "acme"}]));
    api.post(&format!("{path}/debit"), json!({"credits": 1})).refused(400, "WALLET_FROZEN");
    assert_eq!(api.send("POST", &format!("{path}/unfreeze"), "").ok()["status"], "active");
    let ended = api.send("DELETE", &path, "");
    assert_eq!((ended.status, &*ended.text), (204, ""));
    assert_has(&api.read(&path), json!({"status": "terminated", "balance_cents": "0"}));
}

#[test]
fn credit_moves_in_and_out_and_shows_in_the_history() {
    let world = World::new();
    let api = world.api();
    let (main, other) = (wallet(&api, "acme", 0), wallet(&api, "globex", 0));
    let path = |rest: &str| format!("/v1/wallets/{main}/{rest}");
    let noisy = r#"{"credits": 17.9699999999999988631316, "source": "manual"}"#;
    assert_eq!(api.send("POST", &path("top_up"), noisy).ok()["credits_balance"], "17.97");
    let grant = api.post(&path("grants"), json!({"credits": 5, "kind": "plan"})).created();
    let grant_path = format!("/v1/grants/{}", id(&grant));
    assert_eq!(api.read(&grant_path), grant);
    assert_has(&api.read(&path("grants")), json!([{"kind": "plan"}, {"kind": "promotional"}]));
    api.post(&format!("{grant_path}/void"), json!({"credits": 1})).blames("credits");
    assert_eq!(api.send("POST", &format!("{grant_path}/void"), "").ok()["status"], "voided");

    world.clock("2026-12-02T09:00:00Z");
    api.post(&path("debit"), json!({"credits": 18})).refused(400, "INSUFFICIENT_CREDIT");
    api.post(&path("debit"), json!({"credits": 3, "feature_id": "render"})).ok();
    api.post(&path("adjust"), json!({"credits": "-0.97"})).blames("note");
    api.post(&path("adjust"), json!({"credits": "-0.97", "note": "rounding"})).ok();
    let transfer = json!({"source_wallet_id": main, "target_wallet_id": other, "credits": 4});
    let moved = json!({"source_wallet": {"credits_balance": "10"},
        "target_wallet": {"credits_balance": "4"}, "credits_transferred": "4"});
    assert_has(&api.post("/v1/wallets/transfer", transfer).ok(), moved);

    for (client, wallet) in [
        (&*api, format!("/v1/wallets/{main}")),
        (&api.as_customer("acme"), format!("/portal/wallet/{main}")),
    ] {
        let page = client.get(&format!("{wallet}/transactions?skip=2&limit=1"));
        assert_has(&page.ok(), json!([{"transaction_type": "outbound", "amount": "3.00"}]));
        assert_eq!(page.header("x-total-count"), Some("6"));
        let days = client.read(&format!("{wallet}/balance_timeline?start_date=2026-12-01"));
        let points = json!([{"date": "2026-12-01", "balance": "17.97"}, {"balance": "10"}]);
        assert_has(&days["points"], points);
        let forecast = client.read(&format!("{wallet}/depletion_forecast?days=3"));
        assert_has(&forecast, json!({"avg_daily_consumption": "100", "days_remaining": 10}));
    }
    assert_eq!(world.sql("SELECT DISTINCT actor FROM ledger_entries WHERE note > ''"), ["tests"]);
}

#[test]
fn a_hold_is_adjusted_confirmed_or_released() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 100);
    let place =
        |credits| api.post(&format!("/v1/wallets/{wallet}/holds"), json!({"credits": credits}));
    let hold = format!("/v1/holds/{}", id(&place(50).created()));
    api.post(&format!("{hold}/adjust"), json!({"credits": 60})).ok();
    place(60).refused(400, "INSUFFICIENT_CREDIT");
    api.post(&format!("{hold}/confirm"), json!({"credit": 45})).blames("credit");
    api.post(&format!("{hold}/confirm"), json!({"credits": 45})).ok();
    assert_has(&api.read(&hold), json!({"status": "confirmed", "credits": "45"}));

    let release = format!("/v1/holds/{}/release", id(&place(5).created()));
    api.post(&release, json!({"credits": 1})).blames("credits");
    assert_eq!(api.send("POST", &release, "").ok()["status"], "released");
    assert_eq!(balance(&api, &wallet), "55");
}

#[test]
fn rules_are_set_read_and_ended() {
    let world = World::new();
    let api = world.api();
    let wallet = wallet(&api, "acme", 50);
    let rules = format!("/v1/wallets/{wallet}/interval_rules");
    api.post(&rules, json!({"interval": "weekly", "credits": 1})).created();
    api.put(&rules, json!({"interval": "monthly", "credits": 10, "started_at": "2026-12-15"})).ok();
    assert_has(&api.read(&rules), json!([{"next_period_at": "2026-12-15T00:00:00Z"}]));
    world.clock("2026-12-20T00:00:00Z");
    api.send("DELETE", &format!("{rules}/other"), "").refused(404, "NOT_FOUND");
    let ended = api.send("DELETE", &format!("{rules}/default"), "").ok();
    assert_has(&ended, json!({"next_period_at": null, "ends_at": "2026-12-20T00:00:00Z"}));
    world.clock("2027-02-01T00:00:00Z");
    api.post(&format!("/v1/wallets/{wallet}/debit"), json!({"credits": 1})).ok();
    assert_eq!(balance(&api, &wallet), "59");

    let rule = format!("/v1/wallets/{wallet}/auto_topup");
    api.get(&rule).refused(404, "NOT_FOUND");
    api.post(&rule, json!({"credits": 20, "enabled": true})).blames("threshold_credits");
    api.post(&rule, json!({"threshold_credits": 10, "credits": 20})).ok();
    assert_has(&api.send("DELETE", &rule, "").ok(), json!({"enabled": false, "credits": "20"}));
    api.put(&rule, json!({"enabled": true})).ok();
    assert_has(&api.read(&rule), json!({"state": "ready", "threshold_credits": "10"}));
}

#[test]
fn customers_currencies_and_packages_are_written_and_read() {
    let world = World::new();
    let api = world.api();
    let customer = json!({"customer_id": "a/b ü", "name": "Acme", "payment_method_id": "pm_1"});
    api.post("/v1/customers", customer).created();
    let path = "/v1/customers/a%2Fb%20%C3%BC";
    api.put(path, json!({"customer_id": "other"})).blames("customer_id");
    api.put(path, json!({"timezone": "Asia/Tokyo", "payment_method_id": null})).ok();
    let stored = api.read(path);
    assert_has(
        &stored,
        json!({"name": "Acme", "timezone": "Asia/Tokyo", "payment_method_id": null}),
    );
    assert_eq!(api.read("/v1/customers"), json!([stored]));

    let currency = api.post("/v1/currencies", json!({"slug": "AI-credits"})).created();
    assert_has(&currency, json!({"slug": "ai-credits", "name": "ai-credits"}));
    assert_eq!(api.read("/v1/currencies/ai-credits"), currency);
    assert_eq!(api.read("/v1/currencies"), json!([currency]));
    let terms = json!({"code": "starter", "currency": "ai-credits", "credits": 1000,
        "price_cents": 900, "price_currency": "usd"});
    let package = api.post("/v1/packages", terms).created();
    assert_eq!(api.read("/v1/packages/starter"), package);
    assert_eq!(api.read("/v1/packages?currency=ai-credits"), json!([package]));
    assert_eq!(api.read("/v1/packages?currency=USD"), json!([]));
}
