//! The month end: upload an export, read its dry run, confirm it and download the results.
//!
//! An action here only asks for a step. `worker` takes it, through the same importer and run as
//! `drawdown settle FILE`, and stores a report that `upload` then shows.

pub(crate) mod actions;
mod dry_run;
pub(crate) mod list;
mod options;
mod progress;
mod totals;
mod undo;
pub(crate) mod upload;
pub(crate) mod worker;
