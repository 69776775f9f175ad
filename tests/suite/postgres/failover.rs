//! A daemon outlives silent sockets and a read-only spell, and says when it is not ready.

use std::process::Stdio;
use std::time::{Duration, Instant};

use super::{await_readiness, balance, debit, debit_until_answered, settle_by_daemon, wallet};
use crate::support::http::Client;
use crate::support::relay::Relay;
use crate::support::{World, eventually};

const WAITING: &str = "SELECT pid FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'";

fn behind_relay() -> (World, Relay) {
    let mut world = World::new();
    let relay = Relay::to(&world.url());
    world.set_variable("DATABASE_URL", world.url_through(relay.port));
    (world, relay)
}

#[test]
fn with_default_settings_work_resumes_within_a_minute_of_every_socket_going_silent() {
    let (world, relay) = behind_relay();
    let (wallet, api) = (wallet(&world), world.api());
    settle_by_daemon(&world, "before");
    debit(&api, &wallet, "before").ok();

    relay.silence();
    let silent_since = Instant::now();
    api.get("/readyz").refused(503, "DATABASE_UNAVAILABLE");
    debit_until_answered(&api, &wallet, "after");
    settle_by_daemon(&world, "after");
    await_readiness(&api, 200);
    assert!(silent_since.elapsed() < Duration::from_secs(60));
    api.daemon.stop();
    assert_eq!(balance(&world), "78");
}

#[test]
fn it_is_enough_for_any_one_socket_to_go_silent() {
    let (mut world, relay) = behind_relay();
    world.set("database.statement_deadline", "300ms").set("queue.lost_after", "4s");
    let wallet = wallet(&world);
    let (first, api) = (relay.connections(), world.api());
    await_readiness(&api, 200);
    for number in first..relay.connections() {
        relay.silence_one(number);
        debit_until_answered(&api, &wallet, &number.to_string());
        world.run("enqueue prune_history --wait");
    }
    settle_by_daemon(&world, "after");
    api.daemon.stop();
}

#[test]
fn a_slow_statement_outlasts_the_deadline_and_a_silent_one_does_not() {
    let (mut world, relay) = behind_relay();
    world.set("database.statement_deadline", "200ms");
    wallet(&world);
    for is_silent in [false, true] {
        let lock = world.hold("LOCK ledger_entries");
        let verify = world.command("verify").stdout(Stdio::null()).stderr(Stdio::piped()).spawn();
        eventually("it to wait", || world.sql(WAITING).pop());
        let before = relay.connections();
        eventually("many deadlines to pass", || (relay.connections() > before + 5).then_some(()));
        if is_silent {
            relay.silence();
        }
        drop(lock);
        let output = verify.unwrap().wait_with_output().unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.success(), !is_silent, "{errors}");
        assert_eq!(errors.contains("database.statement_deadline"), is_silent, "{errors}");
    }
}

#[test]
fn a_slow_statement_outlasts_the_deadline_on_a_server_that_refuses_the_question() {
    let mut world = World::new();
    let role = world.runtime_role();
    world.connect_as(&role).set("database.statement_deadline", "500ms");
    world.sql("REVOKE SELECT ON pg_stat_activity FROM PUBLIC");
    let lock = world.hold("LOCK ledger_entries");
    let verify = world.command("verify").stdout(Stdio::null()).stderr(Stdio::piped()).spawn();
    let waited = format!("{WAITING} AND query_start < now() - interval '2 s'");
    eventually("several deadlines to pass", || world.sql(&waited).pop());
    drop(lock);
    let output = verify.unwrap().wait_with_output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && errors.contains("pg_stat_activity"), "{errors}");
}

#[test]
fn connections_from_a_read_only_spell_are_not_kept() {
    recovers_from_a_read_only_spell(&World::new(), |api, wallet, key| {
        debit(api, wallet, key).ok();
    });
}

#[test]
#[ignore = "needs pgbouncer"]
fn a_poolers_sessions_from_a_read_only_spell_are_not_kept() {
    let mut world = World::new();
    let direct = world.url();
    world.add_pooler("drawdown", "transaction");
    world.set("database.pooler", "transaction").set("database.direct_url", direct);
    // Each session that is ended fails one statement.
    recovers_from_a_read_only_spell(&world, debit_until_answered);
}

fn recovers_from_a_read_only_spell(world: &World, debit_after: fn(&Client, &str, &str)) {
    let (wallet, api) = (wallet(world), world.api());
    let set_read_only = |value: &str| {
        let database = world.database();
        world.on_server(&format!(
            "ALTER DATABASE {database} SET default_transaction_read_only = {value}"
        ));
    };
    set_read_only("on");
    world.sql(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
         WHERE datname = current_database() AND pid <> pg_backend_pid()",
    );
    eventually("/readyz to say why", || {
        api.get("/readyz").text.contains("DATABASE_READ_ONLY").then_some(())
    });
    debit(&api, &wallet, "during").refused(503, "DATABASE_UNAVAILABLE");
    // Reads go on, and fill the pool with read-only connections.
    std::thread::scope(|scope| {
        for _ in 0..12 {
            scope.spawn(|| api.read("/v1/wallets"));
        }
    });

    set_read_only("off");
    await_readiness(&api, 200);
    std::thread::scope(|scope| {
        for number in 0..12 {
            let (api, wallet) = (&api, &wallet);
            scope.spawn(move || debit_after(api, wallet, &number.to_string()));
        }
    });
    settle_by_daemon(world, "after");
    assert_eq!(balance(world), "78");
}

#[test]
fn a_daemon_is_ready_only_while_its_own_workers_are_alive() {
    let mut world = World::new();
    world.set("queue.lost_after", "4s");
    let api = world.api();
    api.read("/readyz");
    let process = world.sql("SELECT split_part(id, ':', 2) FROM apalis.workers").remove(0);
    let other = world.api();
    world.sql(&format!(
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'no'; END $$;
         CREATE TRIGGER refuse BEFORE INSERT OR UPDATE ON apalis.workers FOR EACH ROW
         WHEN (split_part(NEW.id, ':', 2) = '{process}') EXECUTE FUNCTION refuse()"
    ));
    await_readiness(&api, 503).refused(503, "WORKERS_DOWN");
    await_readiness(&other, 200);
    world.sql("DROP TRIGGER refuse ON apalis.workers");
    await_readiness(&api, 200);
    world.run("jobs pause verify_ledger");
    await_readiness(&api, 200);
}
