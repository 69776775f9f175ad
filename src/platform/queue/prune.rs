//! Deletes finished jobs, and the workers that held them.

use super::QUEUE_PREFIX;
use crate::platform::db::Tx;
use crate::types::error::Result;

/// Deletes one batch, and says how many jobs that was.
pub(crate) async fn prune(tx: &mut Tx) -> Result<usize> {
    let history = tx.settings().history;
    let deleted = sqlx::query_scalar!(
        r#"WITH old AS (
               DELETE FROM apalis.jobs WHERE id IN (
                   SELECT id FROM apalis.jobs
                   WHERE starts_with(job_type, $1) AND status IN ('Done', 'Failed', 'Killed')
                     AND done_at < now() - make_interval(
                         secs => CASE WHEN status = 'Done' THEN $2::float8 ELSE $3 END)
                   ORDER BY id LIMIT $4 FOR UPDATE SKIP LOCKED)
               RETURNING id),
           attempts AS (DELETE FROM job_attempts WHERE job_id IN (SELECT id FROM old)),
           workers AS (
               DELETE FROM apalis.workers w
               WHERE starts_with(worker_type, $1) AND last_seen < now() - interval '1 day'
                 AND NOT EXISTS (SELECT FROM apalis.jobs WHERE lock_by = w.id))
           SELECT count(*) AS "count!" FROM old"#,
        QUEUE_PREFIX,
        history.routine.as_secs_f64(),
        history.jobs.as_secs_f64(),
        i64::from(history.batch_size),
    );
    Ok(deleted.fetch_one(tx.conn()).await? as usize)
}
