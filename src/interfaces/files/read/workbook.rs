//! xlsx, read cell by cell, so the size that a sheet claims for itself does not matter.

use std::fmt::Write;
use std::fs::File;
use std::io::BufReader;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader};
use chrono::NaiveTime;

use super::header::{Grid, Header, Wanted};
use super::limits::{row_too_long, too_many_columns};
use super::row::{CellType, RawRow, RowHandler};
use super::source::Source;
use super::workbook_parts::{self, DAMAGED, SheetNotes};
use crate::interfaces::files::parse::currency;
use crate::interfaces::files::parse::words::folded;
use crate::platform::settings;
use crate::types::error::{Context, Error, Result};
use crate::types::money::parse_decimal;

const UNCALCULATED: &str = "a formula with no saved result; open the workbook in a spreadsheet \
    program and save it again";

type Workbook<'a> = Xlsx<BufReader<&'a File>>;

pub(super) struct Sheet {
    pub name: String,
    pub header: Header,
    pub notes: SheetNotes,
}

/// The sheet that was asked for, or is named after the kind, or alone has the required columns.
pub(super) fn find_sheet(
    source: &Source,
    wanted: Wanted<'_>,
    chosen: Option<&str>,
) -> Result<Sheet> {
    let mut notes_by_sheet = workbook_parts::inspect(source, wanted.limits)?;
    let mut workbook = open(source)?;
    let mut found = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        let is_candidate = match chosen {
            Some(name) => sheet.name.eq_ignore_ascii_case(name),
            None => sheet.visible == SheetVisible::Visible,
        };
        if is_candidate && sheet.typ == SheetType::WorkSheet {
            let notes = notes_by_sheet.remove(&sheet.name).unwrap_or_default();
            let header = Header::find(
                &mut Rows::new(&mut workbook, &sheet.name, &notes, wanted.limits)?,
                wanted,
            )?;
            found.extend(header.map(|header| Sheet { name: sheet.name, header, notes }));
        }
    }
    let misfit = |sheet: &Sheet| {
        (sheet.header.fit.required_missing, folded(&sheet.name) != folded(wanted.kind))
    };
    let best = found.iter().map(misfit).min();
    found.retain(|sheet| Some(misfit(sheet)) == best);
    if found.len() > 1 && found.iter().all(|sheet| sheet.header.fit.fields_named > 0) {
        let names: Vec<_> = found.iter().map(|sheet| &sheet.name).collect();
        let kind = wanted.kind;
        return Err(Error::Failed(format!(
            "the sheets {names:?} could each hold {kind}; choose one with --sheet"
        )));
    }
    found.into_iter().next().ok_or_else(|| {
        Error::Failed(match chosen {
            Some(name) => {
                format!("the sheet {name:?} is empty or not among {:?}", workbook.sheet_names())
            }
            None => "the workbook is empty".into(),
        })
    })
}

fn open(source: &Source) -> Result<Workbook<'_>> {
    Xlsx::new(source.bytes()?).context(DAMAGED)
}

impl Sheet {
    pub(super) fn scan(
        &self,
        source: &Source,
        limits: settings::Import,
        handle: RowHandler<'_>,
    ) -> Result<()> {
        let mut workbook = open(source)?;
        let mut rows = Rows::new(&mut workbook, &self.name, &self.notes, limits)?;
        self.header.scan(&mut rows, false, handle)
    }
}

struct Rows<'a, 'f> {
    cells: XlsxCellReader<'a, BufReader<&'f File>>,
    cells_read: u32,
    uncalculated: &'a [u32],
    /// The first cell of the next row.
    ahead: Option<SheetCell<'a>>,
    limits: settings::Import,
}

struct SheetCell<'a> {
    cell: calamine::Cell<DataRef<'a>>,
    style: usize,
    is_uncalculated: bool,
}

