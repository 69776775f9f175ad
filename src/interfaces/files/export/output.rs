//! A destination whose reader may leave early.

use std::io::{self, Write};

use crate::types::error::{Context, Result};

/// Where an export or a report goes. It notes when its reader, such as `head`, has all that it wants.
pub(super) struct Output<'a> {
    out: Box<dyn Write + Send + 'a>,
    is_closed: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(out: impl Write + Send + 'a) -> Self {
        Self { out: Box::new(out), is_closed: false }
    }

    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        self.write_all(text.as_bytes()).context("cannot write the output")
    }

    pub(super) fn conclude(mut self, written: Result<()>) -> Result<()> {
        let written = written.and_then(|()| self.flush().context("cannot write the output"));
        if self.is_closed { Ok(()) } else { written }
    }

    fn note<T>(&mut self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.inspect_err(|error| self.is_closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.out.write(bytes);
        self.note(outcome)
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.out.flush();
        self.note(outcome)
    }
}
