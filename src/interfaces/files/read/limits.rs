//! The bounds that every reader keeps, and the errors for passing them.

use std::fmt::Display;

use crate::platform::settings;
use crate::types::error::Error;

/// How deep JSON and a workbook's XML may nest.
pub(super) const MAX_DEPTH: usize = 32;

pub(super) fn at_line(number: u64, problem: impl Display) -> Error {
    Error::Failed(format!("line {number}: {problem}"))
}

pub(super) fn row_too_long(number: u64, limits: settings::Import) -> Error {
    let limit = limits.max_row_bytes;
    at_line(
        number,
        format!("the row is longer than the limit of {limit} bytes (import.max_row_bytes)"),
    )
}

pub(super) fn too_many_columns(number: u64, limits: settings::Import) -> Error {
    let limit = limits.max_columns;
    at_line(number, format!("more than the limit of {limit} columns (import.max_columns)"))
}
