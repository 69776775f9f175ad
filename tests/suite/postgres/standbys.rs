//! A primary and its standby, as two servers on loopback.

use std::process::{Child, Stdio};

use super::{await_readiness, balance, debit, debit_until_answered, settle_by_daemon, wallet};
use crate::support::postgres::{Host, Postgres};
use crate::support::stripe::FakeStripe;
use crate::support::{World, eventually};

const AWAITING_STANDBY: &str = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

/// The world's commands know both, and try the standby first.
fn replicated(options: &str) -> (World, Postgres, Postgres) {
    let (primary, mut standby) =
        (Postgres::primary(Host::loopback()), Postgres::at(Host::loopback()));
    let mut world = World::at(&primary.socket_url());
    world.run("migrate");
    standby.follow(&primary);
    primary.require_standby();
    primary.await_standby();
    let hosts = format!("{},{}", standby.address(), primary.address());
    world.set_variable("DATABASE_URL", format!("postgres://drawdown@{hosts}/postgres?{options}"));
    (world, primary, standby)
}

#[test]
#[ignore = "needs pg_basebackup"]
fn a_daemon_finds_the_new_primary() {
    for options in ["target_session_attrs=read-write", "target_session_attrs=primary", ""] {
        let (world, mut primary, standby) = replicated(options);
        let (wallet, api) = (wallet(&world), world.api());
        debit(&api, &wallet, "before").ok();
        primary.crash();
        await_readiness(&api, 503);
        standby.promote();
        for key in ["before", "after"] {
            debit_until_answered(&api, &wallet, key);
        }
        world.run("invoice create after --customer acme --total 10");
        world.run("enqueue finalize_invoices --wait");
        await_readiness(&api, 200);
        assert_eq!(balance(&world), "88");
    }
}

#[test]
#[ignore = "needs pg_basebackup"]
fn a_daemon_leaves_a_primary_that_waits_for_its_promoted_standby() {
    let (mut world, _primary, standby) = replicated("target_session_attrs=read-write");
    world.set("database.statement_deadline", "500ms");
    let (wallet, api) = (wallet(&world), world.api());
    settle_by_daemon(&world, "before");
    standby.promote();
    debit_until_answered(&api, &wallet, "after");
    await_readiness(&api, 200);
    assert_eq!(balance(&world), "89");
}

#[test]
#[ignore = "needs pg_basebackup"]
fn without_its_standby_a_primary_is_waited_for_and_not_flooded() {
    let (mut world, primary, mut standby) = replicated("");
    world.set("database.statement_deadline", "100ms").set("queue.lost_after", "2s");
    let (wallet, api) = (wallet(&world), world.api());
    await_readiness(&api, 200);
    standby.crash();
    std::thread::scope(|scope| {
        let debited = scope.spawn(|| debit(&api, &wallet, "during"));
        await_readiness(&api, 503).refused(503, "WORKERS_DOWN");
        assert!(!debited.is_finished());
        // The debit, the heartbeat, and perhaps the daemon's housekeeping.
        assert!(primary.sql(AWAITING_STANDBY).len() <= 4);
        standby.start();
        debited.join().unwrap().ok();
    });
    await_readiness(&api, 200);
}

/// Starts `command`, and gives it with its server process once that waits for the standby.
fn start_waiting(world: &World, primary: &Postgres, command: &str) -> (Child, String) {
    let mut process =
        world.command(command).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let pid = eventually("a commit to wait", || {
        assert_eq!(process.try_wait().unwrap(), None, "{command}");
        primary.sql(AWAITING_STANDBY).pop()
    });
    (process, pid)
}

/// Ending a session that waits for the standby makes its commit visible on the primary alone.
#[test]
#[ignore = "needs pg_basebackup"]
fn a_retry_is_not_answered_until_the_standby_has_the_first_try() {
    let (world, primary, mut standby) = replicated("");
    wallet(&world);
    world.api_key("leaked");
    world.file("invoices.csv", "invoice_number,customer_id,currency,total\nB,acme,USD,1\n");
    for (command, retry_succeeds) in [
        ("wallet top-up acme/main --credits 5 --key a", true),
        ("wallet debit acme/main --credits 2 --key b", true),
        ("invoice create A --customer acme --total 1", true),
        ("import invoices invoices.csv", true),
        ("invoice void A", true),
        ("keys revoke leaked", true),
        ("invoice finalize B", false),
    ] {
        standby.crash();
        let (mut first, pid) = start_waiting(&world, &primary, command);
        primary.sql(&format!("SELECT pg_terminate_backend({pid}, 10000)"));
        assert!(!first.wait().unwrap().success());
        let (mut retry, _) = start_waiting(&world, &primary, command);
        standby.start();
        assert_eq!(retry.wait().unwrap().success(), retry_succeeds, "{command}");
    }
    assert_eq!(balance(&world), "102");
}

