//! Writes records in each format. All are made from a record's JSON, so they cannot disagree.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use utoipa::openapi::{RefOr, Schema};

use super::columns::Exported;
use super::xlsx::SheetWriter;
use crate::interfaces::files::members::{Members, Str};
use crate::interfaces::files::parse::words::is_formula;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    Csv,
    Jsonl,
    Json,
    Xlsx,
}

pub(super) struct Writer<W: Write> {
    sink: Sink<BufWriter<W>>,
    /// From the schema, so that they are known when there are no rows.
    columns: Vec<String>,
    has_major_columns: bool,
    json: Vec<u8>,
}

enum Sink<W: Write> {
    Csv(W),
    Jsonl(W),
    Json(W),
    Xlsx(Box<SheetWriter<W>>),
}

impl<W: Write> Writer<W> {
    pub(super) fn new<T: Exported>(format: Format, out: W) -> Self {
        let mut columns: Vec<String> = match T::schema() {
            RefOr::T(Schema::Object(object)) => object.properties.into_keys().collect(),
            _ => Vec::new(),
        };
        columns.retain(|name| !T::NOT_EXPORTED.contains(&&**name));
        columns.extend(T::MAJOR_COLUMNS.iter().map(|&(name, _)| name.into()));
        let out = BufWriter::with_capacity(64 * 1024, out);
        let sink = match format {
            Format::Csv => Sink::Csv(out),
            Format::Jsonl => Sink::Jsonl(out),
            Format::Json => Sink::Json(out),
            Format::Xlsx => Sink::Xlsx(Box::new(SheetWriter::new(out))),
        };
        Self { sink, columns, has_major_columns: true, json: Vec::new() }
    }

    /// For JSON, which has no header.
    pub(super) fn without_major_columns(self) -> Self {
        Self { has_major_columns: false, ..self }
    }

    pub(super) fn leave_out_first_column(&mut self) {
        self.columns.remove(0);
    }

    pub(super) fn begin(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(out) => writeln!(out, "{}", self.columns.join(",")),
            Sink::Jsonl(_) => Ok(()),
            Sink::Json(out) => out.write_all(b"["),
            Sink::Xlsx(sheet) => {
                sheet.begin()?;
                sheet.write_row(self.columns.iter().map(|name| (&**name, false)))
            }
        }
    }

    pub(super) fn write<T: Exported>(&mut self, record: &T) -> io::Result<()> {
        let is_first = self.json.is_empty();
        self.json.clear();
        serde_json::to_writer(&mut self.json, record)?;
        // The object is opened again for the columns in major units.
        self.json.pop();
        for (name, amount_of) in T::MAJOR_COLUMNS.iter().filter(|_| self.has_major_columns) {
            match amount_of(record).filter(|(_, currency)| currency.is_money()) {
                Some((amount, currency)) => {
                    write!(self.json, r#","{name}":"{}""#, currency.major(amount))?
                }
                None => write!(self.json, r#","{name}":null"#)?,
            }
        }
        self.json.push(b'}');
        self.write_json(is_first)
    }

    fn write_json(&mut self, is_first: bool) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(out) => write_csv(out, &cells(&self.json, &self.columns)?),
            Sink::Jsonl(out) => out.write_all(&self.json).and_then(|()| out.write_all(b"\n")),
            Sink::Json(out) => {
                out.write_all(if is_first { b"\n" } else { b",\n" })?;
                out.write_all(&self.json)
            }
            Sink::Xlsx(sheet) => {
                let cells = cells(&self.json, &self.columns)?;
                sheet.write_row(
                    cells
                        .iter()
                        .zip(&self.columns)
                        .map(|(text, name)| (&**text, holds_numbers(name))),
                )
            }
        }
    }

    pub(super) fn end(self) -> io::Result<()> {
        match self.sink {
            Sink::Csv(mut out) | Sink::Jsonl(mut out) => out.flush(),
            Sink::Json(mut out) => out.write_all(b"\n]\n").and_then(|()| out.flush()),
            Sink::Xlsx(sheet) => sheet.end(),
        }
    }
}

/// A record's values as text. Lists and objects stay JSON.
fn cells<'a>(json: &'a [u8], columns: &[String]) -> io::Result<Vec<Cow<'a, str>>> {
    let Members(members) = serde_json::from_slice(json)?;
    if !members.iter().map(|(Str(name), _)| name).eq(columns) {
        return Err(io::Error::other("a record's fields differ from the header"));
    }
    let text = |json: &'a str| match json {
        "null" => Ok(Cow::Borrowed("")),
        json if json.starts_with('"') && !json.contains('\\') => Ok(json[1..json.len() - 1].into()),
        json if json.starts_with('"') => Ok(serde_json::from_str::<Str<'a>>(json)?.0),
        json => Ok(Cow::Borrowed(json)),
    };
    members.into_iter().map(|(_, value)| text(value.get())).collect()
}

/// An id may be all digits too, but has to stay text.
fn holds_numbers(column: &str) -> bool {
    const WORDS: [&str; 9] = [
        "cents",
        "major",
        "amount",
        "credits",
        "balance",
        "threshold",
        "priority",
        "sequence",
        "position",
    ];
    column.split('_').any(|word| WORDS.contains(&word))
}

fn write_csv(out: &mut impl Write, cells: &[Cow<'_, str>]) -> io::Result<()> {
    for (index, text) in cells.iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        let guard = if is_formula(text) { "'" } else { "" };
        if text.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r')) {
            write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))?;
        } else {
            out.write_all(guard.as_bytes())?;
            out.write_all(text.as_bytes())?;
        }
    }
    out.write_all(b"\n")
}
