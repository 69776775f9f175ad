//! Prints results on standard output, as text for people or as one JSON value.

use std::io::{ErrorKind, Write};

use comfy_table::{CellAlignment, Table, presets};
use serde::Serialize;

use crate::platform::db::Page;
use crate::types::calendar::{self, DateTime};
use crate::types::error::{Context, Result};

#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub json: bool,
}

impl Output {
    pub(crate) fn show<T: Serialize>(
        self,
        value: &T,
        as_text: impl FnOnce(&T) -> String,
    ) -> Result<()> {
        if self.json {
            print_json(serde_json::to_string(value))
        } else {
            print(&printable(&as_text(value)))
        }
    }

    /// Prints beside the result, on standard error.
    pub(crate) fn warn(self, text: &str) {
        let _ = writeln!(std::io::stderr(), "{}", printable(text));
    }
}

/// Indents afterwards, since a second serializer would be compiled anew for every type.
fn print_json(compact: serde_json::Result<String>) -> Result<()> {
    let value = compact.and_then(|json| json.parse::<serde_json::Value>());
    print(&format!("{:#}", value.context("cannot encode the result")?))
}

fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the result"),
    }
}

/// Users' text must not reach a terminal as escape sequences.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

#[derive(clap::Args)]
pub(crate) struct Limit {
    /// The most to list
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(i64).range(1..=100_000))]
    limit: i64,
}

impl Limit {
    pub(crate) fn page(&self) -> Page {
        Page::first(self.limit)
    }
}

/// Aligned columns. A heading that starts with `>` sets its column flush right.
pub(crate) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    table_of(&headings, rows.into_iter().map(Vec::from))
}

/// As [`table`], when the columns depend on the data.
pub(crate) fn table_of(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = plain_table(rows);
    table.set_header(headings.iter().map(|heading| heading.trim_start_matches('>').to_uppercase()));
    for (column, heading) in table.column_iter_mut().zip(headings) {
        if heading.starts_with('>') {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    render(table)
}

/// A label and its value on each line.
pub(crate) fn fields<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> String {
    render(plain_table(rows.into_iter().map(|(label, value)| [label.into(), value])))
}

/// A dash in place of nothing.
pub(crate) fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}

pub(crate) fn time_or_dash(time: Option<DateTime>) -> String {
    or_dash(time.map(calendar::display))
}

fn plain_table(rows: impl IntoIterator<Item = impl Into<comfy_table::Row>>) -> Table {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    table
}

fn render(mut table: Table) -> String {
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table.trim_fmt()
}
