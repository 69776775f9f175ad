//! Watches the database for a daemon: which kinds of job are paused or due, which runs are shared,
//! and what other work is waiting. One query reads all of that, at each notification and every
//! `queue.poll_interval`, so an idle daemon asks little else.

use std::convert::Infallible;

use apalis_postgres::queries::reenqueue_orphaned;
use sqlx::PgPool;
use sqlx::postgres::PgListener;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::heartbeat::Workers;
use super::{JobName, QUEUE_PREFIX, poll};
use crate::platform::db::{Connection, Db, PlainPool};
use crate::types::error::{Context, Result};
use crate::types::ids::RunId;

/// apalis's trigger notifies this channel of each job that is due when it is queued.
const JOB_CHANNEL: &str = "apalis::job::insert";
const CHANGE_CHANNEL: &str = "drawdown::queue";

/// What a daemon does between jobs. The view `waiting_work` says which of it there may be.
#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum WaitingWork {
    ThresholdChecks,
    Charges,
    Webhooks,
    Uploads,
    LostRuns,
}

#[derive(Clone, Default)]
pub(crate) struct QueueWatcher {
    state: watch::Sender<QueueState>,
    pub(super) workers: Workers,
}

#[derive(Default)]
pub(super) struct QueueState {
    /// The connection that apalis is to use. It is closed when it stops answering.
    storage: Option<PgPool>,
    /// The kinds that are not paused.
    open: Vec<String>,
    due: Vec<String>,
    waiting: Vec<String>,
    pub shared_runs: Vec<RunId>,
}

impl QueueState {
    /// The connection for a worker, unless its kind is paused or there is none.
    pub(super) fn storage_for(&self, job: JobName) -> Option<&PgPool> {
        let is_open = self.open.iter().any(|name| name == job.as_str());
        self.storage.as_ref().filter(|storage| is_open && !storage.is_closed())
    }

    pub(super) fn is_due(&self, job: JobName) -> bool {
        self.due.iter().any(|name| name == job.as_str())
    }
}

impl QueueWatcher {
    pub(crate) async fn until_waiting(&self, work: WaitingWork) {
        let work: &str = work.into();
        self.until(|state| state.waiting.iter().any(|name| name == work).then_some(())).await;
    }

    /// Waits until `read` finds something.
    pub(super) async fn until<T>(&self, mut read: impl FnMut(&QueueState) -> Option<T>) -> T {
        let mut state = self.state.subscribe();
        loop {
            if let Some(found) = read(&state.borrow_and_update()) {
                return found;
            }
            // We hold the sender, so this cannot fail.
            let _ = state.changed().await;
        }
    }

    pub(super) async fn keep_current(&self, db: &Db, shutdown: &CancellationToken) {
        let period = db.settings().queue.poll_interval;
        poll("watching the queue", period, shutdown, || self.watch(db)).await;
    }

    /// Returns when either of its connections is lost, or cannot write.
    async fn watch(&self, db: &Db) -> Result<()> {
        let storage = db.pool().plain().await?;
        // It comes first, so that after an outage we do not take our own workers for lost.
        self.workers.beat(&storage).await?;
        let Err(error) =
            tokio::try_join!(self.listen(db, &storage), self.keep_beating(db, &storage));
        Err(error)
    }

    async fn keep_beating(&self, db: &Db, storage: &PlainPool) -> Result<Infallible> {
        loop {
            tokio::time::sleep(db.settings().queue.heartbeat()).await;
            self.workers.beat(storage).await?;
        }
    }

    async fn listen(&self, db: &Db, storage: &PlainPool) -> Result<Infallible> {
        let (settings, own) = (db.settings(), db.pool().plain().await?);
        let period = (settings.queue.poll_interval)
            .min(settings.top_ups.poll_interval)
            .min(settings.webhooks.poll_interval);
        let mut listener = own.within_deadline(PgListener::connect_with(&own.pool)).await?;
        listener.eager_reconnect(false);
        own.within_deadline(listener.listen_all([JOB_CHANNEL, CHANGE_CHANNEL])).await?;
        loop {
            let state = read(db, &own, &mut listener).await?;
            self.state.send_replace(QueueState { storage: Some(storage.pool.clone()), ..state });
            if let Ok(notification) = tokio::time::timeout(period, listener.try_recv()).await {
                notification?.ok_or("the connection was closed").context("cannot listen")?;
                while listener.next_buffered().is_some() {}
            }
        }
    }
}

/// Makes every daemon read the queue again, once this transaction commits.
pub(crate) async fn announce_change(conn: &mut Connection) -> Result<()> {
    sqlx::query!("SELECT FROM pg_notify($1, '')", CHANGE_CHANNEL).execute(conn).await?;
    Ok(())
}

/// It also has apalis requeue the jobs of any worker that it finds to be lost.
async fn read(db: &Db, own: &PlainPool, listener: &mut PgListener) -> Result<QueueState> {
    let lost_after = db.settings().queue.lost_after;
    let state = sqlx::query!(
        r#"SELECT ARRAY(SELECT job FROM schedules WHERE NOT paused) AS "open!",
                  ARRAY(SELECT s.job FROM schedules s WHERE EXISTS (
                      SELECT FROM apalis.jobs
                      WHERE job_type = $1 || s.job AND status = 'Pending' AND run_at < now()
                  )) AS "due!",
                  ARRAY(SELECT DISTINCT job_type
                        FROM apalis.jobs j JOIN apalis.workers w ON w.id = j.lock_by
                        WHERE starts_with(job_type, $1) AND status IN ('Queued', 'Running')
                          AND last_seen <= now() - make_interval(secs => $2)) AS "orphaned!",
                  ARRAY(SELECT name FROM waiting_work) AS "waiting!",
                  ARRAY(SELECT id FROM runs
                        WHERE status = 'running' AND shared AND alive_until > now()
                  ) AS "shared_runs!: Vec<RunId>""#,
        QUEUE_PREFIX,
        lost_after.as_secs_f64(),
    );
    let state = own.within_deadline(state.fetch_one(&mut *listener)).await?;
    for queue in &state.orphaned {
        let conn = &mut *db.connection().await?;
        let requeued = reenqueue_orphaned::<Connection>(conn, queue, lost_after.as_secs()).await;
        requeued.context("cannot requeue the job of a lost worker")?;
    }
    let (open, due, waiting, shared_runs) =
        (state.open, state.due, state.waiting, state.shared_runs);
    Ok(QueueState { storage: None, open, due, waiting, shared_runs })
}
