//! The speed of the plain month end, and of the commands around it.

use crate::report::{heading, line, median, ratio, rounds};
use crate::rig::{Database, Rig};
use crate::workload::{self, INVOICES_EACH, assert_paid, customers, invoices};

pub fn month_end(rig: &Rig) {
    heading(&format!("The plain month end: {} invoices", invoices()));
    let results = (0..rounds())
        .map(|_| ([rig.row_at_a_time(), rig.write_floor()], two_months(rig, customers())));
    let results = Vec::from_iter(results);
    for step in 0..results[0].1.len() {
        let speed = median(results.iter().map(|(_, steps)| steps[step].per_second));
        let peak_mb = results.iter().map(|(_, steps)| steps[step].peak_mb).fold(0.0, f64::max);
        line(results[0].1[step].name, format!("{speed:.0}/s, {peak_mb:.0} MB"));
    }
    for (which, name) in ["row at a time", "floor"].into_iter().enumerate() {
        line(name, format!("{:.0}/s", median(results.iter().map(|(others, _)| others[which]))));
        let ratios = results.iter().map(|(others, steps)| steps[0].per_second / others[which]);
        ratio("settle", ratios, name);
    }
}

pub fn ten_times_the_size(rig: &Rig) {
    heading(&format!("Ten times the size: {} invoices, one round", invoices() * 10));
    let [usual, large] = [1, 10].map(|times| two_months(rig, customers() * times));
    for (usual, Step { name, per_second, peak_mb }) in usual.iter().zip(large) {
        let ratio = per_second / usual.per_second;
        line(name, format!("{per_second:.0}/s, {peak_mb:.0} MB, {ratio:.2} x the usual size"));
    }
}

struct Step {
    name: &'static str,
    per_second: f64,
    peak_mb: f64,
}

/// `settle` comes first.
fn two_months(rig: &Rig, customers: usize) -> [Step; 6] {
    let (database, invoices) = (rig.product("migrate"), customers * INVOICES_EACH);
    let wallets = workload::import_wallets(&database, customers);
    let import = workload::import_month(&database, customers, 1);
    let settle = database.measure("settle");
    assert_paid(&database, invoices, 4000);
    assert_eq!(
        database.sql("SELECT count(*) FROM drawdown.invoice_settlements"),
        (customers * 7).to_string()
    );
    let (export, verify) = (database.measure("export ledger"), database.measure("verify"));

    workload::import_month(&database, customers, 2);
    let second = database.measure("settle");
    assert_paid(&database, invoices * 2, 4000);
    let steps = [
        ("settle", invoices, settle),
        ("settle, second month", invoices, second),
        ("import invoices", invoices, import),
        ("import wallets", customers * 3, wallets),
        ("export ledger (entries)", customers * 10, export),
        ("verify (entries)", customers * 10, verify),
    ];
    steps.map(|(name, rows, cost)| Step {
        name,
        per_second: rows as f64 / cost.seconds,
        peak_mb: cost.peak_mb,
    })
}

pub fn through_the_queue(rig: &Rig) {
    heading("Through the queue, from enqueue until the job is done");
    let ratios = (0..rounds()).map(|_| {
        let (direct, queued) = (workload::month_end(rig), workload::month_end(rig));
        let direct = settle_month_end(&direct, "settle");
        let _daemons = [queued.daemon(), queued.daemon()];
        settle_month_end(&queued, "enqueue finalize_invoices --wait") / direct
    });
    ratio("two daemons", ratios, "settle");
}

pub fn one_customer(rig: &Rig) {
    heading(&format!("One customer with all {} invoices", invoices()));
    let ratios = (0..rounds()).map(|_| {
        let (many, one) = (workload::month_end(rig), rig.product("migrate"));
        workload::import_wallets(&one, 1);
        one.run(&format!("wallet top-up customer-0/w3 --credits {}", invoices() * 40));
        let numbers = (0..invoices()).map(|number| (number.to_string(), 0));
        workload::import_invoices(&one, numbers, 4000);
        let many = settle_month_end(&many, "settle --set settlement.connections=1");
        settle_month_end(&one, "settle") / many
    });
    ratio("one customer", ratios, "the month end on one connection");
}

fn settle_month_end(database: &Database, command: &str) -> f64 {
    let cost = database.measure(command);
    assert_paid(database, invoices(), 4000);
    invoices() as f64 / cost.seconds
}
