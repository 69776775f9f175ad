//! Jobs and their attempts, as operators see them.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{JobName, JobStatus, QUEUE_PREFIX, queue_of};
use crate::platform::db::{Connection, Db, Listed, Page};
use crate::platform::runs::{self, Run, Trigger};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::RunId;
use crate::types::text::check_name;

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Job {
    pub id: String,
    pub job: String,
    pub status: JobStatus,
    pub trigger: Trigger,
    pub scheduled_for: Option<DateTime>,
    /// Null if what is stored is not JSON.
    #[schema(value_type = Option<Object>)]
    pub args: serde_json::Value,
    /// Attempts that have ended since it was queued or last retried by hand.
    pub attempts: i32,
    pub max_attempts: i32,
    /// When it is, or was last, due.
    pub run_at: DateTime,
    pub finished_at: Option<DateTime>,
    /// Of its latest attempt.
    pub run_id: Option<RunId>,
    pub error: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct JobDetail {
    #[serde(flatten)]
    pub job: Job,
    /// Oldest first.
    pub history: Vec<JobAttempt>,
    /// The report of its latest attempt.
    pub run: Option<Run>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct JobAttempt {
    pub worker: String,
    pub run_id: Option<RunId>,
    pub started_at: DateTime,
    pub finished_at: Option<DateTime>,
    pub error: Option<String>,
}

#[derive(Debug, Default)]
pub(crate) struct Filter {
    pub job: Option<JobName>,
    pub status: Option<JobStatus>,
}

/// Newest first.
pub(crate) async fn list(
    conn: &mut Connection,
    filter: &Filter,
    page: Page,
) -> Result<Listed<Job>> {
    let found = sqlx::query!(
        r#"WITH matching AS NOT MATERIALIZED (
               SELECT id FROM apalis.jobs
               WHERE starts_with(job_type, $1)
                 AND ($2::job_status IS NULL OR job_status_of(status, attempts) = $2))
           SELECT ARRAY(SELECT id FROM matching ORDER BY id DESC OFFSET $3 LIMIT $4) AS "ids!",
                  (SELECT count(*) FROM matching) AS "total!""#,
        filter.job.map_or_else(|| QUEUE_PREFIX.into(), queue_of),
        filter.status as _,
        page.skip,
        page.limit,
    )
    .fetch_one(&mut *conn)
    .await?;
    Ok(Listed { items: load(conn, &found.ids).await?, total: found.total })
}

pub(crate) async fn find(conn: &mut Connection, id: &str) -> Result<JobDetail> {
    let job = find_job(conn, id).await?;
    let history = sqlx::query_as!(
        JobAttempt,
        "SELECT worker, run_id, started_at, finished_at, error FROM job_attempts
         WHERE job_id = $1 ORDER BY id",
        id,
    )
    .fetch_all(&mut *conn)
    .await?;
    let run = runs::load(conn, job.run_id.as_slice()).await?.pop();
    Ok(JobDetail { job, history, run })
}

/// Waits until the job has succeeded, died or been cancelled, through any outage.
pub(crate) async fn wait(db: &Db, id: &str) -> Result<JobDetail> {
    const SHORTEST_PAUSE: Duration = Duration::from_millis(20);
    let started = Instant::now();
    loop {
        let ended = sqlx::query_scalar!(
            r#"SELECT NOT EXISTS (SELECT FROM apalis.jobs
               WHERE id = $1 AND status IN ('Pending', 'Queued', 'Running')) AS "ended!""#,
            id
        );
        match ended.fetch_one(db.pool()).await.map_err(Error::from) {
            Ok(true) => return find(&mut *db.connection().await?, id).await,
            Err(error) if !error.is_outage() => return Err(error),
            // The pause adds at most a hundredth to a long wait.
            _ => {
                let pause = (started.elapsed() / 100).min(db.settings().queue.poll_interval);
                tokio::time::sleep(pause.max(SHORTEST_PAUSE)).await;
            }
        }
    }
}

pub(super) async fn find_job(conn: &mut Connection, id: &str) -> Result<Job> {
    let ids = [id.to_owned()];
    check_name("id", &ids[0])?;
    load(conn, &ids).await?.pop().ok_or_else(|| Error::not_found("job", id))
}

pub(super) async fn load(conn: &mut Connection, ids: &[String]) -> Result<Vec<Job>> {
    let rows = sqlx::query!(
        r#"SELECT j.id, substr(job_type, length($2) + 1) AS "name!", job AS payload,
                  job_status_of(status, attempts) AS "status!", idempotency_key, attempts,
                  max_attempts, run_at, done_at, latest.run_id AS "run_id?: RunId", latest.error
           FROM apalis.jobs j
           LEFT JOIN LATERAL (SELECT run_id, error FROM job_attempts WHERE job_id = j.id
                              ORDER BY id DESC LIMIT 1) latest ON true
           WHERE j.id = ANY ($1) AND starts_with(job_type, $2) ORDER BY j.id DESC"#,
        ids,
        QUEUE_PREFIX,
    );
    let jobs = rows.fetch_all(conn).await?.into_iter().map(|row| {
        let scheduled_for = row.idempotency_key.and_then(|tick| tick.parse().ok());
        Job {
            id: row.id,
            job: row.name,
            status: row.status,
            trigger: Trigger::of(scheduled_for),
            scheduled_for,
            args: serde_json::from_slice(&row.payload).unwrap_or_default(),
            attempts: row.attempts,
            max_attempts: row.max_attempts,
            run_at: row.run_at,
            finished_at: row.done_at,
            run_id: row.run_id,
            error: row.error,
        }
    });
    Ok(jobs.collect())
}
