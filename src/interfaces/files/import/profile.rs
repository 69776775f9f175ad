//! The first reading of a file, which learns how each column is written. The last row of a column
//! can so settle what its first leaves open, such as whether `03/04/2026` is in March.

use std::collections::HashSet;

use super::fields::{Form, Need, Schema};
use super::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::date::{self, DateStyle};
use crate::interfaces::files::parse::evidence::Evidence;
use crate::interfaces::files::parse::number::{DecimalMark, Numeral};
use crate::interfaces::files::parse::words::{self, folded, quoted};
use crate::interfaces::files::read::{Cell, Table};
use crate::types::error::Result;

pub(super) struct Profile {
    pub rows: u64,
    pub headings: Vec<String>,
    pub columns: Vec<ColumnProfile>,
    pub has_more_pages: bool,
    /// Some text outside ASCII, by which to judge a guessed encoding.
    pub foreign_text: Option<String>,
}

#[derive(Clone, Default)]
pub(super) struct ColumnProfile {
    pub filled: u64,
    pub has_gaps: bool,
    pub numbers: u64,
    /// Some number is neither 0 nor 1.
    pub has_magnitudes: bool,
    /// Some number has decimals, grouping or a currency's sign.
    pub looks_like_money: bool,
    pub has_objects: bool,
    pub has_unix_times: bool,
    /// Some cell is one of Stripe's ids for an invoice.
    pub has_stripe_ids: bool,
    /// Some cell starts as the number of a credit note or an estimate does.
    pub has_other_documents: bool,
    /// Some cell may be the label of a row of totals.
    pub has_labels: bool,
    pub marks: Evidence<DecimalMark>,
    pub dates: DateStyle,
    may_hold_numbers: bool,
    may_hold_dates: bool,
    may_hold_keys: bool,
}

impl Profile {
    /// `named` has the folded headings that a flag or a layout may give to a field.
    pub(super) fn of(table: &Table, schema: Schema, named: &HashSet<String>) -> Result<Self> {
        let (mut rows, mut foreign_text) = (0, None);
        let (mut headings, mut columns) = (Vec::new(), Vec::new());
        let is_guessed = table.has_code_page();
        let mut add_columns = |columns: &mut Vec<ColumnProfile>, all: &[String]| {
            for text in &all[columns.len().min(all.len())..] {
                columns.push(ColumnProfile::new(schema, text, table.is_json(), named));
                headings.push(text.clone());
            }
        };
        add_columns(&mut columns, table.headings());
        let scanned = table.scan(&mut |row, all| {
            rows += 1;
            add_columns(&mut columns, all);
            if row.fault.is_some() {
                return Ok(());
            }
            for (column, cell) in columns.iter_mut().zip(row.cells()) {
                column.observe(cell);
                if is_guessed && foreign_text.is_none() && is_foreign_word(cell.as_str()) {
                    foreign_text = Some(quoted(cell.as_str()));
                }
            }
            Ok(())
        })?;
        columns.iter_mut().for_each(|column| column.has_gaps = column.filled < rows);
        Ok(Self { rows, headings, columns, has_more_pages: scanned.has_more_pages, foreign_text })
    }
}

fn is_foreign_word(text: &str) -> bool {
    !text.is_ascii() && text.contains(char::is_alphabetic)
}

impl ColumnProfile {
    /// Parsing is most of the cost of this reading, so each column is only tried as what it may be.
    fn new(schema: Schema, text: &str, is_json: bool, named: &HashSet<String>) -> Self {
        let matches = schema.matches(&schema.heading(text, is_json));
        let names = |form| matches.iter().any(|(_, field)| field.form == form);
        let is_named =
            named.contains(&folded(text)) || named.contains(&folded(schema.unwrapped(text)));
        let is_open_question = matches.is_empty() && VOCABULARY.topic(text) != Topic::Harmless;
        let is_key = |need| matches!(need, Need::Key | Need::Required);
        Self {
            may_hold_numbers: is_named
                || is_open_question
                || text.is_empty()
                || names(Form::Number),
            may_hold_dates: is_named || text.is_empty() || names(Form::Date),
            may_hold_keys: is_named || matches.iter().any(|(_, field)| is_key(field.need)),
            ..Self::default()
        }
    }

    fn observe(&mut self, cell: Cell<'_>) {
        let text = cell.as_str();
        if cell.is_empty() {
            return;
        }
        self.filled += 1;
        self.has_unix_times |= date::is_unix_time(text);
        match cell {
            Cell::Number(_) => self.count_number(text, text.contains('.')),
            Cell::Amount { .. } => self.count_number(text, true),
            // It may have been meant as a number, and reading it as one reports what is wrong.
            Cell::Broken(_) => self.count_number(text, false),
            Cell::Nested(_) => self.has_objects |= text.starts_with('{'),
            _ => self.observe_text(text),
        }
    }

    fn observe_text(&mut self, text: &str) {
        if self.may_hold_keys {
            self.has_stripe_ids |= text.starts_with("in_");
            self.has_other_documents |= VOCABULARY.is_other_document_number(text);
            // This only has to rule out most ids cheaply.
            self.has_labels |= text.contains(' ') || !text.ends_with(|c: char| c.is_ascii_digit());
        }
        if self.may_hold_dates {
            self.dates.observe(text);
        }
        if !self.may_hold_numbers {
            return;
        }
        match Numeral::new(text) {
            Ok(numeral) if numeral.is_well_formed() => {
                if numeral.has_no_words() {
                    self.count_number(text, numeral.is_marked());
                }
                numeral.shows().into_iter().for_each(|mark| self.marks.add(mark));
            }
            _ if words::is_placeholder(text) => self.filled -= 1,
            _ => {}
        }
    }

    fn count_number(&mut self, text: &str, looks_like_money: bool) {
        self.numbers += 1;
        self.has_magnitudes |= text != "0" && text != "1";
        self.looks_like_money |= looks_like_money;
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.numbers > 0 && 2 * self.numbers >= self.filled
    }
}
