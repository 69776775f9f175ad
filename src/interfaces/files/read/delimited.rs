//! CSV and its relatives. The `csv` crate would let a quote that is never closed swallow the
//! rows after it without a word, and puts no bound on a row.

use std::io::{Bytes, Read};
use std::iter::Peekable;

use encoding_rs::Encoding;

use super::grid::{Grid, GridRow, Header};
use super::source::Text;
use super::{Cell, Source, Wanted, at_line, row_too_long, too_many_columns, unreadable};
use crate::platform::settings;
use crate::types::error::Result;

/// The delimiter is the one under which a row names the most fields.
pub(crate) fn find_header(
    source: &Source,
    encoding: &'static Encoding,
    wanted: Wanted,
) -> Result<(u8, Header)> {
    let mut best = None::<(u8, Header)>;
    let mut failure = None;
    for delimiter in *b",;\t|" {
        let mut rows = Reader::new(source, encoding, delimiter, wanted.limits)?;
        match Header::find(&mut rows, wanted.fields) {
            Ok(Some(found))
                if best.as_ref().is_none_or(|(_, best)| found.score() > best.score()) =>
            {
                best = Some((delimiter, found));
            }
            Ok(_) => {}
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    match (best, failure) {
        (Some(best), None) => Ok(best),
        (Some(best), Some(_)) if best.1.score() > 0 => Ok(best),
        (_, Some(error)) => Err(error),
        (None, None) => Err(unreadable("the file is empty")),
    }
}

pub(crate) struct Reader<'a> {
    bytes: Peekable<Bytes<Text<'a>>>,
    delimiter: u8,
    limits: settings::Import,
    line: u64,
    row_line: u64,
    row_bytes: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        source: &'a Source,
        encoding: &'static Encoding,
        delimiter: u8,
        limits: settings::Import,
    ) -> Result<Self> {
        let bytes = source.text(encoding)?.bytes().peekable();
        Ok(Self { bytes, delimiter, limits, line: 1, row_line: 1, row_bytes: 0 })
    }

    /// The next byte, with every kind of line ending as `\n`.
    fn next(&mut self) -> Result<Option<u8>> {
        self.row_bytes += 1;
        if self.row_bytes > self.limits.max_row_bytes {
            return Err(row_too_long(self.row_line, self.limits));
        }
        match self.bytes.next() {
            Some(Ok(ending @ (b'\r' | b'\n'))) => {
                if ending == b'\r' {
                    self.eat(b'\n');
                }
                self.line += 1;
                Ok(Some(b'\n'))
            }
            byte => byte.transpose().map_err(unreadable),
        }
    }

    fn eat(&mut self, wanted: u8) -> bool {
        self.bytes.next_if(|byte| byte.as_ref().is_ok_and(|&byte| byte == wanted)).is_some()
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
                }
            }
        }
    }

    fn quoted(&mut self, text: &mut Vec<u8>) -> Result<()> {
        let first_line = self.line;
        loop {
            match self.next() {
                Ok(Some(b'"')) if !self.eat(b'"') => return Ok(()),
                Ok(Some(byte)) => text.push(byte),
                Err(error) if self.line == first_line => return Err(error),
                Ok(None) | Err(_) => return Err(at_line(first_line, UNCLOSED)),
            }
        }
    }
}

const UNCLOSED: &str = "a quote opens here and is not closed";

impl Grid for Reader<'_> {
    fn next_row(&mut self, row: &mut GridRow) -> Result<bool> {
        if self.bytes.peek().is_none() {
            return Ok(false);
        }
        row.clear();
        (row.line, self.row_line, self.row_bytes) = (self.line, self.line, 0);
        let mut text = std::mem::take(&mut row.text).into_bytes();
        let mut more = true;
        while more {
            let start = text.len();
            more = self.cell(&mut text)?;
            if row.cells.len() < self.limits.max_columns {
                row.cells.push((start..text.len(), |text| Cell::text(text)));
            } else if text.len() > start {
                return Err(too_many_columns(row.line, self.limits));
            }
        }
        row.text = String::from_utf8(text).map_err(unreadable)?;
        Ok(true)
    }
}
