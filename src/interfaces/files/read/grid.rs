//! What delimited text and sheets share: rows of cells under a header, perhaps below a title.

use std::ops::Range;

use super::{Cell, Line, Visit, at_line};
use crate::interfaces::files::columns::{self, Choice, Field, Form, Headings};
use crate::types::error::Result;

/// How many rows that are not empty may stand above the header.
const MAX_TITLE_ROWS: usize = 50;

pub(crate) trait Grid {
    /// Replaces `row` with the next one, or returns false at the end.
    fn next_row(&mut self, row: &mut GridRow) -> Result<bool>;
}

/// Gives a cell's text its type.
pub(crate) type Typed = for<'a> fn(&'a str) -> Cell<'a>;

#[derive(Clone, Default)]
pub(crate) struct GridRow {
    pub line: u64,
    pub text: String,
    pub cells: Vec<(Range<usize>, Typed)>,
}

impl GridRow {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
    }

    fn cell(&self, position: usize) -> Cell<'_> {
        let cell = self.cells.get(position);
        cell.map_or(Cell::Blank, |(span, typed)| typed(self.text.get(span.clone()).unwrap_or("")))
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.cells.len()).map(|position| self.cell(position).as_str())
    }

    fn is_empty(&self) -> bool {
        self.texts().all(str::is_empty)
    }
}

pub(crate) struct Header {
    fields: &'static [Field],
    row: GridRow,
    choice: Choice,
    pub headings: Headings,
}

impl Header {
    /// The row near the top that names the most fields. Nothing if all rows are empty.
    pub(crate) fn find(grid: &mut impl Grid, fields: &'static [Field]) -> Result<Option<Self>> {
        let (mut row, mut best, mut seen) = (GridRow::default(), None::<Self>, 0);
        while seen <= MAX_TITLE_ROWS {
            match grid.next_row(&mut row) {
                Ok(true) if row.is_empty() => continue,
                Ok(true) => seen += 1,
                // A fault below the header is for the reading of the rows to report.
                Err(error) if best.as_ref().is_none_or(|best| best.score() == 0) => {
                    return Err(error);
                }
                Ok(false) | Err(_) => break,
            }
            let header = Self::new(&row, fields);
            if best.as_ref().is_none_or(|best| header.score() > best.score()) {
                best = Some(header);
            }
        }
        Ok(best)
    }

    fn new(row: &GridRow, fields: &'static [Field]) -> Self {
        let mut choice = Choice::default();
        for (position, heading) in row.texts().enumerate() {
            if let Some(found) = columns::recognize(fields, heading) {
                choice.offer(position, found);
            }
        }
        let positions = choice.positions();
        let ignored = row.texts().enumerate().filter(|&(position, heading)| {
            !heading.is_empty() && !positions.contains(&Some(position))
        });
        let headings = Headings {
            of_field: positions.map(|position| Some(row.cell(position?).as_str().into())),
            ignored: ignored.map(|(_, heading)| heading.into()).collect(),
        };
        Self { fields, row: row.clone(), choice, headings }
    }

    pub(crate) fn score(&self) -> usize {
        self.headings.of_field.iter().flatten().count()
    }

    pub(crate) fn scan(
        &self,
        grid: &mut impl Grid,
        split_at_commas: bool,
        visit: Visit<'_>,
    ) -> Result<Headings> {
        let distinct = self.choice.require_distinct(|position| self.row.cell(position).as_str());
        distinct.map_err(|error| at_line(self.row.line, error))?;
        let positions = self.choice.positions();
        let names: Vec<&str> = self.row.texts().collect();
        let width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);

        let mut row = GridRow::default();
        while grid.next_row(&mut row)? {
            // Files that were joined end to end repeat their header.
            let repeats_header = row.texts().take(width).eq(names[..width].iter().copied());
            if row.line <= self.row.line || repeats_header || row.is_empty() {
                continue;
            }
            let overflows = (width..row.cells.len()).any(|at| row.cell(at) != Cell::Blank)
                || (split_at_commas
                    && row.cells.len() > names.len()
                    && self.splits_an_amount(&row));
            visit(Line {
                number: row.line,
                cells: positions.map(|position| position.map_or(Cell::Absent, |at| row.cell(at))),
                fault: overflows.then(|| {
                    format!(
                        "has {} cells, but the header has {width}; a value that holds the \
                         separator needs quotes",
                        row.cells.len()
                    )
                }),
            })?;
        }
        Ok(self.headings.clone())
    }

    /// Whether an amount such as 1,234.50 may have lost its second half to the next column.
    fn splits_an_amount(&self, row: &GridRow) -> bool {
        self.fields.iter().zip(self.choice.positions()).any(|(field, position)| {
            let next = position.map_or("", |position| row.cell(position + 1).as_str());
            let whole = next.split('.').next().unwrap_or(next);
            field.form == Form::Number && whole.len() <= 3 && whole.parse::<u16>().is_ok()
        })
    }
}
