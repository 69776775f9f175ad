//! Starts a run, shows that it is alive while its work goes on, and finishes it.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::{Run, RunStatus, Trigger, Work, find};
use crate::calendar::DateTime;
use crate::db::{Db, clock};
use crate::error::{Error, Result};
use crate::events::{EventType, Outbox};
use crate::ids::{CustomerKey, Id, RunId};
use crate::text::storable;

/// Its runs raise no event, since each such event would give it something more to deliver.
const DELIVERY_JOB: &str = "deliver_webhooks";

pub struct Start<'a> {
    pub job: &'a str,
    /// The cron tick. Without one, the run is manual.
    pub scheduled_for: Option<DateTime>,
    pub customer: Option<CustomerKey>,
    pub stop: CancellationToken,
}

/// Does `work` as a recorded run. If it fails or panics, the run says so and the error is returned.
pub async fn record<F>(db: &Db, start: Start<'_>, work: impl FnOnce(Work) -> F) -> Result<Run>
where
    F: Future<Output = Result<()>>,
{
    let run_id = begin(db, &start).await?;
    let span = tracing::info_span!("run", job = start.job, run = %run_id);
    let work = work(Work { run_id, customer: start.customer, stop: start.stop.clone() });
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
    let finished = finish(db, run_id, status, outcome.as_ref().err().map(storable)).await;
    outcome.and(finished)
}

/// Ends the runs whose process has died. Reports show them as interrupted even before this.
pub async fn close_lost(db: &Db) -> Result<()> {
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
        announce(tx.conn(), id).await?;
    }
    tx.commit().await
}

async fn begin(db: &Db, start: &Start<'_>) -> Result<RunId> {
    let trigger = if start.scheduled_for.is_some() { Trigger::Cron } else { Trigger::Manual };
    let id = sqlx::query_scalar!(
        "INSERT INTO runs (id, job, trigger, scheduled_for, customer_key, alive_until)
         VALUES ($1, $2, $3, $4, $5, now() + make_interval(secs => $6))
         ON CONFLICT (job, scheduled_for) DO UPDATE
         SET status = 'running', alive_until = excluded.alive_until, finished_at = NULL, error = NULL
         RETURNING id",
        RunId::generate() as _,
        start.job,
        trigger as _,
        start.scheduled_for,
        start.customer as _,
        db.settings().queue.lost_after.as_secs_f64(),
    );
    Ok(id.fetch_one(db.pool()).await?)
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

async fn finish(db: &Db, id: RunId, status: RunStatus, error: Option<String>) -> Result<Run> {
    let mut tx = db.begin().await?;
    sqlx::query!(
        "UPDATE runs SET status = $2, error = $3, finished_at = now() WHERE id = $1",
        id as _,
        status as _,
        error,
    )
    .execute(tx.conn())
    .await?;
    let run = announce(tx.conn(), id).await?;
    tx.commit().await?;
    Ok(run)
}

/// Raises `run.finished`, unless the run was a scheduled one that found nothing to do.
async fn announce(conn: &mut sqlx::PgConnection, id: RunId) -> Result<Run> {
    let run = find(conn, id).await?;
    if run.job != DELIVERY_JOB && !(run.trigger == Trigger::Cron && run.was_idle()) {
        let mut outbox = Outbox::new(clock::now(conn).await?);
        outbox.push(EventType::RunFinished, None, &run);
        outbox.write(conn).await?;
    }
    Ok(run)
}