/// A failover that forgot a send would let its charge be given up as never made.
#[test]
#[ignore = "needs pg_basebackup"]
fn a_charge_is_not_sent_until_the_standby_knows_of_the_send() {
    let (mut world, primary, mut standby) = replicated("");
    let stripe = FakeStripe::serving(&mut world);
    wallet(&world);
    let header = "customer_id,collection_method,provider_customer_id,payment_method_id";
    world.import("customers", &format!("{header}\nacme,charge_automatically,cus_acme,pm_good"));
    // The standby is lost at the very moment when the send is counted.
    world.sql(
        "CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS $$
         BEGIN PERFORM set_config('lock_timeout', '0', true), pg_advisory_xact_lock(7);
               RETURN NEW; END $$;
         CREATE TRIGGER pause BEFORE UPDATE ON charges
         FOR EACH ROW WHEN (NEW.sends > OLD.sends) EXECUTE FUNCTION pause()",
    );
    let pause = world.hold("SELECT pg_advisory_xact_lock(7)");
    std::thread::scope(|scope| {
        let bought = scope.spawn(|| world.run("wallet buy acme/main --credits 20"));
        let paused = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'advisory'";
        let sender = eventually("the send to be counted", || primary.sql(paused).pop());
        standby.crash();
        drop(pause);
        eventually("its commit to wait", || {
            assert!(!bought.is_finished());
            primary.sql(&format!("{AWAITING_STANDBY} AND pid = {sender}")).pop()
        });
        // Postgres reports a cancelled wait as a success.
        primary.sql(&format!("SELECT pg_cancel_backend({sender})"));
        let counted = "SELECT FROM drawdown.charges WHERE sends = 1";
        eventually("the next commit to wait", || {
            primary.sql(&format!("{AWAITING_STANDBY} AND EXISTS ({counted})")).pop()
        });
        assert_eq!(stripe.requests("create").len(), 0);
        standby.start();
    });
    assert_eq!((stripe.charged(), balance(&world)), (vec![2000], "120".into()));
}

#[test]
#[ignore = "needs pg_basebackup"]
fn a_reload_does_not_turn_synchronous_commit_off_under_a_daemon() {
    let (world, primary, mut standby) = replicated("");
    let (wallet, api) = (wallet(&world), world.api());
    debit(&api, &wallet, "before").ok();
    primary.append("postgresql.conf", "synchronous_commit = off");
    primary.sql("SELECT pg_reload_conf()");
    eventually("the reload", || (primary.sql("SHOW synchronous_commit") == ["off"]).then_some(()));
    standby.crash();
    let debit_waits = format!("{AWAITING_STANDBY} AND query LIKE '%commit_marker%'");
    std::thread::scope(|scope| {
        let debited = scope.spawn(|| debit(&api, &wallet, "after"));
        eventually("the debit to wait", || {
            assert!(!debited.is_finished());
            primary.sql(&debit_waits).pop()
        });
        standby.start();
        debited.join().unwrap().ok();
    });
}

#[test]
#[ignore = "needs pg_basebackup"]
fn cancelling_a_wait_for_the_standby_acknowledges_nothing() {
    let (world, primary, mut standby) = replicated("");
    wallet(&world);
    standby.crash();
    let (mut debit, _) = start_waiting(&world, &primary, "wallet debit acme/main --credits 2");
    let status = eventually("it to give up", || {
        primary.sql(&AWAITING_STANDBY.replace("SELECT pid", "SELECT pg_cancel_backend(pid)"));
        debit.try_wait().unwrap()
    });
    assert!(!status.success());
}

#[test]
#[ignore = "needs pg_basebackup"]
fn a_standby_reports_an_ended_month_only_once_it_has_passed_the_end() {
    let (mut world, primary, standby) = replicated("target_session_attrs=standby");
    let report = "report roll-forward --month 2020-01";
    assert!(world.refused(report).contains("this standby has replayed no commit"));
    assert!(world.refused("wallet create acme/main").contains("read-only"));

    wallet(&World::at(&primary.socket_url()));
    eventually("the standby to catch up", || standby.sql("SELECT id FROM drawdown.wallets").pop());
    world.text(report);
    assert_eq!(world.export("wallets").len(), 1);
    let events = World::at(&primary.socket_url()).export("events");
    eventually("the events to show", || (world.export("events") == events).then_some(()));
    assert_eq!(balance(&world), "100");
    world.verify();
    assert_eq!(world.run("migrate")["applied"], 0);

    let url = format!("postgres://drawdown@{}/postgres", standby.address());
    world.set_variable("DATABASE_URL", url + "?target_session_attrs=read-write");
    assert!(world.refused("verify").contains("it is a standby, which target_session_attrs"));
}
