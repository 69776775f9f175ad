//! Import and export. Both stream, so a file's size does not matter to memory.

mod columns;
pub(crate) mod export;
pub(crate) mod import;
mod members;
mod parse;
mod read;

pub(crate) use read::Source;
