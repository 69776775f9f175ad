//! The job queue and its schedules, on apalis. Everything here runs on real time.
//!
//! apalis hands out jobs, tracks workers and takes jobs back from lost ones. How an attempt ends
//! is written by our own SQL, so that its record, its back-off and its event commit together.

mod args;
mod attempt;
mod board;
mod claim;
mod control;
mod depth;
mod enqueue;
mod helper;
mod prune;
mod repeat;
mod scheduler;
mod schedules;
mod views;
mod worker;

use futures_util::future::{BoxFuture, join_all};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

pub(crate) use args::Args;
pub(crate) use control::{cancel, is_paused, retry, retry_dead, set_paused};
pub(crate) use depth::{Depth, depths};
pub(crate) use enqueue::{Enqueue, enqueue, wake};
pub(crate) use prune::prune;
pub(crate) use repeat::repeat;
pub(crate) use schedules::{Schedule, live_daemons, schedules};
pub(crate) use views::{Filter, Job, JobAttempt, JobDetail, find, list, wait};

pub(crate) use crate::platform::settings::JobName;

use self::board::Board;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::RunId;

const QUEUE_PREFIX: &str = "drawdown::";
/// One listens. The rest carry heartbeats, which must never wait behind a job's own work.
const CONNECTIONS: u32 = 4;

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

/// Does a job's work.
pub(crate) type Perform = for<'a> fn(&'a Db, JobName, &'a JobContext) -> BoxFuture<'a, Result<()>>;

/// What the parts of one daemon's queue share.
#[derive(Clone)]
struct Crew {
    /// For the queue's own statements.
    db: Db,
    /// For the jobs' work.
    work_db: Db,
    perform: Perform,
    board: Board,
    /// The run that this daemon leads or led last, and so must not join.
    last_shared: watch::Sender<Option<RunId>>,
    shutdown: CancellationToken,
}

/// Runs the scheduler and a worker for each kind of job, until `shutdown` and the batches in hand.
pub(crate) async fn serve(db: Db, perform: Perform, shutdown: CancellationToken) -> Result<()> {
    schedules::store(&db).await?;
    let own = db.with_own_pool(CONNECTIONS);
    let crew = Crew {
        db: own,
        work_db: db,
        perform,
        board: Board::default(),
        last_shared: watch::Sender::new(None),
        shutdown,
    };
    tokio::join!(
        crew.board.keep_current(&crew.db, &crew.shutdown),
        scheduler::run(&crew.db, &crew.shutdown),
        helper::run(&crew),
        join_all(JobName::ALL.iter().map(|job| worker::supervise(&crew, *job))),
    );
    Ok(())
}

/// apalis's name for a kind of job. The prefix keeps ours apart from other software's.
fn queue_of(job: JobName) -> String {
    format!("{QUEUE_PREFIX}{job}")
}

/// The schema that apalis keeps for itself.
pub(crate) fn migrations() -> sqlx::migrate::Migrator {
    apalis_postgres::PostgresStorage::migrations()
}
