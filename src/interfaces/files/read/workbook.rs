//! xlsx, read cell by cell, so the size that a sheet claims for itself does not matter.

use std::fmt::Write;
use std::fs::File;
use std::io::BufReader;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader};
use chrono::NaiveTime;

use super::grid::{Grid, GridRow, Header, Typed};
use super::{Cell, Source, Wanted, row_too_long, too_many_columns, unreadable, workbook_limits};
use crate::interfaces::files::parse::words::folded;
use crate::platform::settings;
use crate::types::error::{Context, Result};

pub(crate) const DAMAGED: &str = "the file is not a readable .xlsx workbook";

type Workbook<'a> = Xlsx<BufReader<&'a File>>;

pub(crate) fn open(source: &Source) -> Result<Workbook<'_>> {
    Xlsx::new(source.bytes()?).context(DAMAGED)
}

/// The sheet that was asked for, or is named after the kind, or alone has the required columns.
pub(crate) fn find_sheet(
    source: &Source,
    wanted: Wanted,
    chosen: Option<&str>,
) -> Result<(String, Header)> {
    workbook_limits::check(source, wanted.limits)?;
    let mut workbook = open(source)?;
    let mut found = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        let is_candidate = match chosen {
            Some(name) => sheet.name.eq_ignore_ascii_case(name),
            None => sheet.visible == SheetVisible::Visible,
        };
        if is_candidate && sheet.typ == SheetType::WorkSheet {
            let mut rows = Sheet::new(&mut workbook, &sheet.name, wanted)?;
            found
                .extend(Header::find(&mut rows, wanted.fields)?.map(|header| (sheet.name, header)));
        }
    }
    let fit = |(name, header): &(String, Header)| {
        let missing = header.headings.missing(wanted.fields).count();
        (missing, folded(name) != folded(wanted.kind))
    };
    let best = found.iter().map(fit).min();
    found.retain(|sheet| Some(fit(sheet)) == best);
    if found.len() > 1 && found.iter().all(|(_, header)| header.score() > 0) {
        let names: Vec<_> = found.iter().map(|(name, _)| name).collect();
        let kind = wanted.kind;
        return Err(unreadable(format!(
            "the sheets {names:?} could each hold {kind}; choose one with --sheet"
        )));
    }
    found.into_iter().next().ok_or_else(|| match chosen {
        Some(name) => unreadable(format!(
            "the sheet {name:?} is empty or not among {:?}",
            workbook.sheet_names()
        )),
        None => unreadable("the workbook is empty"),
    })
}

pub(crate) struct Sheet<'a, 'f> {
    cells: XlsxCellReader<'a, BufReader<&'f File>>,
    /// The first cell of the next row, and its style.
    ahead: Option<(calamine::Cell<DataRef<'a>>, usize)>,
    limits: settings::Import,
}

impl<'a, 'f> Sheet<'a, 'f> {
    pub(crate) fn new(workbook: &'a mut Workbook<'f>, name: &str, wanted: Wanted) -> Result<Self> {
        let cells = workbook.worksheet_cells_reader(name).context(DAMAGED)?;
        let mut sheet = Self { cells, ahead: None, limits: wanted.limits };
        sheet.advance()?;
        Ok(sheet)
    }

    fn advance(&mut self) -> Result<()> {
        loop {
            self.ahead = self.cells.next_cell_with_style_id().context(DAMAGED)?;
            if self.ahead.as_ref().is_none_or(|(cell, _)| *cell.get_value() != DataRef::Empty) {
                return Ok(());
            }
        }
    }
}

impl Grid for Sheet<'_, '_> {
    fn next_row(&mut self, row: &mut GridRow) -> Result<bool> {
        row.clear();
        while let Some((cell, style)) = &self.ahead {
            let (line, column) = cell.get_position();
            let (line, column) = (u64::from(line) + 1, column as usize);
            if !row.cells.is_empty() && line != row.line {
                break;
            }
            if column >= self.limits.max_columns {
                return Err(too_many_columns(line, self.limits));
            }
            let format = self.cells.styles().get(*style).and_then(|s| s.number_format.as_ref());
            let start = row.text.len();
            let typed =
                write(cell.get_value(), format.map_or("", |f| &f.format_code), &mut row.text);
            if row.text.len() > self.limits.max_row_bytes {
                return Err(row_too_long(line, self.limits));
            }
            row.line = line;
            row.cells.resize(row.cells.len().max(column + 1), (0..0, |_| Cell::Blank));
            row.cells[column] = (start..row.text.len(), typed);
            self.advance()?;
        }
        Ok(!row.cells.is_empty())
    }
}

/// Appends a value as text. Its number `format` can hold leading zeros, or a time of day.
fn write(value: &DataRef<'_>, format: &str, text: &mut String) -> Typed {
    /// A spreadsheet keeps 15 digits of a number, and turns the rest to zeros.
    const EXACT_BELOW: f64 = 1e15;
    let (as_text, as_number, as_broken): (Typed, Typed, Typed) =
        (|text| Cell::text(text), |text| Cell::Number(text), |text| Cell::Broken(text));
    let width = if format.bytes().all(|byte| byte == b'0') { format.len().min(255) } else { 0 };
    let (_, typed) = match value {
        DataRef::Empty => (Ok(()), as_text),
        DataRef::SharedString(value) => (text.write_str(value), as_text),
        DataRef::String(value) | DataRef::DateTimeIso(value) | DataRef::DurationIso(value) => {
            (text.write_str(value), as_text)
        }
        DataRef::Bool(value) => (write!(text, "{value}"), as_text),
        DataRef::Int(value) => (write!(text, "{value:0width$}"), as_number),
        DataRef::Float(value) if value.abs() < EXACT_BELOW => {
            (write!(text, "{value:0width$}"), as_number)
        }
        DataRef::Float(value) => {
            (write!(text, "{value:e}, a number that has lost digits"), as_broken)
        }
        DataRef::DateTime(value) => match value.as_datetime().filter(|_| value.is_datetime()) {
            Some(time) if time.time() == NaiveTime::MIN && !format.contains(':') => {
                (write!(text, "{}", time.date()), as_text)
            }
            Some(time) => (write!(text, "{time}"), as_text),
            None => (text.write_str("a duration or a date out of range"), as_broken),
        },
        DataRef::Error(error) => (write!(text, "the spreadsheet error {error}"), as_broken),
    };
    typed
}
