//! The jobs that look after money and history, and the metrics that show them.

use crate::support::{World, column, eventually};

/// Two customers with 100 USD each, and an invoice of 40 for each.
fn month_end() -> World {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits\n a,main,USD,100\n b,main,USD,100");
    world.import("invoices", "invoice_number,customer_id,currency,total\n 1,a,USD,40\n 2,b,USD,40");
    world
}

#[track_caller]
fn assert_metrics(world: &World, expected: &[&str]) {
    let metrics = world.text("metrics");
    for line in expected {
        assert!(metrics.contains(&format!("\ndrawdown_{line}\n")), "{line} is not in\n{metrics}");
    }
}

#[test]
fn a_second_daemon_joins_a_settlement_run_and_there_is_still_one_report() {
    let mut world = month_end();
    world.set("settlement.batch_size", 1).set("settlement.connections", 1);
    let daemons = [world.daemon(), world.daemon()];
    let lock = world.hold("SELECT FROM customers FOR UPDATE");
    let id = world.enqueue("finalize_invoices");
    let joined = || daemons.iter().filter(|daemon| daemon.log().contains("joining")).count();
    eventually("a daemon to join", || (joined() > 0).then_some(()));
    drop(lock);

    world.await_job(&id, "succeeded");
    let [run] = &world.list("runs list --job finalize_invoices")[..] else { panic!() };
    assert_eq!(run["counts"]["paid"], 2);
    assert_eq!(run["amounts"]["USD"]["prepaid_cents"], "8000");
    assert_eq!(joined(), 1);
}

#[test]
fn a_job_can_be_narrowed_to_one_customer() {
    let run = month_end().run(r#"jobs run finalize_invoices --args '{"customer_id": "b"}'"#);
    assert_eq!(run["counts"]["paid"], 1);
}

#[test]
fn a_job_run_here_is_followed_by_the_threshold_checks_that_it_woke() {
    let world = month_end();
    let rule = "customer_id,wallet_code,threshold_credits,credits,funding\n a,main,70,25,free";
    world.import("auto-topups", rule);
    assert_eq!(world.run("jobs run finalize_invoices")["job"], "finalize_invoices");
    assert_eq!(column(&world.list("runs list"), "job"), ["threshold_top_ups", "finalize_invoices"]);
    assert_eq!(column(&world.export("wallets"), "balance_cents"), ["8500", "6000"]);
}

#[test]
fn a_damaged_ledger_raises_one_mismatch_and_is_not_checked_again() {
    let world = month_end();
    assert_eq!(world.run("jobs run verify_ledger")["counts"]["faults"], 0);
    world.sql("UPDATE grants SET remaining = remaining - 1");
    let _daemon = world.daemon();
    assert!(world.refused("enqueue verify_ledger --wait").contains("wallet_balances"));
    let events = column(&world.export("events"), "type");
    assert_eq!(events.iter().filter(|event| *event == "ledger.mismatch").count(), 1);
    assert!(!world.text("metrics").contains("\ndrawdown_ledger_faults 0"));
    assert_metrics(&world, &[r#"queue_depth{kind="verify_ledger",status="dead"} 1"#, "daemons 1"]);
}

#[test]
fn pruning_takes_only_old_history_and_no_metric_goes_down() {
    let mut world = month_end();
    assert_metrics(&world, &["invoices_due 2", "daemons 0", "ledger_faults 0"]);
    let daemon = world.daemon();
    world.text("enqueue finalize_invoices --wait");
    daemon.stop();
    let waiting = world.enqueue("finalize_invoices");
    let money =
        |world: &World| ["ledger", "settlements", "invoices"].map(|kind| world.export(kind));
    let before = money(&world);
    let counts = world.run("jobs run prune_history")["counts"].clone();
    assert!(counts.as_object().unwrap().values().all(|count| count == 0), "{counts}");

    for kept in ["routine", "jobs", "runs", "events"] {
        world.set(&format!("history.{kept}"), "0s");
    }
    let counts = world.set("history.batch_size", 1).run("jobs run prune_history")["counts"].clone();
    assert_eq!([&counts["jobs_pruned"], &counts["runs_pruned"]], [1, 2]);
    assert_eq!(column(&world.list("jobs list"), "id"), [waiting]);
    assert_eq!(column(&world.export("events"), "type"), ["run.finished"]);
    assert_eq!(money(&world), before);
    assert_metrics(
        &world,
        &[
            "invoices_due 0",
            r#"settled_cents_total{currency="USD"} 8000"#,
            r#"job_runs_total{kind="finalize_invoices",status="succeeded"} 1"#,
            r#"queue_depth{kind="finalize_invoices",status="pending"} 1"#,
        ],
    );
}

#[test]
fn every_alert_watches_a_real_metric_and_has_a_runbook_entry() {
    let (metrics, alerts) = (World::new().text("metrics"), include_str!("../../config/alerts.yml"));
    let words = alerts.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    for word in words {
        if word.starts_with("drawdown_") {
            assert!(metrics.contains(&format!("# TYPE {word} ")), "{word}");
        } else if word.starts_with("Drawdown") {
            assert!(include_str!("../../docs/runbook.md").contains(&format!("`{word}`")), "{word}");
        }
    }
}

#[test]
fn a_run_takes_small_batches_only_while_debits_are_being_served() {
    let mut world = World::new();
    world.set("settlement.batch_size", 160);
    // Returns the most invoices that one transaction settled.
    let settle = |world: &World, name: &str, customers: u32| {
        let rows =
            String::from_iter((0..160).map(|n| format!("{name}-{n},c{},USD,1\n", n % customers)));
        world.import("invoices", &format!("invoice_number,customer_id,currency,total\n{rows}"));
        assert_eq!(world.run("settle")["counts"]["uncovered"], 160);
        world.sql(&format!(
            "SELECT count(*) FROM invoices WHERE invoice_number LIKE '{name}-%'
             GROUP BY xmin::text ORDER BY 1 DESC LIMIT 1"
        ))
    };
    assert_eq!(settle(&world, "quiet", 32), ["160"]);
    world.sql("SELECT setval('last_debit_second', extract(epoch FROM now())::bigint + 3600)");
    assert_eq!(settle(&world, "busy", 32), ["10"]);
    assert_eq!(settle(&world, "one", 1), ["20"]);
    world.set("settlement.give_way", false);
    assert_eq!(settle(&world, "off", 32), ["160"]);
    world.verify();
}
