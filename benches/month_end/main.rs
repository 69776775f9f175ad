//! Measures the `drawdown` binary beside two references, on one durable server, in one run.
//!
//! `cargo bench` runs every part; `cargo bench -- queue http` runs those named, with the month end
//! if they are compared with it. `docs/performance.md` explains each figure.

mod http;
mod jobs;
mod reference;
mod report;
mod rig;
mod settlement;
mod workload;

use std::cell::LazyCell;

use reference::References;
use rig::Rig;

/// What each part compares itself with, in invoices per second.
pub struct Baseline {
    references: References,
    settle: f64,
}

/// Measured when a part first needs it.
pub type Lazy<'a> = LazyCell<Baseline, Box<dyn FnOnce() -> Baseline + 'a>>;

type Part = fn(&Rig, &Lazy);

const PARTS: [(&str, Part); 8] = [
    ("settle", |_, baseline| _ = LazyCell::force(baseline)),
    ("queue", settlement::through_the_queue),
    ("one-customer", settlement::one_customer),
    ("jobs", jobs::expiry_and_intervals),
    ("http", http::debits),
    ("during-run", http::debits_during_a_run),
    ("long-ledger", http::long_ledger),
    ("scale", settlement::ten_times_the_size),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let Some((rig::MEASURE_FLAG, command)) =
        arguments.split_first().map(|(flag, rest)| (&**flag, rest))
    {
        return rig::measure_for_parent(command);
    }
    // `cargo test --all-targets` also runs this, without the flag and without optimization.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let chosen: Vec<_> = arguments.iter().filter(|argument| !argument.starts_with("--")).collect();
    let known = |name: &str| PARTS.iter().any(|(part, _)| *part == name);
    assert!(
        chosen.iter().all(|name| known(name)),
        "the parts are {:?}",
        PARTS.map(|(name, _)| name)
    );

    let rig = Rig::start();
    let baseline: Lazy = LazyCell::new(Box::new(|| settlement::month_end(&rig)));
    for (name, part) in PARTS {
        if chosen.is_empty() || chosen.iter().any(|chosen| *chosen == name) {
            part(&rig, &baseline);
        }
    }
}
