//! A user's own facts come back in reads and events, and stay out of the portal.

use serde_json::{Value, json};

use crate::support::World;

#[test]
fn metadata_is_returned_to_operators_and_never_to_customers() {
    let world = World::new();
    let flag = |what: &str| format!(r#"--metadata '{{"of": "secret {what}", "n": 1.50}}'"#);
    let of = |record: &Value| record["metadata"]["of"].as_str().map(String::from);
    let id = world.create(&format!("main {}", flag("wallet")))["id"].as_str().unwrap().to_owned();
    world.run(&format!(
        "wallet grant acme/main --credits 9 --expires-at 2026-12-05 {}",
        flag("grant")
    ));
    world.run(&format!("wallet debit acme/main --credits 1 {}", flag("debit")));
    world.bill(&format!("I --total 1 {}", flag("invoice")));
    world.run("settle");
    let api = world.api();
    for path in [
        "wallet".into(),
        format!("wallet/{id}/transactions"),
        "credit-accounts".into(),
        "credit-grants".into(),
        "credit-ledger".into(),
    ] {
        let shown = api.as_customer("acme").read(&format!("/portal/{path}")).to_string();
        assert!(shown.contains(&id) && !shown.contains("secret"), "{path}: {shown}");
    }

    world.clock("2026-12-09");
    for (record, what) in [
        (&world.export("wallets")[0], "wallet"),
        (&world.export("grants")[0], "grant"),
        (&world.export("ledger")[1], "debit"),
        (&world.export("invoices")[0], "invoice"),
        (&api.read(&format!("/v1/wallets/{id}/transactions"))[2], "debit"),
        (&api.read("/v1/credit-grants?customerId=acme")["data"][0], "grant"),
        (&world.events_of("wallet.created")[0], "wallet"),
        (&world.events_of("grant.expired")[0], "grant"),
        (&world.events_of("invoice.finalized")[0], "invoice"),
    ] {
        assert_eq!(of(record), Some(format!("secret {what}")));
    }
    assert!(world.text("export invoices").contains("1.50"));
}

#[test]
fn metadata_is_bounded_can_be_edited_and_loads_from_files() {
    let world = World::new();
    let rows = json!([
        {"customer_id": "acme", "code": "main", "currency": "USD", "metadata": {"crm": 7}},
        {"customer_id": "acme", "code": "other", "currency": "USD", "metadata": "free text"},
    ]);
    world.file("wallets.json", rows.to_string());
    world.run("import wallets wallets.json");
    let wallet = world.wallet("main");
    assert_eq!(
        (&wallet["metadata"], &world.wallet("other")["metadata"]),
        (&json!({"crm": 7}), &Value::Null)
    );

    let (api, path) = (world.api(), format!("/v1/wallets/{}", wallet["id"].as_str().unwrap()));
    api.put(&path, json!({"metadata": {"long": "x".repeat(5000)}})).blames("metadata");
    api.put(&path, json!({"metadata": [1]})).blames("metadata");
    for (body, stored) in [
        (json!({"name": "n"}), json!({"crm": 7})),
        (json!({"metadata": {"crm": 8}}), json!({"crm": 8})),
        (json!({"metadata": null}), Value::Null),
    ] {
        assert_eq!(api.put(&path, body).ok()["metadata"], stored);
        assert_eq!(world.events_of("wallet.updated").pop().unwrap()["metadata"], stored);
    }
}
