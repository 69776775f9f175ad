//! Measures the `drawdown` binary beside two references, on one durable server, in one run.
//!
//! `cargo bench` runs every part, and `cargo bench -- queue http` runs those named. For a trial,
//! `BENCH_SCALE=0.1` shrinks our own workloads and `BENCH_ROUNDS=1` shortens each part.
//! `docs/performance.md` explains each figure.

mod door_to_door;
mod history;
mod http;
mod jobs;
mod receiver;
mod reference;
mod report;
mod rig;
mod settlement;
mod workload;

use std::time::Instant;

use rig::Rig;

type Part = fn(&Rig);

const PARTS: &[(&str, Part)] = &[
    ("door-to-door", door_to_door::first_month),
    ("month-13", door_to_door::thirteenth_month),
    ("settle", settlement::month_end),
    ("queue", settlement::through_the_queue),
    ("one-customer", settlement::one_customer),
    ("jobs", jobs::expiry_and_intervals),
    ("future-drafts", history::future_drafts),
    ("http", http::single_debits),
    ("debit-batches", http::debits_in_batches),
    ("invoice-batches", http::invoices_in_batches),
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
    let names = Vec::from_iter(PARTS.iter().map(|(name, _)| *name));
    assert!(chosen.iter().all(|name| names.contains(&name.as_str())), "the parts are {names:?}");

    let rig = Rig::start();
    for (name, part) in PARTS {
        if chosen.is_empty() || chosen.iter().any(|chosen| *chosen == name) {
            let started = Instant::now();
            part(&rig);
            report::line("this part took", format!("{:.0} s", started.elapsed().as_secs_f64()));
        }
    }
}