impl<'a, 'f> Rows<'a, 'f> {
    fn new(
        workbook: &'a mut Workbook<'f>,
        name: &str,
        notes: &'a SheetNotes,
        limits: settings::Import,
    ) -> Result<Self> {
        let cells = workbook.worksheet_cells_reader(name).context(DAMAGED)?;
        let uncalculated = &notes.uncalculated;
        let mut rows = Self { cells, cells_read: 0, uncalculated, ahead: None, limits };
        rows.advance()?;
        Ok(rows)
    }

    fn advance(&mut self) -> Result<()> {
        self.ahead = None;
        while let Some((cell, style)) = self.cells.next_cell_with_style_id().context(DAMAGED)? {
            let is_uncalculated = self.uncalculated.binary_search(&self.cells_read).is_ok();
            self.cells_read = self.cells_read.saturating_add(1);
            if is_uncalculated || *cell.get_value() != DataRef::Empty {
                self.ahead = Some(SheetCell { cell, style, is_uncalculated });
                break;
            }
        }
        Ok(())
    }
}

impl Grid for Rows<'_, '_> {
    fn next_row(&mut self, row: &mut RawRow) -> Result<bool> {
        row.clear();
        while let Some(SheetCell { cell, style, is_uncalculated }) = &self.ahead {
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
            let cell_type = if *is_uncalculated {
                row.text.push_str(UNCALCULATED);
                CellType::Broken
            } else {
                write(cell.get_value(), format.map_or("", |f| &f.format_code), &mut row.text)
            };
            if row.text.len() > self.limits.max_row_bytes {
                return Err(row_too_long(line, self.limits));
            }
            row.line = line;
            row.set(column, start, cell_type, CellType::Text);
            self.advance()?;
        }
        Ok(!row.cells.is_empty())
    }
}

/// Appends a value as text. Its number `format` can hold leading zeros, a currency or a time.
fn write(value: &DataRef<'_>, format: &str, text: &mut String) -> CellType {
    /// A spreadsheet keeps 15 digits of a number, and turns the rest to zeros.
    const EXACT_BELOW: f64 = 1e15;
    use CellType::{Broken, Text};
    let (_, cell_type) = match value {
        DataRef::Empty => (Ok(()), Text),
        DataRef::SharedString(value) => (text.write_str(value), Text),
        DataRef::String(value) | DataRef::DateTimeIso(value) | DataRef::DurationIso(value) => {
            (text.write_str(value), Text)
        }
        DataRef::Bool(value) => (write!(text, "{value}"), Text),
        DataRef::Int(value) => write_number(value, format, text),
        DataRef::Float(value) if value.abs() < EXACT_BELOW => write_number(value, format, text),
        DataRef::Float(value) => (write!(text, "{value:e}, a number that has lost digits"), Broken),
        DataRef::DateTime(value) => match value.as_datetime().filter(|_| value.is_datetime()) {
            Some(time) if time.time() == NaiveTime::MIN && !format.contains(':') => {
                (write!(text, "{}", time.date()), Text)
            }
            Some(time) => (write!(text, "{time}"), Text),
            None => (text.write_str("a duration or a date out of range"), Broken),
        },
        DataRef::Error(error) => (write!(text, "the spreadsheet error {error}"), Broken),
    };
    cell_type
}

fn write_number(
    number: &dyn std::fmt::Display,
    format: &str,
    text: &mut String,
) -> (std::fmt::Result, CellType) {
    // A sheet stores 50% as 0.5, which would pass for an amount.
    if format.ends_with('%')
        && !format.ends_with("\\%")
        && let Ok(share) = parse_decimal(&number.to_string())
        && let Some(percent) = share.checked_mul(100.into())
    {
        return (write!(text, "{}%", percent.normalize()), CellType::Text);
    }
    let sign = currency::in_number_format(format);
    if sign.is_some() || format.contains(".0") {
        return (write!(text, "{number} {}", sign.unwrap_or("")), CellType::Amount);
    }
    let width = if format.bytes().all(|byte| byte == b'0') { format.len().min(255) } else { 0 };
    (write!(text, "{number:0width$}"), CellType::Number)
}
