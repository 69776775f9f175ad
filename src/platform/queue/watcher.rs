//! Watches the queue: which kinds of job are paused or due, and which runs are shared. One query
//! reads all of that, at each notification and every `queue.poll_interval`.

use sqlx::PgConnection;
use sqlx::postgres::PgListener;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::{JobName, QUEUE_PREFIX, poll};
use crate::platform::db::Db;
use crate::types::error::{Context, Result};
use crate::types::ids::RunId;

/// apalis's trigger notifies this channel of each job that is due when it is queued.
const JOB_CHANNEL: &str = "apalis::job::insert";
const CHANGE_CHANNEL: &str = "drawdown::queue";

#[derive(Clone, Default)]
pub(crate) struct QueueWatcher(watch::Sender<QueueState>);

#[derive(Default)]
pub(crate) struct QueueState {
    /// The kinds that are not paused. It is empty until the first query has answered.
    open: Vec<String>,
    due: Vec<String>,
    pub shared_runs: Vec<RunId>,
}

impl QueueState {
    pub(crate) fn is_open(&self, job: JobName) -> bool {
        self.open.iter().any(|name| name == job.as_str())
    }

    pub(crate) fn is_due(&self, job: JobName) -> bool {
        self.due.iter().any(|name| name == job.as_str())
    }
}

impl QueueWatcher {
    /// Waits until `read` finds something.
    pub(crate) async fn until<T>(&self, mut read: impl FnMut(&QueueState) -> Option<T>) -> T {
        let mut state = self.0.subscribe();
        loop {
            if let Some(found) = read(&state.borrow_and_update()) {
                return found;
            }
            // We hold the sender, so this cannot fail.
            let _ = state.changed().await;
        }
    }

    pub(crate) async fn keep_current(&self, db: &Db, shutdown: &CancellationToken) {
        let period = db.settings().queue.poll_interval;
        poll("watching the queue", period, shutdown, || self.listen(db)).await;
    }

    /// Returns when its connection is lost.
    async fn listen(&self, db: &Db) -> Result<()> {
        let queue = &db.settings().queue;
        let mut listener = PgListener::connect_with(db.pool()).await?;
        listener.listen_all([JOB_CHANNEL, CHANGE_CHANNEL]).await?;
        loop {
            let state = tokio::time::timeout(queue.lost_after, read(db)).await;
            self.0.send_replace(state.context("the database does not answer")??);
            if let Ok(notification) =
                tokio::time::timeout(queue.poll_interval, listener.recv()).await
            {
                notification?;
                while listener.next_buffered().is_some() {}
            }
        }
    }
}

/// Makes every daemon read the queue again, once this transaction commits.
pub(crate) async fn announce_change(conn: &mut PgConnection) -> Result<()> {
    sqlx::query!("SELECT FROM pg_notify($1, '')", CHANGE_CHANNEL).execute(conn).await?;
    Ok(())
}

async fn read(db: &Db) -> Result<QueueState> {
    let state = sqlx::query_as!(
        QueueState,
        r#"SELECT ARRAY(SELECT job FROM schedules WHERE NOT paused) AS "open!",
                  ARRAY(SELECT s.job FROM schedules s WHERE EXISTS (
                      SELECT FROM apalis.jobs
                      WHERE job_type = $1 || s.job AND status = 'Pending' AND run_at < now()
                  )) AS "due!",
                  ARRAY(SELECT id FROM runs
                        WHERE status = 'running' AND shared AND alive_until > now()
                  ) AS "shared_runs!: Vec<RunId>""#,
        QUEUE_PREFIX,
    );
    Ok(state.fetch_one(db.pool()).await?)
}
