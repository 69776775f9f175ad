//! Import and export. Both stream, so a file's size hardly matters to memory.
//!
//! `read` turns any format into rows of cells, `parse` reads the text of one cell, and `import`
//! decides what the columns mean. Start at `import/mod.rs` or `export/mod.rs`.

pub(crate) mod export;
pub(crate) mod import;
mod members;
mod parse;
mod read;
pub(crate) mod settle;

pub(crate) use read::{Source, temporary_file};
