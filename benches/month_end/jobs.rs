//! The expiry and interval jobs, busy and idle.

use crate::report::{heading, line, median, ratio, rounds};
use crate::rig::{Database, Rig};
use crate::workload::{import, scaled};

const WALLETS: usize = 100_000;
const IDLE_ROUNDS: usize = 15;

/// Each job, the day on which every wallet is due for it, and the count that it must then report.
const JOBS: [(&str, &str, &str); 2] = [
    ("interval_top_ups", "2027-02-01", "periods_granted"),
    ("check_expired_wallets", "2027-02-15", "wallets_terminated"),
];

pub fn expiry_and_intervals(rig: &Rig) {
    let wallets = scaled(WALLETS);
    heading(&format!("Jobs over {wallets} wallets, each of its own customer"));
    let (small, large) = (with_wallets(rig, 100), with_wallets(rig, wallets));
    for (job, _, _) in JOBS {
        let idle_ms =
            |database: &Database| database.measure(&format!("jobs run {job}")).seconds * 1e3;
        let pairs = Vec::from_iter((0..IDLE_ROUNDS).map(|_| [&large, &small].map(idle_ms)));
        let [large, small] = [0, 1].map(|which| median(pairs.iter().map(|pair| pair[which])));
        line(
            &format!("{job}, idle"),
            format!("{large:.0} ms, against {small:.0} ms over 100 wallets"),
        );
    }
    let results = Vec::from_iter((0..rounds()).map(|round| {
        let (database, reference) = (rig.database(&large.name), rig.row_at_a_time());
        let speeds = JOBS.map(|(job, due_on, measure)| {
            database.run(&format!("clock set {due_on}"));
            let seconds = database.measure(&format!("jobs run {job}")).seconds;
            let report = database.run(&format!("runs list --job {job} --limit 1"));
            assert_eq!(report[0]["counts"][measure], wallets);
            wallets as f64 / seconds
        });
        if round == 0 {
            database.run("verify");
        }
        (speeds, reference)
    }));
    for (which, (job, _, _)) in JOBS.iter().enumerate() {
        let (label, speed) =
            (format!("{job}, all due"), median(results.iter().map(|it| it.0[which])));
        line(&label, format!("{speed:.0}/s"));
        ratio(&label, results.iter().map(|(speeds, other)| speeds[which] / other), "row at a time");
    }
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
