//! The settlement engine: lock, read, decide, write.
//!
//! A run, a dry run and a request for one invoice all end in [`batch::settle`].

mod allocate;
mod batch;
mod drafts;
mod named;
mod run;
pub mod set_aside;
mod verdict;

pub use drafts::part_way_customers;
pub use named::{BulkFinalize, BulkFinalized, Finalize};
pub use run::{dry_run, settle};
pub use verdict::Verdict;
