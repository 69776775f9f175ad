//! Postgres as companies run it: failing over, shared with other software, pooled and behind TLS.
//!
//! The tests that need PgBouncer, `openssl` or `pg_basebackup` are ignored by default.

mod failover;
mod poolers;
mod roles;
mod sharing;
mod standbys;
mod tls;

use serde_json::json;

use crate::support::http::{Client, Reply};
use crate::support::{World, eventually};

/// Gives the id of `acme/main`, with 100 credits.
fn wallet(world: &World) -> String {
    world.run("wallet create acme/main --credits 100")["id"].as_str().unwrap().into()
}

fn balance(world: &World) -> String {
    world.run("wallet show acme/main")["credits_balance"].as_str().unwrap().into()
}

/// Of one credit.
fn debit(api: &Client, wallet: &str, key: &str) -> Reply {
    api.keyed(key).post(&format!("/v1/wallets/{wallet}/debit"), json!({"credits": 1}))
}

fn debit_until_answered(api: &Client, wallet: &str, key: &str) {
    eventually("a debit", || Some(debit(api, wallet, key)).filter(|reply| reply.status != 503))
        .ok();
}

fn await_readiness(api: &Client, status: u16) -> Reply {
    eventually("/readyz to change", || Some(api.get("/readyz")).filter(|it| it.status == status))
}

/// Has a daemon settle one invoice of 10 for `acme`.
fn settle_by_daemon(world: &World, number: &str) {
    world.run(&format!("invoice create {number} --customer acme --total 10"));
    world.run("enqueue finalize_invoices");
    let paid =
        format!("SELECT id FROM invoices WHERE invoice_number = '{number}' AND status = 'paid'");
    eventually("a daemon to settle the invoice", || world.sql(&paid).pop());
}

/// Gives each of `count` customers a wallet of 100 and a draft of 10.
fn add_customers_with_drafts(world: &World, count: usize) {
    let rows = |row: fn(usize) -> String| String::from_iter((0..count).map(row));
    let wallets = rows(|n| format!("\nc{n},main,USD,100"));
    world.import("wallets", &format!("customer_id,code,currency,credits{wallets}"));
    let invoices = rows(|n| format!("\ni{n},c{n},USD,1000"));
    world.import("invoices", &format!("invoice_number,customer_id,currency,total_cents{invoices}"));
}
