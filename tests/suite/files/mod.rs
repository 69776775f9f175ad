//! Import, export and the demo.

mod corrections;
mod credit_notes;
mod debits;
mod demo;
mod doubts;
mod export;
mod formats;
mod import;
mod keys;
mod layouts;
mod limits;
mod meaning;
mod moving;
mod prices;
mod scenario;
mod workbooks;

use crate::support::World;

/// Each stored invoice as `number customer total_cents currency issue time`, in order of arrival.
fn invoices(world: &World) -> Vec<String> {
    world.sql(
        "SELECT concat_ws(' ', invoice_number, customer_id, total_cents, currency,
                          to_char(issued_at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI'))
         FROM invoices JOIN customers ON key = customer_key ORDER BY arrival",
    )
}

#[track_caller]
fn assert_mentions(output: &str, parts: &[&str]) {
    for part in parts {
        assert!(output.contains(part), "expected {part:?} in:\n{output}");
    }
}
