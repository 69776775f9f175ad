//! Queues a job for each cron tick. Every daemon does this; a stored cursor makes it happen once.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

use super::enqueue::push;
use super::{Args, JobName, poll, queue_of};
use crate::platform::db::Db;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, shutdown: &CancellationToken) {
    poll("scheduling", db.settings().queue.heartbeat(), shutdown, || queue_due_ticks(db)).await;
}

/// Returns how long it is until something more may be due.
async fn queue_due_ticks(db: &Db) -> Result<Duration> {
    let cursors = sqlx::query!(r#"SELECT job, handled_until, now() AS "now!" FROM schedules"#);
    let mut pause = Duration::MAX;
    for cursor in cursors.fetch_all(db.pool()).await? {
        let Ok(job) = cursor.job.parse() else { continue };
        let definition = db.settings().job(job);
        let Some(tick) = definition.schedule.next_after(cursor.handled_until, definition.timezone)
        else {
            continue;
        };
        pause = pause.min(match (tick - cursor.now).to_std() {
            Ok(until_tick) => until_tick,
            Err(_) if queue_tick(db, job).await? => Duration::ZERO,
            Err(_) => db.settings().queue.poll_interval,
        });
    }
    Ok(pause)
}

/// Says whether the cursor moved. However many ticks have passed, only the latest counts.
async fn queue_tick(db: &Db, job: JobName) -> Result<bool> {
    let definition = db.settings().job(job);
    let mut tx = db.begin().await?;
    let cursor = sqlx::query!(
        r#"SELECT handled_until, now() AS "now!" FROM schedules WHERE job = $1
           FOR UPDATE SKIP LOCKED"#,
        job.as_str(),
    );
    let tick = cursor.fetch_optional(tx.conn()).await?.and_then(|cursor| {
        definition.schedule.latest(cursor.handled_until, cursor.now, definition.timezone)
    });
    let Some(tick) = tick else { return Ok(false) };
    let unfinished = sqlx::query_scalar!(
        "SELECT status FROM apalis.jobs
         WHERE job_type = $1 AND status IN ('Pending', 'Queued', 'Running')
           AND idempotency_key IS NOT NULL",
        queue_of(job),
    );
    match unfinished.fetch_optional(tx.conn()).await?.as_deref() {
        None => drop(push(&mut tx, job, &Args::default(), None, Some(tick)).await?),
        // An earlier tick's job has yet to start, and will do this one's work too.
        Some("Pending") => {}
        // A running job may already have passed that work, so the tick waits for it to end.
        Some(_) => return Ok(false),
    }
    sqlx::query!("UPDATE schedules SET handled_until = $2 WHERE job = $1", job.as_str(), tick)
        .execute(tx.conn())
        .await?;
    tx.commit().await?;
    Ok(true)
}
