//! CSV and its relatives. The `csv` crate would let a quote that is never closed swallow the
//! rows after it without a word, and puts no bound on a row.

use std::io::BufRead;
use std::ops::Range;

use encoding_rs::Encoding;

use super::header::{Grid, Header, Wanted};
use super::limits::{at_line, row_too_long, too_many_columns};
use super::row::{CellType, RawRow};
use super::source::{Source, Text, UNREADABLE};
use crate::platform::settings;
use crate::types::error::{Context, Error, Result};

/// The delimiter is the one under which a row names the most fields.
pub(super) fn find_header(
    source: &Source,
    encoding: &'static Encoding,
    wanted: Wanted<'_>,
) -> Result<(u8, Header)> {
    let mut best = None::<(u8, Header)>;
    let mut failure = None;
    for delimiter in *b",;\t|" {
        let mut rows = Reader::new(source, encoding, delimiter, wanted.limits)?;
        match Header::find(&mut rows, wanted) {
            Ok(Some(found))
                if best
                    .as_ref()
                    .is_none_or(|(_, best)| best.is_beaten_by(found.fit, &found.headings)) =>
            {
                best = Some((delimiter, found));
            }
            Ok(_) => {}
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    match (best, failure) {
        (Some(best), None) => Ok(best),
        (Some(best), Some(_)) if best.1.fit.fields_named > 0 => Ok(best),
        (_, Some(error)) => Err(error),
        (None, None) => Err(Error::Failed("the file is empty".into())),
    }
}

pub(super) struct Reader<'a> {
    text: Text<'a>,
    delimiter: u8,
    limits: settings::Import,
    line: u64,
    row_line: u64,
    row_bytes: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        source: &'a Source,
        encoding: &'static Encoding,
        delimiter: u8,
        limits: settings::Import,
    ) -> Result<Self> {
        Ok(Self {
            text: source.text(encoding)?,
            delimiter,
            limits,
            line: 1,
            row_line: 1,
            row_bytes: 0,
        })
    }

    /// The next byte, with every kind of line ending as `\n`.
    fn next(&mut self) -> Result<Option<u8>> {
        self.row_bytes += 1;
        if self.row_bytes > self.limits.max_row_bytes {
            return Err(row_too_long(self.row_line, self.limits));
        }
        let byte = self.buffered()?.first().copied();
        self.text.consume(byte.is_some().into());
        match byte {
            Some(ending @ (b'\r' | b'\n')) => {
                if ending == b'\r' {
                    self.eat(b'\n');
                }
                self.line += 1;
                Ok(Some(b'\n'))
            }
            byte => Ok(byte),
        }
    }

    fn eat(&mut self, wanted: u8) -> bool {
        let found = self.buffered().is_ok_and(|bytes| bytes.first() == Some(&wanted));
        self.text.consume(found.into());
        found
    }

    fn buffered(&mut self) -> Result<&[u8]> {
        self.text.fill_buf().context(UNREADABLE)
    }

    /// Copies the buffered bytes before the next `stop` or line ending at once, which is most of
    /// a file.
    fn copy_until(&mut self, stop: u8, text: &mut Vec<u8>) -> Result<()> {
        let bytes = self.buffered()?;
        let end = bytes.iter().position(|&byte| byte == stop || byte == b'\n' || byte == b'\r');
        let count = end.unwrap_or(bytes.len());
        text.extend_from_slice(&bytes[..count]);
        self.text.consume(count);
        self.row_bytes += count;
        Ok(())
    }

    /// Appends one cell to `text`, and returns whether the row goes on.
    fn cell(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let (start, first_line) = (text.len(), self.line);
        let (mut blank, mut quoted_until) = (true, None);
        loop {
            match self.next()? {
                None | Some(b'\n') => return Ok(false),
                Some(byte) if byte == self.delimiter => return Ok(true),
                Some(b'"') if blank => {
                    self.quoted(text)?;
                    (blank, quoted_until) = (false, Some(text.len()));
                }
                Some(b' ') => text.push(b' '),
                Some(byte) => {
                    // Text follows the quotes, as in `"Best" Foods`, so they were part of it.
                    if let Some(end) = quoted_until.take() {
                        if self.line > first_line {
                            return Err(at_line(first_line, UNCLOSED));
                        }
                        text.insert(end, b'"');
                        text.insert(start, b'"');
                    }
                    blank = false;
                    text.push(byte);
                    self.copy_until(self.delimiter, text)?;
                }
            }
        }
    }

    fn quoted(&mut self, text: &mut Vec<u8>) -> Result<()> {
        let first_line = self.line;
        loop {
            self.copy_until(b'"', text)?;
            match self.next() {
                Ok(Some(b'"')) if !self.eat(b'"') => return Ok(()),
                Ok(Some(byte)) => text.push(byte),
                Err(error) if self.line == first_line => return Err(error),
                Ok(None) | Err(_) => return Err(at_line(first_line, UNCLOSED)),
            }
        }
    }
}

