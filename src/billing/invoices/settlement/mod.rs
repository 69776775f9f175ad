//! The settlement engine: lock, read, decide, write.
//!
//! A run, a dry run and a request for one invoice all end in [`batch::settle`]. What each wallet
//! pays is decided in [`decide`], and `batch` stores it.

mod allocate;
mod batch;
mod decide;
mod drafts;
mod named;
pub(crate) mod projection;
mod row_id;
mod run;
pub(crate) mod set_aside;
mod verdict;

pub(crate) use decide::{Bill, Share, decide, earliest_past_moments, verdict_letters};
pub(crate) use drafts::partly_settled_customers;
pub(crate) use named::{BulkFinalize, BulkFinalized, Finalize};
pub(crate) use run::{dry_run, settle};
pub(crate) use verdict::Verdict;
