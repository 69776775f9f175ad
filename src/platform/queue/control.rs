//! What an operator can do to the queue. Each action is recorded.

use super::views::{find_job, load};
use super::{Job, JobName, JobStatus, queue_of, watcher};
use crate::platform::audit;
use crate::platform::db::{Db, Tx};
use crate::types::error::{Refusal, Result};

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum ControlError {
    #[error("only a dead, cancelled or retrying job can be retried, and this one's status is {0}")]
    JobNotRetryable(JobStatus),
    #[error("the job has already succeeded")]
    JobAlreadySucceeded,
}

impl Refusal for ControlError {}

/// Makes the job due now, with a fresh set of attempts.
pub(crate) async fn retry(db: &Db, id: &str) -> Result<Job> {
    let mut tx = db.begin().await?;
    let job = lock(&mut tx, id).await?;
    if !job.status.can_be_retried() {
        return Err(ControlError::JobNotRetryable(job.status).into());
    }
    requeue(&mut tx, &[job]).await?;
    let job = find_job(tx.conn(), id).await?;
    tx.commit().await?;
    Ok(job)
}

/// Retries every dead job, or those of one kind.
pub(crate) async fn retry_dead(db: &Db, kind: Option<JobName>) -> Result<Vec<Job>> {
    let kinds = if kind.is_some() { kind.as_slice() } else { JobName::ALL };
    let mut tx = db.begin().await?;
    let ids = sqlx::query_scalar!(
        "SELECT id FROM apalis.jobs WHERE job_type = ANY ($1) AND status = 'Failed'
         ORDER BY id FOR UPDATE",
        &kinds.iter().copied().map(queue_of).collect::<Vec<_>>(),
    )
    .fetch_all(tx.conn())
    .await?;
    let dead = load(tx.conn(), &ids).await?;
    requeue(&mut tx, &dead).await?;
    let jobs = load(tx.conn(), &ids).await?;
    tx.commit().await?;
    Ok(jobs)
}

/// A running job stops after its current batch. A dead one is no longer reported as a problem.
pub(crate) async fn cancel(db: &Db, id: &str) -> Result<Job> {
    let mut tx = db.begin().await?;
    let job = lock(&mut tx, id).await?;
    match job.status {
        JobStatus::Succeeded => return Err(ControlError::JobAlreadySucceeded.into()),
        JobStatus::Cancelled => return tx.commit().await.map(|()| job),
        _ => audit::record(&mut tx, "job.cancel", format!("{} {id}", job.job)).await?,
    }
    sqlx::query!(
        "UPDATE apalis.jobs SET status = 'Killed', done_at = now(), lock_by = NULL WHERE id = $1",
        id
    )
    .execute(tx.conn())
    .await?;
    let job = find_job(tx.conn(), id).await?;
    tx.commit().await?;
    Ok(job)
}

pub(crate) async fn is_paused(db: &Db, job: JobName) -> Result<bool> {
    let paused = sqlx::query_scalar!("SELECT paused FROM schedules WHERE job = $1", job.as_str());
    Ok(paused.fetch_optional(db.pool()).await?.unwrap_or(false))
}

/// While a kind is paused no daemon starts a job of it. One that is running finishes.
pub(crate) async fn set_paused(db: &Db, job: JobName, paused: bool) -> Result<()> {
    let mut tx = db.begin().await?;
    sqlx::query!(
        "INSERT INTO schedules (job, paused) VALUES ($1, $2)
         ON CONFLICT (job) DO UPDATE SET paused = excluded.paused",
        job.as_str(),
        paused,
    )
    .execute(tx.conn())
    .await?;
    audit::record(&mut tx, if paused { "job.pause" } else { "job.resume" }, job).await?;
    watcher::announce_change(tx.conn()).await?;
    tx.commit().await
}

async fn lock(tx: &mut Tx, id: &str) -> Result<Job> {
    find_job(tx.conn(), id).await?;
    sqlx::query!("SELECT FROM apalis.jobs WHERE id = $1 FOR UPDATE", id).execute(tx.conn()).await?;
    find_job(tx.conn(), id).await
}

async fn requeue(tx: &mut Tx, jobs: &[Job]) -> Result<()> {
    for job in jobs {
        let defined = job.job.parse().map(|name| tx.settings().job(name).max_attempts);
        sqlx::query!(
            "UPDATE apalis.jobs
             SET status = 'Pending', attempts = 0, max_attempts = $2, run_at = now(), done_at = NULL
             WHERE id = $1",
            job.id,
            defined.unwrap_or(job.max_attempts),
        )
        .execute(tx.conn())
        .await?;
        audit::record(tx, "job.retry", format!("{} {}", job.job, job.id)).await?;
    }
    watcher::announce_change(tx.conn()).await
}
