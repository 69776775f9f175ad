//! Costs that must not follow the size of the history, or of work that is not due yet.

use crate::report::{heading, line, median, ratio, rounds, spread};
use crate::rig::{Database, Rig};
use crate::workload::{customers, import, scaled};

const FUTURE_DRAFTS: usize = 500_000;

/// Each round is a night after a day on which a hundredth of the customers were billed.
pub fn nightly_check(database: &Database) {
    let entries = database.sql("SELECT count(*) FROM drawdown.ledger_entries");
    heading(&format!("The nightly check, with {entries} ledger entries"));
    // The first checks everything, as `verify` does.
    let complete = database.measure("jobs run verify_ledger").seconds;
    let nights = Vec::from_iter((0..rounds()).map(|night| {
        let rows = (0..customers()).step_by(100).map(|n| format!("{night}-{n},customer-{n},USD,1"));
        import(database, "invoices", "invoice_number,customer_id,currency,total", rows);
        database.run("settle");
        database.measure("jobs run verify_ledger").seconds
    }));
    line("everything, seconds", format!("{complete:.1}"));
    line("a night, seconds", spread(nights.iter().copied()));
    ratio("a night", nights.iter().map(|night| night / complete), "the time of everything");
}

pub fn future_drafts(rig: &Rig) {
    heading(&format!("A run with nothing due, and {} drafts for later", scaled(FUTURE_DRAFTS)));
    let databases = [scaled(FUTURE_DRAFTS), 1].map(|drafts| {
        let database = rig.product("migrate");
        let rows =
            (0..drafts).map(|n| format!("{n},customer-{},USD,1,2999-01-01", n % customers()));
        import(
            &database,
            "invoices",
            "invoice_number,customer_id,currency,total,finalize_at",
            rows,
        );
        database
    });
    let pairs =
        (0..rounds() * 5).map(|_| databases.each_ref().map(|it| it.measure("settle").seconds));
    let pairs = Vec::from_iter(pairs);
    line("settle", format!("{:.0} ms", median(pairs.iter().map(|[many, _]| many * 1e3))));
    ratio("settle", pairs.iter().map(|[many, one]| many / one), "the time with one draft");
}
