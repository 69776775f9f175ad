//! The first reading of a file, which learns how each column is written. The last row of a column
//! can so settle what its first leaves open, such as whether `03/04/2026` is in March.

use super::fields::{Field, Form, Schema};
use super::layout::find_heading;
use super::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::date::{self, DateStyle};
use crate::interfaces::files::parse::evidence::Evidence;
use crate::interfaces::files::parse::number::{self, DecimalMark, Numeral};
use crate::interfaces::files::parse::words::{self, quoted};
use crate::interfaces::files::read::{Cell, Table};
use crate::types::error::Result;

pub(super) struct Profile {
    pub rows: u64,
    pub headings: Vec<String>,
    pub columns: Vec<ColumnProfile>,
    pub has_more_pages: bool,
    /// Why the first row cannot be read, if it cannot.
    pub first_fault: Option<String>,
    /// Some text outside ASCII, by which to judge a guessed encoding.
    pub foreign_text: Option<String>,
}

#[derive(Clone, Default)]
pub(super) struct ColumnProfile {
    pub filled: u64,
    pub has_gaps: bool,
    /// Not all of its texts are the same.
    varies: bool,
    pub numbers: u64,
    /// Some number is neither 0 nor 1.
    pub has_magnitudes: bool,
    /// Some number has decimals, grouping or a currency's sign.
    pub looks_like_money: bool,
    pub has_objects: bool,
    pub has_unix_times: bool,
    /// Some cell is one of Stripe's ids for an invoice.
    pub has_stripe_ids: bool,
    /// Some cell is one of Stripe's ids for a customer.
    pub has_stripe_customers: bool,
    /// Some cell names a unit, as `USD (cents)` does.
    pub names_cents: bool,
    /// Some cell starts as the number of a credit note or an estimate does.
    pub has_other_documents: bool,
    /// Some cell is the label of a row of totals.
    pub has_labels: bool,
    pub marks: Evidence<DecimalMark>,
    pub dates: DateStyle,
    may_hold_numbers: bool,
    may_hold_dates: bool,
    may_hold_invoice_numbers: bool,
    /// The last text, and what it added to `filled` and `numbers`.
    last: (String, u64, u64),
}

impl Profile {
    /// `named` has the headings that a flag or a layout may give to a field.
    pub(super) fn of(table: &Table, schema: Schema, named: &[(&str, &Field)]) -> Result<Self> {
        let (mut rows, mut foreign_text, mut first_fault) = (0, None, None);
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
            if let Some(fault) = &row.fault {
                if row.index == 0 {
                    first_fault = Some(format!("line {}: {fault}", row.line));
                }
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
        Ok(Self {
            rows,
            headings,
            columns,
            has_more_pages: scanned.has_more_pages,
            first_fault,
            foreign_text,
        })
    }
}

fn names_cents(text: &str) -> bool {
    const MAX_BYTES: usize = "USD (cents)".len();
    let is_a_unit =
        |word: &str| ["cents", "minor", "pence"].iter().any(|unit| word.eq_ignore_ascii_case(unit));
    // Every cell of a file comes this way, so most are ruled out by their last letter.
    text.len() <= MAX_BYTES
        && matches!(text.as_bytes(), [.., b's' | b'S' | b'r' | b'R' | b'e' | b'E' | b')'])
        && text.split([' ', '(', ')', '_']).any(is_a_unit)
}

fn is_foreign_word(text: &str) -> bool {
    !text.is_ascii() && text.contains(char::is_alphabetic)
}

impl ColumnProfile {
    /// Parsing is most of the cost of this reading, so each column is only tried as what it may be.
    fn new(schema: Schema, text: &str, is_json: bool, named: &[(&str, &Field)]) -> Self {
        let is_this = |heading| find_heading(schema, &[text], heading).is_some();
        let mut fields: Vec<_> = named.iter().filter(|it| is_this(it.0)).map(|it| it.1).collect();
        fields.extend(schema.matches(&schema.heading(text, is_json)).iter().map(|it| it.1));
        // A column may also be named by its place, which says nothing about its heading.
        let may_be_any = named.iter().any(|(heading, _)| heading.starts_with("column "));
        let may_be = |form| may_be_any || fields.iter().any(|field| field.form == form);
        let is_unexplained = fields.is_empty() && VOCABULARY.topic(text) != Topic::Harmless;
        Self {
            may_hold_numbers: may_be(Form::Number) || is_unexplained,
            may_hold_dates: may_be(Form::Date),
            may_hold_invoice_numbers: fields
                .iter()
                .any(|field| field.name == schema.subject.number_field()),
            ..Self::default()
        }
    }

    fn observe(&mut self, cell: Cell<'_>) {
        let text = cell.as_str();
        if cell.is_empty() {
            return;
        }
        // Currencies, dates and statuses mostly repeat the row above, and then teach nothing new.
        if matches!(cell, Cell::Text(_)) && text == self.last.0 {
            self.filled += self.last.1;
            self.numbers += self.last.2;
            return;
        }
        let before = (self.filled, self.numbers);
        self.varies |= self.filled > 0;
        self.filled += 1;
        self.has_unix_times |= date::is_unix_time(text);
        match cell {
            Cell::Number(_) => self.count_number(text, text.contains('.')),
            Cell::Amount { .. } => self.count_number(text, true),
            // It may have been meant as a number, and reading it as one reports what is wrong.
            Cell::Broken(_) => self.count_number(text, false),
            Cell::Nested(_) => self.has_objects |= text.starts_with('{'),
            _ => {
                self.observe_text(text);
                text.clone_into(&mut self.last.0);
                (self.last.1, self.last.2) = (self.filled - before.0, self.numbers - before.1);
            }
        }
    }

    fn observe_text(&mut self, text: &str) {
        if self.may_hold_invoice_numbers {
            self.has_stripe_ids |= text.starts_with("in_");
            // Only a new prefix is worth looking up.
            if text.get(..3).is_none_or(|prefix| !self.last.0.starts_with(prefix)) {
                self.has_other_documents |= VOCABULARY.is_other_document_number(text);
            }
        }
        self.has_labels = self.has_labels || VOCABULARY.is_total_label(text);
        self.has_stripe_customers |= text.len() == 18 && text.starts_with("cus_");
        self.names_cents |= names_cents(text);
        if self.may_hold_dates {
            self.dates.observe(text);
        }
        if !self.may_hold_numbers {
            return;
        }
        if let Some(number) = number::plain(text) {
            self.count_number(text, number.scale() > 0);
            self.marks.extend((number.scale() > 0).then_some(DecimalMark::Point));
            return;
        }
        match Numeral::new(text) {
            Ok(numeral) if numeral.is_well_formed() => {
                if numeral.has_no_words() {
                    self.count_number(text, numeral.is_marked());
                }
                self.marks.extend(numeral.shows());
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

    /// The text that all of its filled cells have, if they have the same.
    pub(super) fn only_text(&self) -> Option<&str> {
        (!self.varies && self.filled > 0).then_some(&self.last.0)
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.numbers > 0 && 2 * self.numbers >= self.filled
    }
}
