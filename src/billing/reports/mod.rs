//! Ways to read history. All of them are views of the ledger and its grants.
//!
//! `entries`, `transactions`, `timeline` and `forecast` are about one wallet or customer. The month
//! end's reports open a [`Snapshot`] of a period; start at `movements.rs`, which they all read.

pub(crate) mod entries;
pub(crate) mod expiring;
pub(crate) mod forecast;
pub(crate) mod journal;
mod movements;
mod period;
pub(crate) mod roll_forward;
mod snapshot;
pub(crate) mod statement;
pub(crate) mod timeline;
pub(crate) mod transactions;

pub(crate) use period::{Bound, PeriodRequest};
pub(crate) use snapshot::Snapshot;

/// Takes a report's rows one by one, so that a long report is never whole in memory.
pub(crate) type Sink<'a, T> = &'a mut (dyn FnMut(T) -> crate::types::error::Result<()> + Send);
