//! Deletes old runs, keeping the sums of their stats for the metrics.

use super::DELIVERY_JOB;
use crate::platform::db::Tx;
use crate::types::error::Result;

/// Deletes one batch, and says how many runs that was.
pub(crate) async fn prune(tx: &mut Tx) -> Result<usize> {
    let history = tx.settings().history;
    let deleted = sqlx::query_scalar!(
        r#"WITH old AS (
               DELETE FROM runs WHERE id IN (
                   SELECT id FROM runs r
                   WHERE finished_at < now() - make_interval(secs => $1)
                      OR finished_at < now() - make_interval(secs => $2) AND status = 'succeeded'
                         AND (job = $3 OR NOT EXISTS (
                             SELECT FROM run_tallies WHERE run_id = r.id AND amount <> 0))
                   ORDER BY id LIMIT $4 FOR UPDATE SKIP LOCKED)
               RETURNING id, job),
           kept AS (
               INSERT INTO pruned_tallies AS kept (job, measure, currency, amount)
               SELECT job, measure, currency, sum(amount)
               FROM old JOIN run_tallies ON run_id = old.id GROUP BY 1, 2, 3
               ON CONFLICT (job, measure, currency)
               DO UPDATE SET amount = kept.amount + excluded.amount)
           SELECT count(*) AS "count!" FROM old"#,
        history.runs.as_secs_f64(),
        history.routine.as_secs_f64(),
        DELIVERY_JOB.as_str(),
        i64::from(history.batch_size),
    );
    Ok(deleted.fetch_one(tx.conn()).await? as usize)
}
