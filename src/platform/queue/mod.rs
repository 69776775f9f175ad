//! The job queue and its schedules, on apalis. Everything here runs on real time.
//!
//! apalis hands out jobs, lists workers and takes jobs back from lost ones. How an attempt ends
//! is written by our own SQL, so that its record, its back-off and its event commit together.

mod args;
mod attempt;
mod context;
mod control;
mod depth;
mod enqueue;
mod heartbeat;
mod lease;
mod poll;
mod prune;
mod scheduler;
mod schedules;
mod schema;
mod shared_run;
mod views;
mod watcher;
mod worker;

use futures_util::future::join_all;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

pub(crate) use args::Args;
pub(crate) use control::{cancel, is_paused, retry, retry_dead, set_paused};
pub(crate) use depth::{Depth, depths};
pub(crate) use enqueue::{Enqueue, enqueue, wake};
pub(crate) use heartbeat::require_workers;
pub(crate) use poll::poll;
pub(crate) use prune::prune;
pub(crate) use schedules::{Schedule, live_daemons, schedules};
pub(crate) use schema::migrate;
pub(crate) use views::{Filter, Job, JobAttempt, JobDetail, find, list, wait};
pub(crate) use watcher::{QueueWatcher, WaitingWork};

pub(crate) use crate::platform::settings::JobName;

use self::context::{JobHandler, WorkerContext};
use crate::platform::db::Db;
use crate::types::error::Result;

const QUEUE_PREFIX: &str = "drawdown::";
/// For leases and ticks, which must never wait behind a job's own work. The watcher has two more.
const CONNECTIONS: u32 = 2;

crate::types::text::word_enum! {
    pub(crate) enum JobStatus as "job_status", "snake_case" {
        Pending, Retrying, Running, Succeeded, Dead, Cancelled,
    }
}

impl JobStatus {
    pub(crate) fn can_be_retried(self) -> bool {
        matches!(self, Self::Dead | Self::Cancelled | Self::Retrying)
    }
}

/// The database as the queue reaches it. It stores this daemon's schedules.
pub(crate) async fn connect(db: &Db) -> Result<Db> {
    let own = db.with_own_sessions(CONNECTIONS, "the job queue").await?;
    schedules::store(&own).await.map(|()| own)
}

/// Runs the scheduler and a worker for each kind of job, with the queue at `own` and the jobs' work
/// at `db`. After `shutdown` it returns once each running job has finished its current batch.
pub(crate) async fn serve(
    own: Db,
    db: Db,
    watcher: QueueWatcher,
    perform: JobHandler,
    shutdown: CancellationToken,
) -> Result<()> {
    let daemon = WorkerContext {
        db: own,
        work_db: db,
        perform,
        watcher,
        last_shared: watch::Sender::new(None),
        shutdown,
    };
    tokio::join!(
        daemon.watcher.keep_current(&daemon.db, &daemon.shutdown),
        scheduler::run(&daemon.db, &daemon.shutdown),
        shared_run::run(&daemon),
        join_all(JobName::ALL.iter().map(|job| worker::supervise(&daemon, *job))),
    );
    Ok(())
}

/// apalis's name for a kind of job. The prefix keeps ours apart from other software's.
fn queue_of(job: JobName) -> String {
    format!("{QUEUE_PREFIX}{job}")
}
