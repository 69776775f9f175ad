//! Import and export. Both stream, so a file's size does not matter to memory.

mod columns;
pub mod export;
pub mod import;
mod members;
mod read;
mod spelling;

pub use read::Source;
