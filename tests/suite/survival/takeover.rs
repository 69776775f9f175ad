//! With default settings, a lost daemon's customers are settled by another within a minute.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::support::{World, eventually};

const PROMISE: Duration = Duration::from_secs(60);

/// The daemon is lost while its batch, with the customer locked, waits for `table`.
fn lose_a_daemon(signal: Signal, table: &str) {
    let world = World::new();
    world.run("wallet create acme/main --credits 100");
    // Enough of them to be written by COPY.
    for number in 0..8 {
        world.run(&format!("invoice create {number} --customer acme --total 5"));
    }
    let lost = world.daemon();
    let obstacle = world.hold(&format!("LOCK {table}"));
    world.run("enqueue finalize_invoices");
    let waiting = format!(
        "SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE datname = current_database() AND relation = '{table}'::regclass AND NOT granted"
    );
    eventually("the batch to be under way", || world.sql(&waiting).pop());

    lost.signal(signal);
    let lost_at = Instant::now();
    drop(obstacle);
    let _other = world.daemon();
    eventually("the invoices to be settled", || {
        world.sql("SELECT id FROM invoices WHERE status = 'paid'").pop()
    });
    println!("settled {:.0?} after {signal} at {table}", lost_at.elapsed());
    assert!(lost_at.elapsed() < PROMISE);

    if signal == Signal::SIGSTOP {
        lost.signal(Signal::SIGCONT);
        lost.stop();
    }
    assert_eq!(world.run("wallet show acme/main")["credits_balance"], "60");
    world.verify();
}

/// Postgres's own timeouts end a session that is frozen between statements, but not in a COPY.
#[test]
fn a_dead_or_frozen_daemons_customers_are_settled_by_another() {
    std::thread::scope(|scope| {
        for (signal, table) in [
            (Signal::SIGKILL, "ledger_entries"),
            (Signal::SIGSTOP, "top_up_lines"),
            (Signal::SIGSTOP, "invoice_settlements"),
        ] {
            scope.spawn(move || lose_a_daemon(signal, table));
        }
    });
}
