//! What the workers of one daemon share, and how they do a job's work.

use futures_util::future::BoxFuture;
use tokio::sync::watch;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::JobName;
use super::watcher::QueueWatcher;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::RunId;

/// Does a job's work.
pub(crate) type JobHandler =
    for<'a> fn(&'a Db, JobName, &'a JobContext) -> BoxFuture<'a, Result<()>>;

/// One for each daemon.
#[derive(Clone)]
pub(super) struct WorkerContext {
    /// For the queue's own statements.
    pub db: Db,
    /// For the jobs' work.
    pub work_db: Db,
    pub perform: JobHandler,
    pub watcher: QueueWatcher,
    /// The run that this daemon leads or led last, and so must not join.
    pub last_shared: watch::Sender<Option<RunId>>,
    pub shutdown: CancellationToken,
}

/// Does a job's work. When `enough` is ready or the work is told to stop, it gets
/// `queue.stop_timeout` to finish its current batch. It is then dropped, which rolls that back.
pub(super) async fn until_stopped(
    daemon: &WorkerContext,
    job: JobName,
    context: &JobContext,
    enough: impl Future<Output = ()>,
) -> Result<()> {
    let cut_off = async {
        context.stop.run_until_cancelled(enough).await;
        context.stop.cancel();
        sleep(daemon.db.settings().queue.stop_timeout).await;
    };
    tokio::select! {
        outcome = (daemon.perform)(&daemon.work_db, job, context) => outcome,
        () = cut_off => Ok(()),
    }
}
