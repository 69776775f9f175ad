//! Finds the rows that are totals, subheadings or footers.

use rust_decimal::Decimal;

use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::{Meaning, VOCABULARY};
use crate::interfaces::files::read::Cell;

pub(super) struct NonRecords<'a> {
    /// The column that no record leaves empty.
    key: Option<&'a Column>,
    customer: Option<&'a Column>,
    amounts: Vec<&'a Column>,
    is_document: bool,
    has_work: bool,
    /// Of the first of `amounts`: since the last row of totals, since the top, and since the key
    /// last changed.
    sums: [Decimal; 3],
    last_key: String,
    records: u64,
}

impl<'a> NonRecords<'a> {
    pub(super) fn new(mapping: &'a Mapping) -> Self {
        let subject = mapping.schema.subject;
        let is_document = subject.is_document();
        let customer = mapping.column("customer_id");
        let key = mapping.any_column(&[subject.number_field(), "reference"]).or(customer);
        let fields = subject.amount_fields();
        let has_gaps = key.into_iter().chain(customer).any(|column| column.profile.has_gaps);
        let has_labels = mapping.columns.iter().any(|column| column.profile.has_labels);
        // Programs write JSON, and put no totals among its records.
        let has_work = !mapping.is_json && (has_gaps || has_labels);
        let amounts = fields.iter().filter_map(|field| mapping.column(field)).collect();
        Self {
            key,
            customer,
            amounts,
            is_document,
            has_work,
            sums: [Decimal::ZERO; 3],
            last_key: String::new(),
            records: 0,
        }
    }

    pub(super) fn has_work(&self) -> bool {
        self.has_work
    }

    pub(super) fn observe(&mut self, row: &Row<'_>) -> Option<Meaning> {
        if !self.has_work || row.raw.fault.is_some() {
            return None;
        }
        let amount = self.amounts.first().and_then(|column| row.at(column).magnitude());
        let key = self.key.map_or("", |column| row.raw.cell(column.position).as_str());
        if !key.is_empty() && key != self.last_key {
            key.clone_into(&mut self.last_key);
            self.sums[2] = Decimal::ZERO;
        }
        let meaning = self.judge(row, amount);
        self.records += u64::from(meaning.is_none());
        match meaning {
            Some(Meaning::Total) => self.sums[0] = Decimal::ZERO,
            Some(_) => {}
            None => self.sums = self.sums.map(|sum| sum.saturating_add(amount.unwrap_or_default())),
        }
        meaning
    }

    fn judge(&self, row: &Row<'_>, amount: Option<Decimal>) -> Option<Meaning> {
        let text =
            |column: Option<&Column>| column.map_or("", |it| row.raw.cell(it.position).as_str());
        let (key, customer) = (text(self.key), text(self.customer));
        let filled = || row.raw.cells().filter(|cell| !cell.is_empty());
        let has_amount = self.amounts.iter().any(|column| !row.at(column).is_empty());
        let adds_up = amount.is_some_and(|amount| !amount.is_zero() && self.sums.contains(&amount));
        let lacks = |field| row.mapping.column(field).is_some_and(|it| row.at(it).is_empty());
        let lacks_details = ["currency", "issued_at", "code", "wallet_code"].into_iter().any(lacks);
        let has_label = || filled().any(|cell| VOCABULARY.is_total_label(cell.as_str()));
        // A customer may well be called Total, so there the label alone is not enough.
        let is_total = if key.is_empty() {
            let is_figure =
                |cell: Cell<'_>| cell.as_str().chars().filter(|c| c.is_alphabetic()).count() <= 3;
            let is_anonymous = customer.is_empty() || !self.is_document;
            (has_label() && (is_anonymous || adds_up || lacks_details))
                || (adds_up && customer.is_empty() && filled().all(is_figure))
        } else if self.is_document && VOCABULARY.is_total_label(key) {
            VOCABULARY.is_bare_total_label(key)
                || customer.is_empty()
                || lacks_details
                || (adds_up && self.records > 1)
        } else if VOCABULARY.is_total_label(customer) {
            let is_bare = VOCABULARY.is_bare_total_label(customer);
            let counts_the_records = self.records > 1 && key == self.records.to_string();
            match self.is_document {
                true if is_bare => adds_up && (lacks_details || counts_the_records),
                true => adds_up && lacks_details && self.records > 1,
                false if lacks_details => is_bare || adds_up,
                false => {
                    is_bare && adds_up && row.mapping.any_column(&["code", "reference"]).is_none()
                }
            }
        } else {
            // An invoice's own total may follow its lines, under its number.
            let sums_its_lines = self.is_document && adds_up && amount == Some(self.sums[2]);
            (sums_its_lines && filled().any(|cell| VOCABULARY.is_bare_total_label(cell.as_str())))
                || (customer.is_empty() && (adds_up || lacks_details) && has_label())
        };
        if is_total {
            return Some(Meaning::Total);
        }
        let is_lone_sentence = || {
            let words = if self.is_document { 2 } else { 4 };
            filled().count() == 1
                && filled().all(|cell| matches!(cell, Cell::Text(_)))
                && (key.is_empty() || key.split(' ').count() >= words)
        };
        let is_nameless = key.is_empty() && customer.is_empty();
        (!has_amount && (is_nameless || is_lone_sentence())).then_some(Meaning::Note)
    }
}
