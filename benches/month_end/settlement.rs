//! The speed of settlement, and of the commands around it.

use crate::reference::{References, Template};
use crate::report::{ROUNDS, heading, median, median_of_rounds, speed};
use crate::rig::{Cost, Database, Rig};
use crate::workload::{self, CUSTOMERS, INVOICES, INVOICES_EACH, assert_paid};
use crate::{Baseline, Lazy};

/// Rounds take turns, so that a slow spell of the machine touches all three alike.
pub fn month_end(rig: &Rig) -> Baseline {
    heading(&format!("Month end: {INVOICES} invoices, median of {ROUNDS} rounds"));
    let template = Template::load(rig);
    let rounds: Vec<_> = (0..ROUNDS)
        .map(|_| {
            (template.row_at_a_time(), template.write_floor(), TwoMonths::measure(rig, CUSTOMERS))
        })
        .collect();
    let references = References {
        row_at_a_time: median(rounds.iter().map(|round| round.0)),
        write_floor: median(rounds.iter().map(|round| round.1)),
    };
    speed("row at a time", references.row_at_a_time, &[]);
    speed("write floor", references.write_floor, &[]);

    let runs: Vec<_> = rounds.into_iter().map(|round| round.2).collect();
    let settle = TwoMonths::report(
        &runs,
        &[("row at a time", references.row_at_a_time), ("floor", references.write_floor)],
    );
    Baseline { references, settle }
}

pub fn ten_times_the_size(rig: &Rig, baseline: &Lazy) {
    let baseline: &Baseline = baseline;
    heading(&format!("Ten times the size: {} invoices, one round", INVOICES * 10));
    TwoMonths::report(
        &[TwoMonths::measure(rig, CUSTOMERS * 10)],
        &[("month end", baseline.settle)],
    );
}

struct TwoMonths {
    invoices: usize,
    /// Each step, with the rows that it handled. `settle` comes first.
    steps: [(&'static str, usize, Cost); 6],
}

impl TwoMonths {
    fn measure(rig: &Rig, customers: usize) -> Self {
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
        Self { invoices, steps }
    }

    /// Returns the speed of `settle`.
    fn report(runs: &[Self], against: &[(&str, f64)]) -> f64 {
        let seconds = |step: usize| median(runs.iter().map(|run| run.steps[step].2.seconds));
        let settle = runs[0].invoices as f64 / seconds(0);
        for (step, &(label, rows, _)) in runs[0].steps.iter().enumerate() {
            let peak_mb = runs.iter().map(|run| run.steps[step].2.peak_mb).fold(0.0, f64::max);
            let against = match step {
                0 => against,
                1 | 2 => &[("settle", settle)],
                _ => &[],
            };
            speed(&format!("{label}, {peak_mb:.0} MB"), rows as f64 / seconds(step), against);
        }
        settle
    }
}

pub fn through_the_queue(rig: &Rig, baseline: &Lazy) {
    let baseline: &Baseline = baseline;
    heading("Through the queue, from enqueue until the job is done");
    let per_second = median_of_rounds(|| {
        let database = rig.product("migrate");
        let _daemons = [database.daemon(), database.daemon()];
        workload::import_wallets(&database, CUSTOMERS);
        workload::import_month(&database, CUSTOMERS, 1);
        settle_month_end(&database, "enqueue finalize_invoices --wait")
    });
    speed("two daemons", per_second, &[("settle", baseline.settle)]);
}

pub fn one_customer(rig: &Rig, _: &Lazy) {
    heading(&format!("One customer with all {INVOICES} invoices"));
    let one_connection = median_of_rounds(|| {
        settle_month_end(&workload::month_end(rig), "settle --set settlement.connections=1")
    });
    speed("month end on one connection", one_connection, &[]);
    let per_second = median_of_rounds(|| {
        let database = rig.product("migrate");
        workload::import_wallets(&database, 1);
        database.run(&format!("wallet top-up customer-0/w3 --credits {}", INVOICES * 40));
        workload::import_invoices(
            &database,
            (0..INVOICES).map(|number| (number.to_string(), 0)),
            4000,
        );
        settle_month_end(&database, "settle")
    });
    speed("one customer", per_second, &[("one connection", one_connection)]);
}

fn settle_month_end(database: &Database, command: &str) -> f64 {
    let cost = database.measure(command);
    assert_paid(database, INVOICES, 4000);
    INVOICES as f64 / cost.seconds
}
