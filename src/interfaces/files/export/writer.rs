//! Writes records as CSV, JSON Lines or one JSON array. CSV is made from a record's JSON, so the
//! formats cannot disagree.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use serde::Serialize;
use utoipa::PartialSchema;
use utoipa::openapi::{RefOr, Schema};

use crate::interfaces::files::members::{Members, Str};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    Csv,
    Jsonl,
    Json,
}

pub(crate) struct Writer<W: Write> {
    format: Format,
    out: BufWriter<W>,
    /// From the schema, so that they are known when there are no rows.
    columns: Vec<String>,
    json: Vec<u8>,
}

impl<W: Write> Writer<W> {
    pub(crate) fn new<T: PartialSchema>(format: Format, out: W) -> Self {
        let columns = match T::schema() {
            RefOr::T(Schema::Object(object)) => object.properties.into_keys().collect(),
            _ => Vec::new(),
        };
        Self { format, out: BufWriter::with_capacity(64 * 1024, out), columns, json: Vec::new() }
    }

    pub(crate) fn begin(&mut self) -> io::Result<()> {
        match self.format {
            Format::Csv => writeln!(self.out, "{}", self.columns.join(",")),
            Format::Jsonl => Ok(()),
            Format::Json => self.out.write_all(b"["),
        }
    }

    pub(crate) fn write(&mut self, record: &impl Serialize) -> io::Result<()> {
        let is_first = self.json.is_empty();
        self.json.clear();
        serde_json::to_writer(&mut self.json, record)?;
        match self.format {
            Format::Csv => self.write_csv(),
            Format::Jsonl => {
                self.out.write_all(&self.json).and_then(|()| self.out.write_all(b"\n"))
            }
            Format::Json => {
                self.out.write_all(if is_first { b"\n" } else { b",\n" })?;
                self.out.write_all(&self.json)
            }
        }
    }

    pub(crate) fn end(&mut self) -> io::Result<()> {
        if self.format == Format::Json {
            self.out.write_all(b"\n]\n")?;
        }
        self.out.flush()
    }

    fn write_csv(&mut self) -> io::Result<()> {
        let Members(members) = serde_json::from_slice(&self.json)?;
        if !members.iter().map(|(Str(name), _)| name).eq(&self.columns) {
            return Err(io::Error::other("a record's fields differ from the header"));
        }
        for (index, (_, value)) in members.iter().enumerate() {
            let text = match value.get() {
                "null" => Cow::Borrowed(""),
                json if json.starts_with('"') => serde_json::from_str::<Str<'_>>(json)?.0,
                json => Cow::Borrowed(json),
            };
            let (comma, guard) =
                (if index > 0 { "," } else { "" }, if is_formula(&text) { "'" } else { "" });
            if text.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r')) {
                write!(self.out, "{comma}\"{guard}{}\"", text.replace('"', "\"\""))?;
            } else {
                write!(self.out, "{comma}{guard}{text}")?;
            }
        }
        self.out.write_all(b"\n")
    }
}

/// Whether a spreadsheet might run `text`. A negative amount starts alike, but is only a number.
fn is_formula(text: &str) -> bool {
    let is_amount = |digits: &str| {
        !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit() || b == b'.')
    };
    let starts_one = text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    starts_one && !text.strip_prefix('-').is_some_and(is_amount)
}
