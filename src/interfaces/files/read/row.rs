//! One row of any format, before anything is known about what its columns mean.

use std::ops::Range;

use crate::interfaces::files::parse::words;
use crate::types::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    /// The file has no such column, or the JSON object no such key.
    Absent,
    Blank,
    /// As somebody wrote it.
    Text(&'a str),
    /// Stored as a number, so with a decimal point whatever the locale.
    Number(&'a str),
    /// A number that a spreadsheet shows with decimals or with a currency's sign.
    Amount {
        digits: &'a str,
        sign: &'a str,
    },
    /// A JSON array or object.
    Nested(&'a str),
    /// Says why the cell has no value, such as a spreadsheet's `#REF!`.
    Broken(&'a str),
}

impl<'a> Cell<'a> {
    pub(crate) fn as_str(self) -> &'a str {
        match self {
            Self::Absent | Self::Blank => "",
            Self::Amount { digits, .. } => digits,
            Self::Text(text) | Self::Number(text) | Self::Nested(text) | Self::Broken(text) => text,
        }
    }

    pub(crate) fn is_empty(self) -> bool {
        matches!(self, Self::Absent | Self::Blank)
    }
}

/// Which [`Cell`] a span of a row's text makes.
#[derive(Clone, Copy, PartialEq, strum::FromRepr)]
pub(super) enum CellType {
    Absent,
    Text,
    Number,
    /// The digits, a space, and the sign if there is one.
    Amount,
    Nested,
    Broken,
}

/// All of a row's cells share one buffer, which is reused from row to row.
#[derive(Clone, Default)]
pub(crate) struct RawRow {
    pub line: u64,
    /// Counts the file's rows from 0. Several JSON records can share a line.
    pub index: u64,
    /// Why the cells cannot be trusted.
    pub fault: Option<String>,
    pub(super) text: String,
    pub(super) cells: Vec<(Range<usize>, CellType)>,
}

/// Takes each row, with the headings that are known so far. It may keep the row by swapping it.
pub(crate) type RowHandler<'a> = &'a mut dyn FnMut(&mut RawRow, &[String]) -> Result<()>;

impl RawRow {
    pub(crate) fn cell(&self, position: usize) -> Cell<'_> {
        let Some((span, cell_type)) = self.cells.get(position) else { return Cell::Absent };
        let text = self.text.get(span.clone()).unwrap_or("");
        match cell_type {
            CellType::Absent => Cell::Absent,
            CellType::Text => match words::trimmed(text) {
                text if text.is_empty() || words::is_null(text) => Cell::Blank,
                text => Cell::Text(text),
            },
            CellType::Number => Cell::Number(text),
            CellType::Amount => {
                let (digits, sign) = text.split_once(' ').unwrap_or((text, ""));
                Cell::Amount { digits, sign }
            }
            CellType::Nested => Cell::Nested(text),
            CellType::Broken => Cell::Broken(text),
        }
    }

    /// A cell's text with the space around it, which [`Self::cell`] leaves out.
    pub(crate) fn untrimmed(&self, position: usize) -> Option<&str> {
        let (span, CellType::Text) = self.cells.get(position)? else { return None };
        self.text.get(span.clone())
    }

    /// What may have been meant for the column at `position`, out of `width`, if separators in
    /// values have pushed the cells along. A broken JSON record is searched for the column's `key`.
    pub(crate) fn possible_texts(&self, position: usize, width: usize, key: &str) -> Vec<&str> {
        if !self.cells.is_empty() {
            // A file that leaves out empty cells at the end of a row does not show how far.
            const UNSEEN_SLIP: usize = 2;
            let slip = self.cells.len().checked_sub(width).filter(|&extra| extra > 0);
            let places = position..=position + slip.unwrap_or(UNSEEN_SLIP);
            return places.filter_map(|place| self.untrimmed(place)).collect();
        }
        let key = key.rsplit('.').next().unwrap_or(key);
        let members = self.text.split(key).skip(1);
        let values =
            members.filter_map(|rest| rest.trim_start_matches('"').trim().strip_prefix(':'));
        let value = |rest| match str::trim_start(rest).strip_prefix('"') {
            Some(string) => string.split('"').next(),
            None => rest.split([',', '}']).next(),
        };
        values.filter_map(value).collect()
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.cells.len()).map(|position| self.cell(position))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
    }

    /// A compact form for a temporary file: some numbers, then the text, then any fault.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.text.len() + 4 * self.cells.len() + 16);
        let sizes = [self.text.len(), self.cells.len()];
        let cells = self.cells.iter().flat_map(|(span, it)| [span.start, span.len(), *it as usize]);
        let numbers = sizes.into_iter().chain(cells).map(|number| number as u64);
        for mut number in [self.line, self.index].into_iter().chain(numbers) {
            // Seven bits to a byte, whose top bit says that more follow.
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        bytes.extend(self.text.as_bytes());
        bytes.extend(self.fault.as_deref().unwrap_or_default().as_bytes());
        bytes
    }

    pub(crate) fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        let mut number = || {
            let digits = bytes.split_off(..=bytes.iter().position(|&byte| byte < 0x80)?)?;
            Some(digits.iter().rev().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
        };
        let (line, index, length, count) = (number()?, number()?, number()?, number()?);
        let mut cells = Vec::with_capacity(count as usize);
        for _ in 0..count {
            let (start, length) = (number()? as usize, number()? as usize);
            cells.push((start..start + length, CellType::from_repr(number()? as usize)?));
        }
        let (text, fault) = str::from_utf8(bytes).ok()?.split_at_checked(length as usize)?;
        let fault = (!fault.is_empty()).then(|| fault.into());
        Some(Self { line, index, fault, text: text.into(), cells })
    }

    pub(super) fn clear(&mut self) {
        self.fault = None;
        self.text.clear();
        self.cells.clear();
    }

    /// Makes the text from `start` on the cell at `position`. Cells left out are of `gap_type`.
    pub(super) fn set(
        &mut self,
        position: usize,
        start: usize,
        cell_type: CellType,
        gap_type: CellType,
    ) {
        self.widen(position + 1, gap_type);
        self.cells[position] = (start..self.text.len(), cell_type);
    }

    pub(super) fn widen(&mut self, width: usize, gap_type: CellType) {
        if self.cells.len() < width {
            self.cells.resize(width, (0..0, gap_type));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{CellType, RawRow};

    #[test]
    fn a_row_survives_its_compact_form() {
        let mut row = RawRow { line: 1 << 40, index: 128, ..RawRow::default() };
        for (position, text, cell_type) in
            [(3, "é".repeat(200), CellType::Text), (0, "1.5 €".into(), CellType::Amount)]
        {
            let start = row.text.len();
            row.text += &text;
            row.set(position, start, cell_type, CellType::Absent);
        }
        for fault in [None, Some("has 9 cells".to_owned())] {
            row.fault = fault;
            let copy = RawRow::from_bytes(&row.to_bytes()).unwrap();
            assert_eq!((copy.line, copy.index, &copy.fault), (row.line, row.index, &row.fault));
            assert!(copy.cells().eq(row.cells()));
        }
    }
}
