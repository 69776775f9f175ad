//! A file's columns, and which of them stands for each field. `binder` works that out.

use std::collections::BTreeMap;

use super::fields::{Field, Heading, Schema};
use super::layout::{Layout, find_heading};
use super::options::{Options, Unit};
use super::profile::{ColumnProfile, Profile};
use super::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::date::DateStyle;
use crate::interfaces::files::parse::number::{DecimalMark, NumberStyle};
use crate::interfaces::files::parse::words::{self, quoted};
use crate::interfaces::files::read::Table;
use crate::types::error::{Error, Result};
use crate::types::money::Currency;

pub(super) struct Mapping {
    pub schema: Schema,
    pub columns: Vec<Column>,
    /// Only the fields that have a column or a default.
    pub bindings: Vec<Binding>,
    /// Pairs of columns with the same claim to one field. Only JSON gets this far with any.
    pub clashes: Vec<(usize, usize)>,
    /// The file is a known system's export, and its layout says what the vendor's columns mean.
    pub is_recognized: bool,
    /// No spreadsheet has had a hand in JSON's text.
    pub is_json: bool,
    /// In an import of credit notes: the file is not one of invoices with some among them.
    pub is_all_credit_notes: bool,
    pub invoice_number_ends_at: Option<String>,
    pub decimals: BTreeMap<Currency, u32>,
}

pub(super) struct Column {
    pub position: usize,
    /// The heading, or `column 7` if there is none.
    pub name: String,
    pub heading: Heading,
    pub topic: Topic,
    pub profile: ColumnProfile,
    pub numbers: NumberStyle,
    pub dates: DateStyle,
    /// What its heading, a flag or the layout says its amounts are in.
    pub unit: Option<Unit>,
    /// A flag or the layout says to ignore it.
    pub is_ignored: bool,
    /// It holds an amount due that payments have not lowered.
    pub is_before_payments: bool,
}

pub(super) struct Binding {
    pub field: &'static Field,
    /// A row uses the first that it has. Only JSON and layouts give a field more than one.
    pub columns: Vec<usize>,
    pub origin: Origin,
    pub default: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    User,
    KnownLayout,
    Heading,
}

impl Mapping {
    pub(super) fn binding(&self, field: &str) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.field.name == field)
    }

    /// The column that a field is read from.
    pub(super) fn column(&self, field: &str) -> Option<&Column> {
        Some(&self.columns[*self.binding(field)?.columns.first()?])
    }

    /// The column of the first of these fields that has one.
    pub(super) fn any_column(&self, fields: &[&str]) -> Option<&Column> {
        fields.iter().find_map(|field| self.column(field))
    }

    pub(super) fn is_chosen_by_user(&self, field: &str) -> bool {
        self.binding(field).is_some_and(|binding| binding.origin == Origin::User)
    }

    /// Whether the file names its invoices' fields as we do, and so was likely written for us.
    pub(super) fn has_own_headings(&self) -> bool {
        let is_ours = |field| self.column(field).is_some_and(|column| column.name == field);
        is_ours("invoice_number") && (is_ours("total") || is_ours("total_cents"))
    }

    pub(super) fn is_read(&self, column: &Column) -> bool {
        self.bindings.iter().any(|binding| binding.columns.contains(&column.position))
    }

    /// The columns with values that no field reads, and that nobody has said to ignore.
    pub(super) fn unread(&self) -> impl Iterator<Item = &Column> {
        // In JSON a field's lesser columns are read only by records that lack the first.
        let is_read = |column: &Column| {
            self.bindings.iter().any(|binding| match binding.origin {
                Origin::Heading => binding.columns.first() == Some(&column.position),
                _ => binding.columns.contains(&column.position),
            })
        };
        let columns = self.columns.iter();
        columns.filter(move |column| {
            column.profile.filled > 0 && !column.is_ignored && !is_read(column)
        })
    }

    pub(super) fn find(&self, heading: &str) -> Option<usize> {
        let names: Vec<_> = self.columns.iter().map(|column| &column.name).collect();
        find_heading(self.schema, &names, heading)
    }

    /// As [`Self::find`], for a heading that the user gave under `flag`.
    pub(super) fn require(&self, flag: &'static str, heading: &str) -> Result<usize> {
        self.find(heading).ok_or_else(|| {
            let problem =
                format!("there is no column {}; {}", quoted(heading), self.list_columns());
            Error::invalid(flag, problem)
        })
    }

    pub(super) fn list_columns(&self) -> String {
        const MAX_SHOWN: usize = 40;
        let names = self.columns.iter().filter(|column| !column.heading.folded.is_empty());
        let names: Vec<_> = names.take(MAX_SHOWN).map(|column| quoted(&column.name)).collect();
        format!("the file's columns are {}", names.join(", "))
    }
}

impl Column {
    /// Whether it holds percentages, as `VAT %` and `Tax Rate` do.
    pub(super) fn is_rate(&self) -> bool {
        self.name.contains('%') || self.heading.folded.ends_with("rate")
    }

    pub(super) fn new(
        schema: Schema,
        table: &Table,
        file: &Profile,
        position: usize,
        layout: &Layout,
        options: &Options,
    ) -> Self {
        let (text, profile) = (&file.headings[position], file.columns[position].clone());
        let chosen = options.decimal_mark.or(layout.decimal_mark);
        Self {
            position,
            name: if text.is_empty() { format!("column {}", position + 1) } else { text.clone() },
            heading: schema.heading(text, table.is_json()),
            topic: VOCABULARY.topic(schema.unwrapped(text)),
            numbers: NumberStyle { chosen, column: profile.marks, usual: DecimalMark::Point },
            dates: profile.dates.with_order(options.date_order.or(layout.date_order)),
            unit: unit_in(text).or(options.amounts).or(layout.amounts),
            is_ignored: false,
            is_before_payments: layout
                .before_payments
                .0
                .iter()
                .any(|heading| find_heading(schema, &[text], heading).is_some()),
            profile,
        }
    }
}

/// The unit that a name such as `total_cents` or `amount_due_major` states.
pub(super) fn unit_in(name: &str) -> Option<Unit> {
    let name = words::folded(name);
    let is_minor = ["cents", "minor", "minorunits", "pence"].iter().any(|end| name.ends_with(end));
    is_minor.then_some(Unit::Minor).or(name.ends_with("major").then_some(Unit::Major))
}
