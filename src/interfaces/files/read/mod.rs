//! Turns a file of any format into rows of cells, one cell for each field, in bounded memory.

mod delimited;
mod encoding;
mod grid;
mod json;
mod json_values;
mod source;
mod workbook;
mod workbook_limits;

use encoding_rs::Encoding;

pub(crate) use source::Source;

use super::columns::{Field, Headings, MAX_FIELDS};
use super::parse::words;
use crate::platform::settings;
use crate::types::error::{Error, Result};

/// How deep JSON and a workbook's XML may nest.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Cell<'a> {
    /// The file has no such column.
    #[default]
    Absent,
    Blank,
    /// As somebody wrote it.
    Text(&'a str),
    /// Stored as a number, so with a decimal point whatever the locale.
    Number(&'a str),
    /// A JSON array or object.
    Nested(&'a str),
    /// A spreadsheet's error value, such as `#REF!`.
    Broken(&'a str),
}

impl<'a> Cell<'a> {
    fn text(text: &'a str) -> Self {
        match words::trimmed(text) {
            text if text.is_empty() || words::is_null(text) => Self::Blank,
            text => Self::Text(text),
        }
    }

    pub(crate) fn as_str(self) -> &'a str {
        match self {
            Self::Absent | Self::Blank => "",
            Self::Text(text) | Self::Number(text) | Self::Nested(text) | Self::Broken(text) => text,
        }
    }
}

#[derive(Default)]
pub(crate) struct Line<'a> {
    pub number: u64,
    pub cells: [Cell<'a>; MAX_FIELDS],
    /// Why the cells cannot be trusted.
    pub fault: Option<String>,
}

type Visit<'v> = &'v mut dyn FnMut(Line<'_>) -> Result<()>;

/// What to look for in a file.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    /// The kind of record, which may also name a sheet or a JSON key.
    pub kind: &'static str,
    pub fields: &'static [Field],
    pub limits: settings::Import,
}

/// A file whose format is known. It can be read any number of times.
pub(crate) struct Table {
    source: Source,
    wanted: Wanted,
    format: Format,
}

enum Format {
    Delimited { encoding: &'static Encoding, delimiter: u8, header: grid::Header },
    Json { encoding: &'static Encoding },
    Workbook { sheet: String, header: grid::Header },
}

impl Table {
    pub(crate) fn open(
        source: Source,
        wanted: Wanted,
        encoding: Option<&'static Encoding>,
        sheet: Option<&str>,
    ) -> Result<Self> {
        let start = source.start()?;
        let format = if start.starts_with(b"PK\x03\x04") {
            let (sheet, header) = workbook::find_sheet(&source, wanted, sheet)?;
            Format::Workbook { sheet, header }
        } else {
            let encoding = encoding::detect(&source, &start, encoding)?;
            if json::is_json(&encoding.decode(&start).0) {
                Format::Json { encoding }
            } else {
                let (delimiter, header) = delimited::find_header(&source, encoding, wanted)?;
                Format::Delimited { encoding, delimiter, header }
            }
        };
        Ok(Self { source, wanted, format })
    }

    /// Visits each row that is not empty, in order.
    pub(crate) fn scan(&self, visit: Visit<'_>) -> Result<Headings> {
        let Self { source, wanted, format } = self;
        match format {
            Format::Json { encoding } => json::scan(source, encoding, *wanted, visit),
            Format::Delimited { encoding, delimiter, header } => {
                let mut rows = delimited::Reader::new(source, encoding, *delimiter, wanted.limits)?;
                header.scan(&mut rows, *delimiter == b',', visit)
            }
            Format::Workbook { sheet, header } => {
                let mut workbook = workbook::open(source)?;
                header.scan(&mut workbook::Sheet::new(&mut workbook, sheet, *wanted)?, false, visit)
            }
        }
    }

    /// Spreadsheets separate with semicolons where the comma is the decimal mark.
    pub(crate) fn has_semicolons(&self) -> bool {
        matches!(self.format, Format::Delimited { delimiter: b';', .. })
    }

    pub(crate) fn is_json(&self) -> bool {
        matches!(self.format, Format::Json { .. })
    }

    /// Whether the text is in an encoding that nothing in a file can prove.
    pub(crate) fn has_code_page(&self) -> bool {
        matches!(self.format, Format::Delimited { encoding, .. } | Format::Json { encoding }
            if encoding.output_encoding() != encoding_rs::UTF_8)
    }

    /// For the summary, such as `CSV, windows-1252`.
    pub(crate) fn describe(&self) -> String {
        match &self.format {
            Format::Delimited { encoding, delimiter: b'\t', .. } => {
                format!("TSV, {}", encoding.name())
            }
            Format::Delimited { encoding, .. } => format!("CSV, {}", encoding.name()),
            Format::Json { encoding } => format!("JSON, {}", encoding.name()),
            Format::Workbook { sheet, .. } => format!("xlsx, sheet {sheet:?}"),
        }
    }
}

fn at_line(number: u64, problem: impl std::fmt::Display) -> Error {
    Error::Failed(format!("line {number}: {problem}"))
}

fn row_too_long(number: u64, limits: settings::Import) -> Error {
    let limit = limits.max_row_bytes;
    at_line(
        number,
        format!("the row is longer than the limit of {limit} bytes (import.max_row_bytes)"),
    )
}

fn too_many_columns(number: u64, limits: settings::Import) -> Error {
    let limit = limits.max_columns;
    at_line(number, format!("more than the limit of {limit} columns (import.max_columns)"))
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::Failed(error.to_string())
}
