//! The ways in and out: the command line, the HTTP API, the console, and files.
//!
//! Each parses a request, calls one operation and renders the result, with no SQL and no rules of
//! money. Start at [`cli`], which lists every command.

pub(crate) mod cli;
pub(crate) mod console;
mod download;
pub(crate) mod files;
pub(crate) mod http;
mod table;
