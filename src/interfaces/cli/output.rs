//! Prints results on standard output, as text for people or as one JSON value.

use std::io::{ErrorKind, Write};

use serde::Serialize;

use crate::interfaces::table::printable;
pub(crate) use crate::interfaces::table::{fields, table, table_of};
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

/// A dash in place of nothing.
pub(crate) fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}

pub(crate) fn time_or_dash(time: Option<DateTime>) -> String {
    or_dash(time.map(calendar::display))
}
