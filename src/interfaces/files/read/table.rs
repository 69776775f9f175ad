//! A file whose format is known. It can be read any number of times.

use encoding_rs::Encoding;

use super::header::{Header, Wanted};
use super::row::RowHandler;
use super::source::Source;
use super::subheadings::{SUBHEADING, Subheadings};
use super::{delimited, encoding, json, workbook};
use crate::platform::settings;
use crate::types::error::Result;

pub(crate) struct Table {
    source: Source,
    limits: settings::Import,
    format: Format,
    /// The headings, if a column of subheadings has been added to them.
    widened: Option<Vec<String>>,
}

enum Format {
    Delimited { encoding: &'static Encoding, delimiter: u8, header: Header },
    Json { encoding: &'static Encoding, list_key: Option<String> },
    Workbook(workbook::Sheet),
}

/// What only a reading of the whole file tells.
pub(crate) struct Scanned {
    pub has_more_pages: bool,
}

impl Table {
    pub(crate) fn open(
        source: Source,
        wanted: Wanted<'_>,
        encoding: Option<&'static Encoding>,
        sheet: Option<&str>,
    ) -> Result<Self> {
        let start = source.start()?;
        let format = if start.starts_with(b"PK\x03\x04") {
            Format::Workbook(workbook::find_sheet(&source, wanted, sheet)?)
        } else {
            let encoding = encoding::detect(&source, &start, encoding)?;
            if json::is_json(&encoding.decode(&start).0) {
                Format::Json { encoding, list_key: json::find_list(&source, encoding, wanted)? }
            } else {
                let (delimiter, header) = delimited::find_header(&source, encoding, wanted)?;
                Format::Delimited { encoding, delimiter, header }
            }
        };
        Ok(Self { source, limits: wanted.limits, format, widened: None })
    }

    /// Adds the column [`SUBHEADING`], unless the file has one of that name or is JSON.
    pub(crate) fn add_subheadings(&mut self) {
        let is_taken = self.headings().iter().any(|it| it.eq_ignore_ascii_case(SUBHEADING));
        if !is_taken && !self.is_json() {
            self.widened = Some([self.headings(), &[SUBHEADING.into()]].concat());
        }
    }

    /// Hands over each row that is not empty, in order. A column has the same position in every
    /// reading.
    pub(crate) fn scan(&self, handle: RowHandler<'_>) -> Result<Scanned> {
        let Some(headings) = &self.widened else { return self.scan_as_written(handle) };
        let mut subheadings = Subheadings::default();
        self.scan_as_written(&mut |row, _| {
            subheadings.fill_in(row, headings.len() - 1);
            handle(row, headings)
        })
    }

    fn scan_as_written(&self, handle: RowHandler<'_>) -> Result<Scanned> {
        let Self { source, limits, format, .. } = self;
        let mut has_more_pages = false;
        match format {
            Format::Json { encoding, list_key } => {
                has_more_pages =
                    json::scan(source, encoding, list_key.as_deref(), *limits, handle)?;
            }
            Format::Delimited { encoding, delimiter, header } => {
                let mut rows = delimited::Reader::new(source, encoding, *delimiter, *limits)?;
                header.scan(&mut rows, *delimiter == b',', handle)?;
            }
            Format::Workbook(sheet) => sheet.scan(source, *limits, handle)?,
        }
        Ok(Scanned { has_more_pages })
    }

    /// JSON has none: its keys turn up as its records go by.
    pub(crate) fn headings(&self) -> &[String] {
        self.widened.as_ref().or(self.header().map(|header| &header.headings)).map_or(&[], |it| it)
    }

    /// The text above the header.
    pub(crate) fn title(&self) -> &str {
        self.header().map_or("", |header| &header.title)
    }

    fn header(&self) -> Option<&Header> {
        match &self.format {
            Format::Delimited { header, .. } => Some(header),
            Format::Workbook(sheet) => Some(&sheet.header),
            Format::Json { .. } => None,
        }
    }

    pub(crate) fn hidden_rows(&self) -> u64 {
        if let Format::Workbook(sheet) = &self.format { sheet.notes.hidden_rows } else { 0 }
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
        matches!(self.format, Format::Delimited { encoding, .. } | Format::Json { encoding, .. }
            if encoding.output_encoding() != encoding_rs::UTF_8)
    }

    /// For the summary, such as `CSV, windows-1252`.
    pub(crate) fn describe(&self) -> String {
        match &self.format {
            Format::Delimited { encoding, delimiter: b'\t', .. } => {
                format!("TSV, {}", encoding.name())
            }
            Format::Delimited { encoding, .. } => format!("CSV, {}", encoding.name()),
            Format::Json { encoding, .. } => format!("JSON, {}", encoding.name()),
            Format::Workbook(sheet) => format!("xlsx, sheet {:?}", sheet.name),
        }
    }
}
