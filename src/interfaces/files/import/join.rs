//! Brings together the rows that share an invoice number.
//!
//! Rows that follow each other are joined as they go by. Those that come later in the file are
//! first copied to a temporary file, so memory holds only where each of them is.

use std::collections::HashMap;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{BufWriter, Write};
use std::os::unix::fs::FileExt;

use super::fields::Subject;
use super::row::Row;
use super::screen::is_marked_as_credit_note;
use super::vocabulary::Meaning;
use crate::interfaces::files::parse::words::{self, quoted};
use crate::interfaces::files::read::{RawRow, temporary_file};
use crate::types::error::{Context, Error, Result};

const MAX_ROWS: usize = 50_000;
const MAX_BYTES: usize = 32 << 20;
const SPILL_FAILED: &str = "cannot use a temporary file";

/// The hash of an invoice number. Numbers are compared in full before their rows are joined.
pub(super) type NumberHash = u64;

/// Follows a file's rows, to say which invoice each belongs to.
#[derive(Clone, Default)]
pub(super) struct Numbering {
    hasher: RandomState,
    previous: Option<NumberHash>,
}

impl Numbering {
    /// Nothing for a row that stands alone, such as an estimate, which has numbers of its own.
    pub(super) fn next(&mut self, row: &Row<'_>, meaning: Meaning) -> Option<NumberHash> {
        let is_invoice = meaning <= Meaning::Voided && meaning != Meaning::Filtered;
        if !is_invoice {
            return None;
        }
        let own = self.own(row);
        // A line without its number must not leave the rest of its invoice to be settled alone.
        let is_line = meaning.is_open()
            && row.get("customer_id").is_empty()
            && (row.raw.fault.is_some()
                || row
                    .mapping
                    .schema
                    .subject
                    .amount_fields()
                    .iter()
                    .any(|it| !row.get(it).is_empty()));
        self.previous = own.or(self.previous.filter(|_| is_line));
        self.previous
    }

    pub(super) fn own(&self, row: &Row<'_>) -> Option<NumberHash> {
        let subject = row.mapping.schema.subject;
        let text = row.get(subject.number_field()).cell.as_str();
        // Credit notes may have numbers of their own, which invoices also have.
        let series = subject == Subject::CreditNotes && is_marked_as_credit_note(row);
        (!text.is_empty())
            .then(|| self.hasher.hash_one((words::number(text).unwrap_or(text), series)))
    }

    /// The same hashes, from the top of the file again.
    pub(super) fn restarted(&self) -> Self {
        Self { hasher: self.hasher.clone(), previous: None }
    }
}

/// The rows that may be lines of invoices that they cannot be joined to. Each value is a line of the
/// file, the first of its kind.
#[derive(Default)]
pub(super) struct StrayRows {
    /// Rows with an amount to add up but no number, by customer.
    pub unnumbered: HashMap<String, u64>,
    /// Rows that [have slipped](Row::has_slipped), by each number that they may have. Only its hash
    /// is kept, since every row of a large file may have slipped.
    slipped: HashMap<NumberHash, u64>,
}

impl StrayRows {
    pub(super) fn is_empty(&self) -> bool {
        self.unnumbered.is_empty() && self.slipped.is_empty()
    }

    pub(super) fn add_slipped(&mut self, row: &Row<'_>) {
        for number in row.possible_numbers() {
            self.slipped.entry(self.slipped.hasher().hash_one(number)).or_insert(row.raw.line);
        }
    }

    pub(super) fn slipped_line(&self, number: &str) -> Option<u64> {
        self.slipped.get(&self.slipped.hasher().hash_one(number)).copied()
    }
}

/// The rows that are apart from the first run of their invoice's rows.
pub(super) struct LaterRows {
    file: File,
    /// Each row's invoice, offset and length, sorted.
    places: Vec<(NumberHash, u64, u32)>,
    /// For each row of the file, up to the last of them, whether it is one.
    is_later: Vec<bool>,
}

pub(super) struct LaterRowsWriter {
    file: BufWriter<File>,
    length: u64,
    places: Vec<(NumberHash, u64, u32)>,
    is_later: Vec<bool>,
}

impl LaterRowsWriter {
    pub(super) fn new() -> Result<Self> {
        let file = BufWriter::with_capacity(1 << 16, temporary_file().context(SPILL_FAILED)?);
        Ok(Self { file, length: 0, places: Vec::new(), is_later: Vec::new() })
    }

    pub(super) fn push(&mut self, number: NumberHash, row: &RawRow) -> Result<()> {
        let bytes = row.to_bytes();
        self.file.write_all(&bytes).context(SPILL_FAILED)?;
        self.places.push((number, self.length, bytes.len().try_into().context(SPILL_FAILED)?));
        self.is_later.resize(row.index as usize, false);
        self.is_later.push(true);
        self.length += bytes.len() as u64;
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<LaterRows> {
        self.places.sort_unstable();
        let file =
            self.file.into_inner().map_err(|error| error.into_error()).context(SPILL_FAILED)?;
        Ok(LaterRows { file, places: self.places, is_later: self.is_later })
    }
}

impl LaterRows {
    pub(super) fn contains(&self, row: &RawRow) -> bool {
        self.is_later.get(row.index as usize) == Some(&true)
    }

    fn of(&self, number: NumberHash) -> impl Iterator<Item = Result<RawRow>> {
        let places = &self.places[self.places.partition_point(|place| place.0 < number)..];
        places.iter().take_while(move |place| place.0 == number).map(|&(_, offset, length)| {
            let mut bytes = vec![0; length as usize];
            self.file.read_exact_at(&mut bytes, offset).context(SPILL_FAILED)?;
            RawRow::from_bytes(&bytes).ok_or_else(|| Error::Failed(SPILL_FAILED.into()))
        })
    }
}

/// The rows of the invoice in hand.
#[derive(Default)]
pub(super) struct Group {
    pub number: Option<NumberHash>,
    pub rows: Vec<RawRow>,
    bytes: usize,
    spare: Vec<RawRow>,
}

impl Group {
    /// Takes the row, and leaves the buffers of an earlier one in its place.
    pub(super) fn push(&mut self, row: &mut RawRow) -> Result<()> {
        self.bytes += row.bytes();
        if self.rows.len() == MAX_ROWS || self.bytes > MAX_BYTES {
            let first = self.rows.first().unwrap_or(row);
            let start =
                first.cells().find(|cell| !cell.is_empty()).map_or("", |cell| cell.as_str());
            return Err(Error::Failed(format!(
                "line {}: the invoice whose row starts with {} is past the limit of \
                 {MAX_ROWS} rows or {MAX_BYTES} bytes",
                first.line,
                quoted(start)
            )));
        }
        self.rows.push(std::mem::replace(row, self.spare.pop().unwrap_or_default()));
        Ok(())
    }

    pub(super) fn add_later_rows(&mut self, later: Option<&LaterRows>) -> Result<()> {
        let mut rows =
            later.zip(self.number).into_iter().flat_map(|(later, number)| later.of(number));
        rows.try_for_each(|row| self.push(&mut row?))
    }

    pub(super) fn clear(&mut self) {
        const MAX_SPARE: usize = 16;
        self.spare.append(&mut self.rows);
        self.spare.truncate(MAX_SPARE);
        self.bytes = 0;
    }
}