/// Splits the row at the start of `bytes` and gives its length, if it is all there, is on one line,
/// and has quotes only around whole cells. Nearly every row is like that.
fn split_plain_row(
    bytes: &[u8],
    delimiter: u8,
    text: &mut Vec<u8>,
    cells: &mut Vec<(Range<usize>, CellType)>,
) -> Option<usize> {
    let (mut at, mut start, mut is_quoted) = (0, 0, false);
    let mut cell_start = 0;
    loop {
        let byte = *bytes.get(at)?;
        at += 1;
        match byte {
            b'"' if is_quoted => match *bytes.get(at)? {
                b'"' => {
                    text.push(b'"');
                    at += 1;
                }
                next if next == delimiter || next == b'\n' || next == b'\r' => is_quoted = false,
                _ => return None,
            },
            b'"' if at - 1 == cell_start => is_quoted = true,
            b'"' => return None,
            b'\n' | b'\r' if is_quoted => return None,
            b'\n' | b'\r' => {
                cells.push((start..text.len(), CellType::Text));
                return Some(at + usize::from(byte == b'\r' && *bytes.get(at)? == b'\n'));
            }
            _ if byte == delimiter && !is_quoted => {
                cells.push((start..text.len(), CellType::Text));
                (start, cell_start) = (text.len(), at);
            }
            _ => text.push(byte),
        }
    }
}

const UNCLOSED: &str = "a quote opens here and is not closed";

impl Grid for Reader<'_> {
    fn next_row(&mut self, row: &mut RawRow) -> Result<bool> {
        if self.buffered()?.is_empty() {
            return Ok(false);
        }
        row.clear();
        (row.line, self.row_line, self.row_bytes) = (self.line, self.line, 0);
        let mut text = std::mem::take(&mut row.text).into_bytes();
        let (delimiter, limits) = (self.delimiter, self.limits);
        let bytes = self.buffered()?;
        let bytes = &bytes[..bytes.len().min(limits.max_row_bytes)];
        let length = split_plain_row(bytes, delimiter, &mut text, &mut row.cells);
        let mut more = false;
        if let Some(length) = length.filter(|_| row.cells.len() <= limits.max_columns) {
            self.text.consume(length);
            self.line += 1;
        } else {
            text.clear();
            row.cells.clear();
            more = true;
        }
        while more {
            let start = text.len();
            more = self.cell(&mut text)?;
            if row.cells.len() < self.limits.max_columns {
                row.cells.push((start..text.len(), CellType::Text));
            } else if text.len() > start {
                return Err(too_many_columns(row.line, self.limits));
            }
        }
        row.text = String::from_utf8(text).context(UNREADABLE)?;
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn first_row(text: &str) -> Option<Vec<String>> {
        let source = Source::spool(text.as_bytes()).unwrap();
        let limits = settings::Settings::built_in(&[]).unwrap().import;
        let mut row = RawRow::default();
        Reader::new(&source, encoding_rs::UTF_8, b',', limits).unwrap().next_row(&mut row).ok()?;
        Some(row.cells.iter().map(|(span, _)| row.text[span.clone()].into()).collect())
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        /// A row without a line ending is never split in one loop.
        #[test]
        fn both_ways_of_splitting_a_row_agree(
            row in r#"([aé ,"]|,"[a,]?"|""){1,8}"#,
            ending in "\n|\r\n|\rb",
        ) {
            prop_assert_eq!(first_row(&format!("{row}{ending}")), first_row(&row));
        }
    }
}
