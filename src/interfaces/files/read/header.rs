//! What delimited text and sheets share: rows of cells under a header, perhaps below a title.

use super::row::{Cell, CellType, RawRow, RowHandler};
use crate::platform::settings;
use crate::types::error::Result;

/// How many rows that are not empty may stand above the header.
const MAX_TITLE_ROWS: usize = 50;

/// What to look for in a file.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// The kind of record, which may also name a sheet or a JSON key.
    pub kind: &'static str,
    pub fit: &'a dyn Fn(&[&str]) -> Fit,
    pub limits: settings::Import,
}

/// How well some texts would serve as the headings of the wanted kind.
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    pub fields_named: usize,
    pub required_missing: usize,
    pub names_a_key: bool,
}

pub(super) trait Grid {
    /// Replaces `row` with the next one, or returns false at the end.
    fn next_row(&mut self, row: &mut RawRow) -> Result<bool>;
}

pub(super) struct Header {
    line: u64,
    /// One for each cell of the row, so some may be empty.
    pub headings: Vec<String>,
    pub fit: Fit,
    /// The text of the rows above it.
    pub title: String,
}

impl Header {
    /// The row near the top that names the most fields. Nothing if all rows are empty.
    pub(super) fn find(grid: &mut impl Grid, wanted: Wanted<'_>) -> Result<Option<Self>> {
        const MAX_TITLE_BYTES: usize = 4096;
        let (mut row, mut best, mut seen) = (RawRow::default(), None::<Self>, 0);
        let mut above = String::new();
        while seen <= MAX_TITLE_ROWS {
            match grid.next_row(&mut row) {
                Ok(true) if row.cells().all(Cell::is_empty) => continue,
                Ok(true) => seen += 1,
                // A fault below the header is for the reading of the rows to report.
                Err(error) if best.as_ref().is_none_or(|best| best.fit.fields_named == 0) => {
                    return Err(error);
                }
                Ok(false) | Err(_) => break,
            }
            let texts: Vec<&str> = row.cells().map(Cell::as_str).collect();
            let fit = (wanted.fit)(&texts);
            if best.as_ref().is_none_or(|best| best.is_beaten_by(fit, &texts)) {
                let headings = texts.iter().map(|&text| text.into()).collect();
                best = Some(Self { line: row.line, headings, fit, title: above.clone() });
            }
            if above.len() + row.bytes() < MAX_TITLE_BYTES {
                above.extend(texts.iter().flat_map(|&text| [text, " "]));
            }
        }
        Ok(best)
    }

    /// Where no row names a field, the fullest is likeliest to be a header in another language.
    pub(super) fn is_beaten_by(&self, fit: Fit, texts: &[impl AsRef<str>]) -> bool {
        fn filled(texts: &[impl AsRef<str>]) -> usize {
            texts.iter().filter(|text| !text.as_ref().is_empty()).count()
        }
        match (fit.fields_named, self.fit.fields_named) {
            (0, 0) => filled(texts) > filled(&self.headings),
            (named, best) => named > best,
        }
    }

    pub(super) fn scan(
        &self,
        grid: &mut impl Grid,
        is_split_at_commas: bool,
        handle: RowHandler<'_>,
    ) -> Result<()> {
        let last = self.headings.iter().rposition(|heading| !heading.is_empty());
        let headings = &self.headings[..last.map_or(0, |last| last + 1)];
        let width = headings.len();

        let (mut row, mut index) = (RawRow::default(), 0);
        while grid.next_row(&mut row)? {
            // Files that were joined end to end repeat their header.
            let repeats_header = row.cells().map(Cell::as_str).take(width).eq(headings);
            if row.line <= self.line || repeats_header || row.cells().all(Cell::is_empty) {
                continue;
            }
            let count = row.cells.len();
            let overflows = (width..count).any(|position| row.cell(position) != Cell::Blank)
                || (is_split_at_commas && count > self.headings.len() && splits_an_amount(&row));
            row.fault = overflows.then(|| {
                format!(
                    "has {count} cells, but the header has {width}; a value that holds the \
                     separator needs quotes"
                )
            });
            row.widen(width, CellType::Text);
            (row.index, index) = (index, index + 1);
            handle(&mut row, headings)?;
        }
        Ok(())
    }
}

/// Whether an amount such as 1,234.50 may have lost its second half to the next column.
fn splits_an_amount(row: &RawRow) -> bool {
    let is_group = |text: &str| (1..=3).contains(&text.len()) && text.parse::<u16>().is_ok();
    (1..row.cells.len()).any(|position| {
        let (before, after) = (row.cell(position - 1).as_str(), row.cell(position).as_str());
        let digits = before.trim_start_matches(|c: char| !c.is_ascii_digit());
        digits.parse::<u64>().is_ok() && is_group(after.split('.').next().unwrap_or(after))
    })
}
