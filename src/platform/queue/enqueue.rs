//! Puts jobs on the queue.

use serde::Serialize;

use super::{Args, Job, JobDetail, JobName, find, queue_of};
use crate::platform::audit;
use crate::platform::db::{Connection, Db, Operation, Tx};
use crate::types::calendar::{self, DateTime};
use crate::types::error::{Context, Error, Result};

/// Queues a job at an operator's request, for `at` or else for now.
pub(crate) async fn enqueue(
    db: &Db,
    job: JobName,
    args: &Args,
    at: Option<DateTime>,
) -> Result<JobDetail> {
    let job = db.perform(&Enqueue::checked(db, job, args.clone(), at).await?, None).await?;
    Ok(JobDetail { job, history: Vec::new(), run: None })
}

/// Queueing a job, as an operation that can take an idempotency key.
#[derive(Serialize)]
pub(crate) struct Enqueue {
    job: JobName,
    args: Args,
    at: Option<DateTime>,
}

impl Enqueue {
    pub(crate) async fn checked(
        db: &Db,
        job: JobName,
        args: Args,
        at: Option<DateTime>,
    ) -> Result<Self> {
        let at = calendar::checked("at", at)?;
        args.resolve(db, job).await?;
        Ok(Self { job, args, at })
    }
}

impl Operation for Enqueue {
    const NAME: &'static str = "job.enqueue";
    type Output = Job;

    async fn apply(&self, tx: &mut Tx) -> Result<Job> {
        let id = push(tx, self.job, &self.args, self.at, None).await?;
        let id = id.ok_or_else(|| Error::Failed("the job was not queued".into()))?;
        audit::record(tx, Self::NAME, format!("{} {id}", self.job)).await?;
        Ok(find(tx.conn(), &id).await?.job)
    }
}

/// Queues a job that has work waiting, unless one of its kind is already under way.
pub(crate) async fn wake(db: &Db, job: JobName) -> Result<()> {
    let mut tx = db.begin().await?;
    let free = sqlx::query!(
        "SELECT job FROM schedules WHERE job = $1 FOR UPDATE SKIP LOCKED",
        job.as_str()
    );
    if free.fetch_optional(tx.conn()).await?.is_some() && !is_under_way(tx.conn(), job).await? {
        push(&mut tx, job, &Args::default(), None, None).await?;
    }
    tx.commit().await
}

async fn is_under_way(conn: &mut Connection, job: JobName) -> Result<bool> {
    let found = sqlx::query_scalar!(
        r#"SELECT EXISTS (
               SELECT FROM apalis.jobs
               WHERE job_type = $1 AND status IN ('Pending', 'Queued', 'Running')
                 AND (run_at <= statement_timestamp() OR attempts > 0)) AS "found!""#,
        queue_of(job),
    );
    Ok(found.fetch_one(conn).await?)
}

/// Gives no id if `tick` already has its job. apalis's own insert would abort the transaction.
pub(super) async fn push(
    tx: &mut Tx,
    job: JobName,
    args: &Args,
    at: Option<DateTime>,
    tick: Option<DateTime>,
) -> Result<Option<String>> {
    let max_attempts = tx.settings().job(job).max_attempts;
    let id = sqlx::query_scalar!(
        "INSERT INTO apalis.jobs (id, job_type, job, max_attempts, run_at, idempotency_key)
         VALUES (apalis.generate_ulid(), $1, $2, $3, greatest($4, now()), $5)
         ON CONFLICT (job_type, idempotency_key) DO NOTHING RETURNING id",
        queue_of(job),
        serde_json::to_vec(args).context("cannot encode the arguments")?,
        max_attempts,
        at,
        tick.map(calendar::display),
    );
    Ok(id.fetch_optional(tx.conn()).await?)
}
