//! The record and the report of each run of a job.

mod lifecycle;
mod report;
mod tally;

use tokio_util::sync::CancellationToken;

pub use lifecycle::{Start, close_lost, record};
pub use report::{Filter, Run, find, list};
pub use tally::Tally;

use crate::ids::{CustomerKey, RunId};

crate::text::word_enum! {
    pub enum Trigger as "run_trigger", "snake_case" { Cron, Manual }
}

crate::text::word_enum! {
    pub enum RunStatus as "run_status", "snake_case" { Running, Succeeded, Failed, Interrupted }
}

/// What a job's work needs to know about the run that it is part of.
#[derive(Clone)]
pub struct Work {
    pub run_id: RunId,
    /// Narrows the work to one customer.
    pub customer: Option<CustomerKey>,
    /// Once cancelled, the work finishes the batch in hand and returns.
    pub stop: CancellationToken,
}
