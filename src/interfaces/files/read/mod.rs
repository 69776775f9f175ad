//! Turns a file of any format into rows of cells, in bounded memory.
//!
//! Start at [`Table`]. It tells the format from the content and hands over to `delimited`, `json`
//! or `workbook`. Nothing here knows what a column means.

mod delimited;
mod encoding;
mod header;
mod json;
mod json_tokens;
mod limits;
mod row;
mod source;
mod subheadings;
mod table;
mod workbook;
mod workbook_parts;

pub(crate) use header::{Fit, Wanted};
pub(crate) use row::{Cell, RawRow};
pub(crate) use source::{Source, temporary_file};
pub(crate) use subheadings::SUBHEADING;
pub(crate) use table::Table;
