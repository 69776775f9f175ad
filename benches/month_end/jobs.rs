//! The expiry and interval jobs, busy and idle.

use crate::report::{heading, line, median, speed};
use crate::rig::{Database, Rig};
use crate::workload::import;
use crate::{Baseline, Lazy};

const WALLETS: usize = 100_000;
const IDLE_ROUNDS: usize = 15;

/// Each job, the day on which every wallet is due for it, and the count that it must then report.
const JOBS: [(&str, &str, &str); 2] = [
    ("interval_top_ups", "2027-02-01", "periods_granted"),
    ("check_expired_wallets", "2027-02-15", "wallets_terminated"),
];

pub fn expiry_and_intervals(rig: &Rig, baseline: &Lazy) {
    let baseline: &Baseline = baseline;
    heading(&format!("Jobs over {WALLETS} wallets, each of its own customer"));
    let (small, large) = (with_wallets(rig, 100), with_wallets(rig, WALLETS));
    for (job, _, _) in JOBS {
        let idle_ms = |database: &Database| {
            median(
                (0..IDLE_ROUNDS)
                    .map(|_| database.measure(&format!("jobs run {job}")).seconds * 1e3),
            )
        };
        line(
            &format!("{job}, idle"),
            format!(
                "{:.0} ms, against {:.0} ms over 100 wallets",
                idle_ms(&large),
                idle_ms(&small)
            ),
        );
    }
    for (job, due_on, measure) in JOBS {
        large.run(&format!("clock set {due_on}"));
        let seconds = large.measure(&format!("jobs run {job}")).seconds;
        assert_eq!(
            large.run(&format!("runs list --job {job} --limit 1"))[0]["counts"][measure],
            WALLETS
        );
        speed(
            &format!("{job}, all due"),
            WALLETS as f64 / seconds,
            &[("row at a time", baseline.references.row_at_a_time)],
        );
    }
    large.run("verify");
}

fn with_wallets(rig: &Rig, count: usize) -> Database<'_> {
    let database = rig.product("migrate --sandbox");
    database.run("clock set 2027-01-01");
    let wallets =
        (0..count).map(|number| format!("customer-{number},main,USD,50,2027-02-15T00:00:00Z"));
    import(&database, "wallets", "customer_id,code,currency,credits,expiration_at", wallets);
    let rules = (0..count).map(|number| format!("customer-{number},main,monthly,10"));
    import(&database, "interval-rules", "customer_id,wallet_code,interval,credits", rules);
    database
}
