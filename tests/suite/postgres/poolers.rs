//! Through PgBouncer, in both of its modes.

use std::process::Stdio;

use super::{add_customers_with_drafts, await_readiness, balance, debit, settle_by_daemon, wallet};
use crate::support::{World, eventually, execute};

const ADVISORY_LOCKS: &str = "SELECT pid FROM pg_locks WHERE locktype = 'advisory'
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())";

fn works_a_month(world: &World) {
    world.run("migrate");
    add_customers_with_drafts(world, 30);
    let (wallet, api) = (wallet(world), world.api());
    await_readiness(&api, 200);
    std::thread::scope(|scope| {
        for number in 0..32 {
            let (api, wallet) = (&api, &wallet);
            scope.spawn(move || {
                debit(api, wallet, &(number / 2).to_string()).ok();
                api.read(&format!("/v1/wallets/{wallet}"));
            });
        }
    });
    settle_by_daemon(world, "last");
    for job in ["verify_ledger", "verify_ledger", "prune_history"] {
        world.run(&format!("enqueue {job} --wait"));
    }
    assert_eq!(balance(world), "74");
    assert_eq!(world.export("settlements").len(), 31);
    assert!(!api.daemon.log().contains("WARN"), "{}", api.daemon.log());
    api.daemon.stop();
    assert_eq!(world.sql(ADVISORY_LOCKS), [""; 0]);
}

/// What the pooler's next clients would find in the sessions that we have used.
fn left_in_sessions(url: &str) -> Vec<String> {
    let leftovers = "SELECT name FROM pg_settings WHERE name IN ('search_path', 'jit')
                       AND source = 'session'
                     UNION ALL SELECT name FROM pg_prepared_statements
                     UNION ALL SELECT 'never' FROM pg_sleep(0.3) WHERE pg_sleep IS NULL";
    std::thread::scope(|scope| {
        let clients =
            Vec::from_iter((0..20).map(|_| scope.spawn(|| execute(url, leftovers).unwrap())));
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    })
}

#[test]
#[ignore = "needs pgbouncer"]
fn session_mode_needs_no_setting() {
    let mut world = World::unmigrated();
    world.add_pooler("drawdown", "session");
    works_a_month(&world);
}

#[test]
#[ignore = "needs pgbouncer"]
fn transaction_mode_works_once_declared_and_leaves_nothing_in_a_session() {
    let mut world = World::unmigrated();
    let (pooled, direct) = (world.add_pooler("drawdown", "transaction"), world.url());
    for command in ["migrate", "verify", "run"] {
        let refusal = world.refused(command);
        assert!(refusal.contains("database.pooler = \"transaction\""), "{refusal}");
    }
    assert_eq!(world.sql(ADVISORY_LOCKS), [""; 0]);

    world.set("database.pooler", "transaction");
    for (url, problem) in [
        (String::new(), "database.direct_url: must be set"),
        (pooled.clone(), "database.direct_url leads to a pooler in transaction mode"),
        (direct.replace(world.database(), "postgres"), "another server or database"),
    ] {
        let refusal = world.set("database.direct_url", url).refused("migrate");
        assert!(refusal.contains(problem), "{refusal}");
    }
    works_a_month(world.set("database.direct_url", direct));
    assert_eq!(left_in_sessions(&pooled), [""; 0]);

    // Commands need no session, and so no way around the pooler.
    world.set("database.direct_url", "").run("wallet debit acme/main --credits 1");
    assert_eq!(world.run("migrate")["applied"], 0);
    assert!(world.refused("run").contains("database.direct_url: must be set"));
}

#[test]
#[ignore = "needs pgbouncer"]
fn a_slow_statement_outlasts_the_deadline_behind_a_transaction_pooler() {
    let mut world = World::new();
    world.add_pooler("drawdown", "transaction");
    world.set("database.pooler", "transaction").set("database.statement_deadline", "200ms");
    let lock = world.hold("LOCK ledger_entries");
    let mut verify = world.command("verify").stdout(Stdio::null()).spawn().unwrap();
    let waited = "SELECT pid FROM pg_stat_activity WHERE datname = current_database()
                  AND wait_event_type = 'Lock' AND query_start < now() - interval '2 s'";
    eventually("many deadlines to pass", || world.sql(waited).pop());
    drop(lock);
    assert!(verify.wait().unwrap().success());
}

#[test]
#[ignore = "needs pgbouncer"]
fn a_pooler_that_restarts_in_transaction_mode_is_left_no_settings() {
    let mut world = World::new();
    world.add_pooler("drawdown", "session");
    let api = world.api();
    await_readiness(&api, 200);
    let pooled = world.add_pooler("drawdown", "transaction");
    eventually("the daemon to say why", || {
        assert_eq!(api.get("/readyz").status, 503);
        api.daemon.log().contains("database.pooler").then_some(())
    });
    drop(api);
    assert_eq!(left_in_sessions(&pooled), [""; 0]);
}
