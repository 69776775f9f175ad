//! What a record's keys may have been before reading took their space or their wrapping off.

use super::file::RecordRows;
use crate::billing::imports::{RecordKey, Spellings};
use crate::interfaces::files::parse::words;

/// Only those that differ from the keys as they were read, so there are nearly always none.
pub(super) fn of(keys: Vec<RecordKey<'_>>, rows: &RecordRows<'_>) -> Spellings {
    let mut found = Spellings::new();
    for (field, text) in keys {
        let rows = std::iter::once(&rows.first).chain(rows.others.iter().map(|(row, _)| row));
        for written in rows.filter_map(|row| row.as_written(field.name())) {
            // Our own CSV export guards a formula, and keeps the space around it.
            let unguarded = written.strip_prefix('\'').filter(|rest| words::is_formula(rest));
            let others = [written].into_iter().chain(unguarded);
            let others = others.filter(|other| other != text && !words::trimmed(other).is_empty());
            found.extend(others.map(|other| (field, other.to_owned())));
        }
    }
    found
}
