//! Cuts a stream of JSON into its values, each within the limits, so that none has to be parsed
//! before its size is known.

use std::io::BufRead;

use super::limits::{MAX_DEPTH, at_line, row_too_long};
use super::source::{Text, UNREADABLE};
use crate::platform::settings;
use crate::types::error::{Context, Result};

pub(crate) struct JsonTokens<'a> {
    text: Text<'a>,
    limits: settings::Import,
    pub line: u64,
}

impl<'a> JsonTokens<'a> {
    pub(crate) fn new(text: Text<'a>, limits: settings::Import) -> Self {
        Self { text, limits, line: 1 }
    }

    /// The next byte that is not white space, left unread.
    pub(crate) fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.text.fill_buf().context(UNREADABLE)? {
                [byte, ..] if byte.is_ascii_whitespace() => self.line += u64::from(*byte == b'\n'),
                // Files that were joined end to end keep their byte-order marks.
                [0xEF, 0xBB, 0xBF, ..] => self.text.consume(2),
                rest => return Ok(rest.first().copied()),
            }
            self.text.consume(1);
        }
    }

    pub(crate) fn eat(&mut self, wanted: u8) -> Result<bool> {
        let found = self.peek()? == Some(wanted);
        self.text.consume(found.into());
        Ok(found)
    }

    pub(crate) fn expect(&mut self, wanted: u8) -> Result<()> {
        if self.eat(wanted)? {
            return Ok(());
        }
        let problem =
            if self.peek()?.is_none() { "the file is cut short" } else { "not valid JSON" };
        Err(at_line(self.line, format!("{problem}: expected {}", char::from(wanted))))
    }

    /// Replaces `value` with the next one, unchecked but for its brackets, and returns its line.
    /// With `one_line` it ends with its line at the latest, so that a broken one spoils no other.
    pub(crate) fn next(&mut self, value: &mut Vec<u8>, one_line: bool) -> Result<u64> {
        self.peek()?;
        value.clear();
        let first_line = self.line;
        let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
        loop {
            let buffer = self.text.fill_buf().context(UNREADABLE)?;
            if buffer.is_empty() && (one_line || depth == 0) {
                return Ok(first_line);
            } else if buffer.is_empty() {
                return Err(at_line(first_line, "the file is cut short: this value never ends"));
            }
            let end = buffer.iter().position(|&byte| {
                match byte {
                    b'\n' | b'\r' if one_line => return true,
                    _ if escaped => escaped = false,
                    b'\\' if in_string => escaped = true,
                    b'"' => in_string = !in_string,
                    _ if in_string => {}
                    b',' | b':' | b']' | b'}' | b'\n' | b'\r' if depth == 0 && !one_line => {
                        return true;
                    }
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' => depth = depth.saturating_sub(1),
                    _ => {}
                }
                self.line += u64::from(byte == b'\n');
                depth > MAX_DEPTH
            });
            let taken = end.unwrap_or(buffer.len());
            value.extend(&buffer[..taken]);
            self.text.consume(taken);
            if depth > MAX_DEPTH {
                return Err(at_line(
                    first_line,
                    format!("nested deeper than the limit of {MAX_DEPTH}"),
                ));
            }
            if value.len() > self.limits.max_row_bytes {
                return Err(row_too_long(first_line, self.limits));
            }
            if end.is_some() {
                return Ok(first_line);
            }
        }
    }
}
