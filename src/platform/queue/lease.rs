//! A worker's lease on a job. Each write checks that the job is still that worker's, so a daemon
//! that wakes from a freeze cannot undo what another has done meanwhile.

use std::time::Duration;

use super::views::find_job;
use super::{JobName, watcher};
use crate::platform::db::{Db, clock};
use crate::platform::events::{EventType, Outbox};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::RunId;
use crate::types::text::storable;

pub(crate) struct JobLease {
    pub job: JobName,
    pub tick: Option<DateTime>,
    id: String,
    worker: String,
    attempt_id: i64,
    earlier_attempts: i32,
    max_attempts: i32,
}

pub(crate) enum AttemptOutcome {
    Succeeded,
    Failed(Error),
    /// It was told to stop, which costs it no attempt.
    Interrupted,
}

impl JobLease {
    /// Begins a job that apalis has fetched, unless it has been cancelled or its kind paused.
    pub(crate) async fn take(
        db: &Db,
        job: JobName,
        id: &str,
        worker: &str,
    ) -> Result<Option<Self>> {
        let mut tx = db.begin().await?;
        let taken = sqlx::query!(
            r#"UPDATE apalis.jobs j
               SET status = CASE WHEN paused THEN 'Pending' ELSE 'Running' END,
                   lock_by = CASE WHEN NOT paused THEN lock_by END
               FROM schedules s
               WHERE s.job = $3 AND id = $1 AND lock_by = $2 AND status IN ('Queued', 'Running')
               RETURNING paused, idempotency_key, attempts, max_attempts"#,
            id,
            worker,
            job.as_str(),
        );
        let Some(taken) = taken.fetch_optional(tx.conn()).await?.filter(|job| !job.paused) else {
            return tx.commit().await.map(|()| None);
        };
        let attempt_id = sqlx::query_scalar!(
            "WITH lost AS (
                 UPDATE job_attempts SET finished_at = now(), error = 'its daemon was lost'
                 WHERE job_id = $1 AND finished_at IS NULL)
             INSERT INTO job_attempts (job_id, worker) VALUES ($1, $2) RETURNING id",
            id,
            worker,
        )
        .fetch_one(tx.conn())
        .await?;
        tx.commit().await?;
        Ok(Some(Self {
            job,
            tick: taken.idempotency_key.and_then(|tick| tick.parse().ok()),
            id: id.into(),
            worker: worker.into(),
            attempt_id,
            earlier_attempts: taken.attempts,
            max_attempts: taken.max_attempts,
        }))
    }

    /// apalis brings back a lost worker's job however many attempts it has had.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.earlier_attempts >= self.max_attempts
    }

    pub(crate) async fn note_run(&self, db: &Db, run: RunId) -> Result<()> {
        sqlx::query!(
            "UPDATE job_attempts SET run_id = $2 WHERE id = $1",
            self.attempt_id,
            run as _
        )
        .execute(db.pool())
        .await?;
        Ok(())
    }

    /// Shows that the worker is alive, and says whether the job is still its own.
    pub(crate) async fn renew(&self, db: &Db) -> Result<bool> {
        let held = sqlx::query_scalar!(
            r#"WITH beat AS (UPDATE apalis.workers SET last_seen = now() WHERE id = $2)
               SELECT EXISTS (SELECT FROM apalis.jobs WHERE id = $1 AND lock_by = $2) AS "held!""#,
            self.id,
            self.worker,
        );
        Ok(held.fetch_one(db.pool()).await?)
    }

    pub(crate) async fn end(&self, db: &Db, outcome: &AttemptOutcome) -> Result<()> {
        let attempts = (self.earlier_attempts + 1).min(self.max_attempts);
        let (status, attempts, delay, error) = match outcome {
            AttemptOutcome::Succeeded => ("Done", attempts, None, None),
            AttemptOutcome::Interrupted => {
                ("Pending", self.earlier_attempts, None, Some("interrupted".into()))
            }
            // A retry would be refused in the same way, so the job is dead at once.
            AttemptOutcome::Failed(error)
                if error.is_refusal() || attempts == self.max_attempts =>
            {
                ("Failed", attempts, None, Some(storable(error)))
            }
            AttemptOutcome::Failed(error) => {
                ("Pending", attempts, Some(self.back_off(db)), Some(storable(error)))
            }
        };
        let mut tx = db.begin().await?;
        // apalis fetches a Failed job for as long as it has attempts left.
        let held = sqlx::query!(
            "UPDATE apalis.jobs
             SET status = $3, attempts = $4, lock_by = NULL, lock_at = NULL,
                 max_attempts = CASE WHEN $3 = 'Failed' THEN $4 ELSE max_attempts END,
                 run_at = coalesce(now() + make_interval(secs => $5), run_at),
                 done_at = CASE WHEN $3 <> 'Pending' THEN now() END
             WHERE id = $1 AND lock_by = $2",
            self.id,
            self.worker,
            status,
            attempts,
            delay.map(|delay| delay.as_secs_f64()),
        );
        let held = held.execute(tx.conn()).await?.rows_affected() == 1;
        sqlx::query!(
            "UPDATE job_attempts SET finished_at = now(), error = $2
             WHERE id = $1 AND finished_at IS NULL",
            self.attempt_id,
            error,
        )
        .execute(tx.conn())
        .await?;
        match outcome {
            AttemptOutcome::Failed(_) if held && status == "Failed" => {
                let mut outbox = Outbox::new(clock::now(tx.conn()).await?);
                outbox.push(EventType::JobDead, None, &find_job(tx.conn(), &self.id).await?);
                outbox.write(tx.conn()).await?;
                tracing::error!(error, attempts, "job is dead");
            }
            AttemptOutcome::Failed(_) => {
                tracing::warn!(error, attempts, retry_in = ?delay, "job failed")
            }
            AttemptOutcome::Interrupted => watcher::announce_change(tx.conn()).await?,
            AttemptOutcome::Succeeded => {}
        }
        tx.commit().await
    }

    fn back_off(&self, db: &Db) -> Duration {
        let doublings = 2_u32.saturating_pow(self.earlier_attempts.unsigned_abs());
        let delay = db.settings().job(self.job).first_retry.saturating_mul(doublings);
        delay.min(db.settings().queue.longest_retry)
    }
}
