//! Writes a report's rows as a file for programs, or as a table for people.

use std::marker::PhantomData;

use super::ReportFormat;
use crate::billing::reports::expiring::ExpiringCredit;
use crate::billing::reports::roll_forward::RollForwardRow;
use crate::billing::reports::statement::StatementLine;
use crate::interfaces::files::export::Format;
use crate::interfaces::files::export::columns::{Exported, MajorColumn};
use crate::interfaces::files::export::output::Output;
use crate::interfaces::files::export::writer::Writer;
use crate::interfaces::table::{printable, table_of};
use crate::types::calendar;
use crate::types::error::{Context, Result};
use crate::types::money::{Currency, Value, grouped};

/// A table is aligned in memory, so a longer one is written in parts.
const ROWS_PER_TABLE: usize = 10_000;

pub(super) trait ReportRow: Exported {
    /// As [`table_of`] takes them.
    const HEADINGS: &'static [&'static str] = &[];

    fn cells(&self) -> Vec<String> {
        Vec::new()
    }
}

/// It writes nothing before its first row or its end, so a refusal leaves no header behind.
pub(super) struct RowWriter<'a, 'o, T> {
    destination: Destination<'a, 'o>,
    skipped_columns: usize,
    has_begun: bool,
    rows: PhantomData<fn(T)>,
}

enum Destination<'a, 'o> {
    File(Writer<&'a mut Output<'o>>),
    Table { title: String, rows: Vec<Vec<String>>, out: &'a mut Output<'o> },
}

impl<'a, 'o, T: ReportRow> RowWriter<'a, 'o, T> {
    pub(super) fn new(format: ReportFormat, title: String, out: &'a mut Output<'o>) -> Self {
        let destination = match format.of_rows() {
            // In JSON a row is just what the API's schema says.
            Some(format @ (Format::Json | Format::Jsonl)) => {
                Destination::File(Writer::new::<T>(format, out).without_major_columns())
            }
            Some(format) => Destination::File(Writer::new::<T>(format, out)),
            None => Destination::Table { title, rows: Vec::new(), out },
        };
        Self { destination, skipped_columns: 0, has_begun: false, rows: PhantomData }
    }

    /// For rows whose first field is empty, and left out of their JSON.
    pub(super) fn leave_out_first_column(&mut self) {
        self.skipped_columns = 1;
        if let Destination::File(writer) = &mut self.destination {
            writer.leave_out_first_column();
        }
    }

    pub(super) fn write(&mut self, row: &T) -> Result<()> {
        self.begin()?;
        match &mut self.destination {
            Destination::File(writer) => writer.write(row).context("cannot write the report"),
            Destination::Table { rows, out, .. } => {
                if rows.len() == ROWS_PER_TABLE {
                    write_table(&T::HEADINGS[self.skipped_columns..], rows.drain(..), out)?;
                }
                rows.push(row.cells().split_off(self.skipped_columns));
                Ok(())
            }
        }
    }

    pub(super) fn end(mut self) -> Result<()> {
        self.begin()?;
        match self.destination {
            Destination::File(writer) => writer.end().context("cannot write the report"),
            Destination::Table { rows, out, .. } if rows.is_empty() => out.text("\nNothing.\n"),
            Destination::Table { rows, out, .. } => {
                write_table(&T::HEADINGS[self.skipped_columns..], rows, out)
            }
        }
    }

    fn begin(&mut self) -> Result<()> {
        match &mut self.destination {
            _ if std::mem::replace(&mut self.has_begun, true) => Ok(()),
            Destination::File(writer) => writer.begin().context("cannot write the report"),
            Destination::Table { title, out, .. } => out.text(&format!("{}\n", printable(title))),
        }
    }
}

fn write_table(
    headings: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
    out: &mut Output,
) -> Result<()> {
    out.text(&format!("\n{}\n", printable(&table_of(headings, rows))))
}

/// In major units, or blank.
pub(super) fn amount_cell(currency: &Currency, amount: impl Into<Option<Value>>) -> String {
    amount.into().map(|amount| grouped(currency.major(amount))).unwrap_or_default()
}

impl Exported for RollForwardRow {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("opening_major", |it| Some((it.opening_cents, &it.currency))),
        ("added_major", |it| Some((it.added_cents, &it.currency))),
        ("consumed_major", |it| Some((it.consumed_cents, &it.currency))),
        ("expired_major", |it| Some((it.expired_cents, &it.currency))),
        ("refunded_major", |it| Some((it.refunded_cents, &it.currency))),
        ("adjusted_major", |it| Some((it.adjusted_cents, &it.currency))),
        ("transferred_major", |it| Some((it.transferred_cents, &it.currency))),
        ("closing_major", |it| Some((it.closing_cents, &it.currency))),
    ];
}

impl ReportRow for RollForwardRow {
    const HEADINGS: &'static [&'static str] = &[
        "customer",
        "currency",
        "basis",
        ">opening",
        ">added",
        ">consumed",
        ">expired",
        ">refunded",
        ">adjusted",
        ">transferred",
        ">closing",
    ];

    fn cells(&self) -> Vec<String> {
        let customer = self.customer_id.clone().unwrap_or_default();
        let names = [customer, self.currency.to_string(), self.basis.to_string()];
        let figures = self.figures().map(|figure| amount_cell(&self.currency, figure));
        names.into_iter().chain(figures).collect()
    }
}

impl Exported for StatementLine {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("amount_major", |it| Some((it.amount_cents?, &it.currency))),
        ("balance_major", |it| Some((it.balance_cents, &it.currency))),
    ];
}

impl ReportRow for StatementLine {
    const HEADINGS: &'static [&'static str] =
        &["date", "description", "wallet", "reference", "currency", ">amount", ">balance"];

    fn cells(&self) -> Vec<String> {
        vec![
            self.date.to_string(),
            self.description.into(),
            self.wallet.clone().unwrap_or_default(),
            self.reference.clone().unwrap_or_default(),
            self.currency.to_string(),
            amount_cell(&self.currency, self.amount_cents),
            amount_cell(&self.currency, self.balance_cents),
        ]
    }
}

impl Exported for ExpiringCredit {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("amount_major", |it| Some((it.amount_cents, &it.currency))),
        ("rollover_major", |it| Some((it.rollover_cents, &it.currency))),
        ("cost_major", |it| Some((it.cost_cents?.into(), it.cost_currency.as_ref()?))),
    ];
}

impl ReportRow for ExpiringCredit {
    const HEADINGS: &'static [&'static str] =
        &["expires", "customer", "wallet", "kind", ">left", ">rolls over", ">cost"];

    fn cells(&self) -> Vec<String> {
        let cost = self.cost_cents.zip(self.cost_currency.as_ref());
        let rollover = Some(self.rollover_cents).filter(|&value| value > Value::ZERO);
        vec![
            calendar::display(self.expires_at),
            self.customer_id.clone(),
            self.wallet_code.clone().unwrap_or_else(|| self.wallet_id.to_string()),
            self.kind.to_string(),
            self.currency.display(self.amount_cents),
            rollover.map(|value| self.currency.display(value)).unwrap_or_default(),
            cost.map(|(cost, currency)| currency.display(cost)).unwrap_or_default(),
        ]
    }
}
