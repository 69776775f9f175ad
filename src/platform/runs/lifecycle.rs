//! Starts a run, shows that it is alive while its work goes on, and finishes it.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;
use tokio_util::sync::CancellationToken;
use tracing::{Instrument, Span};

use super::{DELIVERY_JOB, JobContext, Run, RunStatus, Trigger, find};
use crate::platform::db::{Connection, Db, clock};
use crate::platform::events::{EventType, Outbox};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, Id, RunId};
use crate::types::text::storable;

pub(crate) struct Start<'a> {
    pub job: &'a str,
    /// The cron tick. Without one, the run is manual.
    pub scheduled_for: Option<DateTime>,
    pub customer: Option<CustomerKey>,
    pub stop: CancellationToken,
}

/// Does `work` as a recorded run. If it fails or panics, the run says so and the error is returned.
pub(crate) async fn record<F>(
    db: &Db,
    start: Start<'_>,
    work: impl FnOnce(JobContext) -> F,
) -> Result<Run>
where
    F: Future<Output = Result<()>>,
{
    let (run_id, holder) = begin(db, &start).await?;
    // A job from the queue already has a span, which says more.
    let span = match Span::current() {
        outer if outer.is_none() => tracing::error_span!("run", job = start.job, run = %run_id),
        outer => outer,
    };
    let work = work(JobContext { run_id, customer: start.customer, stop: start.stop.clone() });
    let outcome = tokio::select! {
        outcome = AssertUnwindSafe(work).catch_unwind().instrument(span) => outcome,
        never = keep_alive(db, run_id) => match never {},
    };
    let outcome = outcome.unwrap_or_else(|_| Err(Error::Failed("the job panicked".into())));
    let status = match outcome {
        Err(_) => RunStatus::Failed,
        Ok(()) if start.stop.is_cancelled() => RunStatus::Interrupted,
        Ok(()) => RunStatus::Succeeded,
    };
    let error = outcome.as_ref().err().map(storable);
    let finished =
        db.retry_contention(|| finish(db, run_id, holder, status, error.as_deref())).await;
    outcome.and(finished)
}

/// Marks a run as one that other processes may join.
pub(crate) async fn share(conn: &mut Connection, id: RunId) -> Result<()> {
    sqlx::query!("UPDATE runs SET shared = true WHERE id = $1", id as _).execute(conn).await?;
    Ok(())
}

/// Ends the runs whose process has died. Reports show them as interrupted even before this.
pub(crate) async fn close_lost(db: Db) -> Result<()> {
    let mut tx = db.begin().await?;
    let lost = sqlx::query_scalar!(
        "UPDATE runs SET status = 'interrupted', finished_at = alive_until
         WHERE id IN (SELECT id FROM runs WHERE status = 'running' AND alive_until < now()
                      FOR NO KEY UPDATE SKIP LOCKED)
         RETURNING id"
    )
    .fetch_all(tx.conn())
    .await?;
    for id in lost {
        report_end(tx.conn(), id).await?;
    }
    tx.commit().await
}

async fn begin(db: &Db, start: &Start<'_>) -> Result<(RunId, i32)> {
    let run = sqlx::query!(
        "INSERT INTO runs (id, job, trigger, scheduled_for, customer_key, alive_until)
         VALUES ($1, $2, $3, $4, $5, now() + make_interval(secs => $6))
         ON CONFLICT (job, scheduled_for) DO UPDATE
         SET status = 'running', alive_until = excluded.alive_until, finished_at = NULL,
             error = NULL, holder = runs.holder + 1, shared = false
         RETURNING id, holder",
        RunId::generate() as _,
        start.job,
        Trigger::of(start.scheduled_for) as _,
        start.scheduled_for,
        start.customer as _,
        db.settings().queue.lost_after.as_secs_f64(),
    );
    Ok(run.fetch_one(db.pool()).await.map(|run| (run.id, run.holder))?)
}

async fn keep_alive(db: &Db, id: RunId) -> Infallible {
    let queue = &db.settings().queue;
    loop {
        tokio::time::sleep(queue.heartbeat()).await;
        let beat = sqlx::query!(
            "UPDATE runs SET alive_until = now() + make_interval(secs => $2) WHERE id = $1",
            id as _,
            queue.lost_after.as_secs_f64(),
        );
        if let Err(error) = beat.execute(db.pool()).await {
            tracing::debug!(%error, "cannot mark the run as alive");
        }
    }
}

async fn finish(
    db: &Db,
    id: RunId,
    holder: i32,
    status: RunStatus,
    error: Option<&str>,
) -> Result<Run> {
    let mut tx = db.begin().await?;
    let finished = sqlx::query!(
        "UPDATE runs SET status = $3, error = $4, finished_at = now()
         WHERE id = $1 AND holder = $2",
        id as _,
        holder,
        status as _,
        error,
    );
    let run = match finished.execute(tx.conn()).await?.rows_affected() {
        0 => find(tx.conn(), id).await?,
        _ => report_end(tx.conn(), id).await?,
    };
    tx.commit().await?;
    Ok(run)
}

/// Adds a run that has ended to the totals, and raises `run.finished`. A scheduled run with nothing
/// to do raises none. Nor does a webhook delivery, whose event would start another.
async fn report_end(conn: &mut Connection, id: RunId) -> Result<Run> {
    let run = find(conn, id).await?;
    sqlx::query!(
        "INSERT INTO run_totals AS t VALUES ($1, $2, 1, $3, $3, now())
         ON CONFLICT (job, status) DO UPDATE
         SET runs = t.runs + 1, duration_ms = t.duration_ms + $3, last_duration_ms = $3,
             last_finished_at = now()",
        run.job,
        run.status as _,
        run.duration_ms,
    )
    .execute(&mut *conn)
    .await?;
    if run.job != DELIVERY_JOB.as_str() && !(run.trigger == Trigger::Cron && run.was_idle()) {
        let mut outbox = Outbox::new(clock::now(conn).await?);
        outbox.push(EventType::RunFinished, None, &run);
        outbox.write(conn).await?;
    }
    Ok(run)
}
