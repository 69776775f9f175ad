//! The record and the report of each run of a job.

mod lifecycle;
mod prune;
mod report;
pub(crate) mod settled;
mod stats;

use tokio_util::sync::CancellationToken;

pub(crate) use lifecycle::{Start, close_lost, record, share};
pub(crate) use prune::prune;
pub(crate) use report::{Filter, MISSED_GRACE, Run, find, list, load};
pub(crate) use stats::RunStats;

use crate::platform::settings::JobName;
use crate::types::calendar::DateTime;
use crate::types::ids::{CustomerKey, RunId};

const DELIVERY_JOB: JobName = JobName::DeliverWebhooks;

crate::types::text::word_enum! {
    pub(crate) enum Trigger as "run_trigger", "snake_case" { Cron, Manual }
}

impl Trigger {
    pub(crate) fn of(tick: Option<DateTime>) -> Self {
        if tick.is_some() { Self::Cron } else { Self::Manual }
    }
}

crate::types::text::word_enum! {
    pub(crate) enum RunStatus as "run_status", "snake_case" {
        Running, Succeeded, Failed, Interrupted,
    }
}

/// What a job's work needs to know about the run that it is part of.
#[derive(Clone)]
pub(crate) struct JobContext {
    pub run_id: RunId,
    /// Narrows the work to one customer.
    pub customer: Option<CustomerKey>,
    /// Once it is cancelled, the work finishes its current batch and returns.
    pub stop: CancellationToken,
}
