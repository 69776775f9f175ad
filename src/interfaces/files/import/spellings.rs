//! What a record's keys may have been before reading took their space or their wrapping off.

use super::file::RecordRows;
use crate::billing::imports::{KeyField, RecordKey};
use crate::interfaces::files::parse::words;

/// Only those that differ from the keys as they were read, so it is nearly always empty.
#[derive(Default)]
pub(super) struct Spellings(Vec<(KeyField, String)>);

impl Spellings {
    pub(super) fn of(keys: Vec<RecordKey<'_>>, rows: &RecordRows<'_>) -> Self {
        let mut found = Vec::new();
        for key in keys {
            let rows = std::iter::once(&rows.first).chain(rows.others.iter().map(|(row, _)| row));
            for written in rows.filter_map(|row| row.as_written(key.field.into())) {
                // Our own CSV export guards a formula, and keeps the space around it.
                let unguarded = written.strip_prefix('\'').filter(|rest| words::is_formula(rest));
                let others = [written].into_iter().chain(unguarded).filter(|it| it != key.text);
                found.extend(others.map(|text| (key.field, text.to_owned())));
            }
        }
        found.dedup();
        Self(found)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Pairs each key with its other spellings.
    pub(super) fn beside<'k>(&self, keys: Vec<RecordKey<'k>>) -> Vec<(RecordKey<'k>, Vec<&str>)> {
        let of = |field| self.0.iter().filter(move |it| it.0 == field).map(|it| &*it.1).collect();
        keys.into_iter().map(|key| (key.field, key)).map(|(field, key)| (key, of(field))).collect()
    }
}
