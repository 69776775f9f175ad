//! Daemons: their schedules, and how they end, die and come back.

use std::collections::BTreeSet;

use nix::sys::signal::Signal;

use crate::queue::BLOCK_PRUNING;
use crate::support::{PrivateServer, World, column, eventually};

#[test]
fn three_daemons_give_one_run_for_each_tick() {
    let mut world = World::new();
    world.set("jobs.finalize_invoices.schedule", "* * * * * *");
    let daemons = [world.daemon(), world.daemon(), world.daemon()];
    eventually("three ticks", || {
        (world.list("runs list --status succeeded").len() >= 3).then_some(())
    });
    daemons.into_iter().for_each(|daemon| daemon.stop());

    assert!(column(&world.list("runs list"), "trigger").iter().all(|trigger| trigger == "cron"));
    let jobs = world.list("jobs list --status succeeded");
    assert_eq!(BTreeSet::from_iter(column(&jobs, "scheduled_for")).len(), jobs.len());
    let ticks = column(&world.list("runs list --status succeeded"), "scheduled_for");
    assert_eq!(ticks, column(&jobs, "scheduled_for"));
    let idle_events = "SELECT count(*) FROM events WHERE data->>'status' = 'succeeded'";
    assert_eq!(world.sql(idle_events), ["0"]);
}

#[test]
fn ticks_missed_while_every_daemon_was_down_give_one_run() {
    let mut world = World::new();
    world.set("jobs.prune_history.schedule", "0 0 1 1 *");
    world.set("jobs.prune_history.timezone", "Asia/Tokyo");
    let daemon = world.daemon();
    world.text("enqueue finalize_invoices --wait");
    daemon.stop();
    assert!(world.list("jobs list --job prune_history").is_empty());

    world.sql("UPDATE schedules SET handled_until = now() - interval '5 years'");
    let _daemon = world.daemon();
    let schedule = eventually("the catch-up run", || {
        world.list("jobs schedules").pop().filter(|last| last["last_status"] == "succeeded")
    });
    assert_eq!(schedule["due_at"], schedule["next_run_at"]);
    let ticks = column(&world.list("jobs list --job prune_history"), "scheduled_for");
    assert!(ticks.len() == 1 && ticks[0].ends_with("-12-31T15:00:00Z"), "{ticks:?}");
}

#[test]
fn a_job_never_piles_up_behind_itself() {
    let mut world = World::new();
    for job in ["prune_history", "check_expired_wallets", "finalize_invoices"] {
        world.set(&format!("jobs.{job}.schedule"), "* * * * * *");
    }
    world.text("jobs pause check_expired_wallets");
    let _lock = world.hold(BLOCK_PRUNING);
    let _daemons = [world.daemon(), world.daemon()];
    eventually("three ticks", || {
        (world.list("runs list --job finalize_invoices").len() >= 3).then_some(())
    });
    assert_eq!(column(&world.list("jobs list --job prune_history"), "status"), ["running"]);
    assert_eq!(column(&world.list("jobs list --job check_expired_wallets"), "status"), ["pending"]);
}

#[test]
fn a_stopping_daemon_keeps_its_job_until_the_batch_ends_and_then_hands_it_back() {
    let mut world = World::new();
    let mut first = world.set("queue.lost_after", "4s").daemon();
    let lock = world.hold(BLOCK_PRUNING);
    let id = world.enqueue("prune_history");
    world.await_attempt(&id, 1);
    first.signal(Signal::SIGTERM);
    let _second = world.daemon();
    let outlived = "SELECT last_seen > lock_at + '5s' FROM apalis.workers w JOIN apalis.jobs ON lock_by = w.id";
    eventually("heartbeats while it drains", || (world.sql(outlived) == ["t"]).then_some(()));
    drop(lock);

    assert!(first.exit_status().success());
    let job = world.await_job(&id, "succeeded");
    assert_eq!(column(job["history"].as_array().unwrap(), "error"), ["interrupted", "null"]);
    assert_eq!(job["attempts"], 1);
}

#[test]
fn a_frozen_daemons_job_goes_to_another_and_its_late_result_is_ignored() {
    let mut world = World::new();
    world.set("queue.lost_after", "3s").set("database.stall_timeout", "2s");
    let (frozen, lock) = (world.daemon(), world.hold(BLOCK_PRUNING));
    let id = world.enqueue("prune_history");
    world.await_attempt(&id, 1);
    frozen.signal(Signal::SIGSTOP);
    // The frozen daemon's session now gets the lock, and sits on it.
    drop(lock);
    let other = world.daemon();
    let job = world.await_job(&id, "succeeded");
    assert_eq!(job["history"][0]["error"], "its daemon was lost");
    eventually("its run to lapse", || world.list("runs list --status interrupted").pop());

    other.stop();
    frozen.signal(Signal::SIGCONT);
    world.text("enqueue prune_history --wait");
    assert_eq!(world.run(&format!("jobs show {id}")), job);
}

#[test]
fn a_job_that_keeps_losing_its_daemon_is_dead() {
    let mut world = World::new();
    world.set("queue.lost_after", "2s").set("jobs.prune_history.max_attempts", 1);
    let (killed, _lock) = (world.daemon(), world.hold(BLOCK_PRUNING));
    let id = world.enqueue("prune_history");
    world.await_attempt(&id, 1);
    drop(killed);
    eventually("the run to lapse", || world.list("runs list --status interrupted").pop());
    let _next = world.daemon();
    assert!(world.await_job(&id, "dead")["error"].as_str().unwrap().contains("daemon was lost"));
}

#[test]
fn a_daemon_outlives_a_crash_of_postgres() {
    let server = PrivateServer::new();
    let mut world = World::on(&server);
    world.set("jobs.prune_history.first_retry", "10ms").set("database.connect_timeout", "1s");
    let (daemon, lock) = (world.daemon(), world.hold(BLOCK_PRUNING));
    let id = world.enqueue("prune_history");
    world.await_attempt(&id, 1);
    server.crash();
    daemon.await_log("it keeps trying");
    drop(lock);
    server.start();
    world.await_job(&id, "succeeded");
    world.text("enqueue finalize_invoices --wait");
    daemon.stop();
}

#[test]
fn a_daemon_stops_when_the_schema_moves_past_it() {
    let mut world = World::new();
    let mut daemon = world.set("queue.lost_after", "2s").daemon();
    world.sql("UPDATE schema_migrations SET version = 9999 WHERE version = 5");
    assert_eq!(daemon.exit_status().code(), Some(1));
    assert!(daemon.log().contains("newer than this binary"));
}

#[test]
fn an_idle_daemon_does_not_spin_on_the_database() {
    let world = World::new();
    let (started, daemon) = (std::time::Instant::now(), world.daemon());
    let beating = "SELECT max(last_seen) > (SELECT max(handled_until) + '2s' FROM schedules)
                   FROM apalis.workers";
    eventually("a heartbeat", || (world.sql(beating) == ["t"]).then_some(()));
    daemon.stop();
    // Looking for a job scans this table, and little else does. A slow machine only looks less.
    let scans = "SELECT seq_scan + idx_scan FROM pg_stat_user_tables WHERE relname = 'jobs'";
    let scans: u64 = world.sql(scans)[0].parse().unwrap();
    assert!(scans > 0 && scans < 100 + 50 * started.elapsed().as_secs(), "{scans} scans");
}
