//! What a record's keys may have been before reading took their space or their wrapping off.

use super::file::RecordRows;
use super::row::Row;
use crate::billing::imports::{KeyField, RecordKey, Spellings};
use crate::interfaces::files::parse::words;

/// Only those that differ from the keys as they were read, so there are nearly always none.
pub(super) fn of(keys: Vec<RecordKey<'_>>, rows: &RecordRows<'_>) -> Spellings {
    let mut found = Spellings::new();
    for (field, text) in keys {
        let others = written(field, rows).filter(|other| other != text);
        found.extend(others.map(|other| (field, other.to_owned())));
    }
    found
}

/// All the spellings of the invoice number in rows that cannot be read as a record.
pub(super) fn of_unread_invoice(rows: &RecordRows<'_>) -> Spellings {
    let field = KeyField::InvoiceNumber;
    let read = rows.first.get(field.name()).text().ok().flatten();
    let slipped = rows.all().filter(|row| row.has_slipped()).flat_map(Row::possible_numbers);
    let others = written(field, rows).chain(slipped).map(str::to_owned);
    others.chain(read).map(|text| (field, text)).collect()
}

/// The key as each row has it, and without a leading `'`. Our own CSV export guards a formula with
/// one, and keeps the space around it.
fn written<'a>(field: KeyField, rows: &RecordRows<'a>) -> impl Iterator<Item = &'a str> {
    let cells = rows.all().filter_map(move |row| row.as_written(field.name()));
    let spellings = cells.flat_map(|cell| [cell].into_iter().chain(cell.strip_prefix('\'')));
    spellings.filter(|text| !words::trimmed(text).is_empty())
}
