//! What a daemon knows of the queue: which kinds are paused or have a job due, and which run wants
//! help. One query keeps it current, sent at each notification and every `queue.poll_interval`.

use sqlx::PgConnection;
use sqlx::postgres::PgListener;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::{JobName, QUEUE_PREFIX, repeat};
use crate::platform::db::Db;
use crate::types::error::{Context, Result};
use crate::types::ids::RunId;

/// apalis's trigger notifies this channel of each job that is due when it is queued.
const JOB_CHANNEL: &str = "apalis::job::insert";
const CHANGE_CHANNEL: &str = "drawdown::queue";

#[derive(Clone, Default)]
pub(crate) struct Board(watch::Sender<Notices>);

#[derive(Default)]
pub(crate) struct Notices {
    /// Kinds that are not paused. None are, until the database has been asked.
    open: Vec<String>,
    due: Vec<String>,
    pub shared_runs: Vec<RunId>,
}

impl Notices {
    pub(crate) fn is_open(&self, job: JobName) -> bool {
        self.open.iter().any(|name| name == job.as_str())
    }

    pub(crate) fn is_due(&self, job: JobName) -> bool {
        self.due.iter().any(|name| name == job.as_str())
    }
}

impl Board {
    /// Waits until `read` finds something.
    pub(crate) async fn until<T>(&self, mut read: impl FnMut(&Notices) -> Option<T>) -> T {
        let mut notices = self.0.subscribe();
        loop {
            if let Some(found) = read(&notices.borrow_and_update()) {
                return found;
            }
            // We hold the sender, so this cannot fail.
            let _ = notices.changed().await;
        }
    }

    pub(crate) async fn keep_current(&self, db: &Db, shutdown: &CancellationToken) {
        let period = db.settings().queue.poll_interval;
        repeat("watching the queue", period, shutdown, || self.listen(db)).await;
    }

    /// Returns when its connection is lost.
    async fn listen(&self, db: &Db) -> Result<()> {
        let queue = &db.settings().queue;
        let mut listener = PgListener::connect_with(db.pool()).await?;
        listener.listen_all([JOB_CHANNEL, CHANGE_CHANNEL]).await?;
        loop {
            let notices = tokio::time::timeout(queue.lost_after, read(db)).await;
            self.0.send_replace(notices.context("the database does not answer")??);
            if let Ok(notification) =
                tokio::time::timeout(queue.poll_interval, listener.recv()).await
            {
                notification?;
                while listener.next_buffered().is_some() {}
            }
        }
    }
}

/// Has every daemon look again, once this transaction commits.
pub(crate) async fn announce_change(conn: &mut PgConnection) -> Result<()> {
    sqlx::query!("SELECT FROM pg_notify($1, '')", CHANGE_CHANNEL).execute(conn).await?;
    Ok(())
}

async fn read(db: &Db) -> Result<Notices> {
    let notices = sqlx::query_as!(
        Notices,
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
    Ok(notices.fetch_one(db.pool()).await?)
}
