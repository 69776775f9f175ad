//! Deletes old events that every endpoint has received.

use crate::platform::db::Tx;
use crate::types::error::Result;

/// Deletes whole batches of the feed, about `history.batch_size` events, and says how many.
pub(crate) async fn prune_events(tx: &mut Tx) -> Result<usize> {
    let history = tx.settings().history;
    let deleted = sqlx::query_scalar!(
        r#"WITH delivered AS (
               SELECT id, sum(size) OVER (ORDER BY first_position) - size AS earlier
               FROM event_batches b
               WHERE first_position IS NOT NULL AND written_at < now() - make_interval(secs => $1)
                 AND first_position + size - 1 <= ALL (SELECT position FROM webhook_endpoints)
                 AND NOT EXISTS (
                     SELECT FROM webhook_failures
                     WHERE position >= b.first_position AND position < b.first_position + b.size)
               ORDER BY first_position LIMIT $2),
           old AS (
               DELETE FROM event_batches WHERE id IN (SELECT id FROM delivered WHERE earlier < $2)
               RETURNING id, size),
           events AS (DELETE FROM events WHERE batch_id IN (SELECT id FROM old))
           SELECT coalesce(sum(size), 0) AS "count!" FROM old"#,
        history.events.as_secs_f64(),
        i64::from(history.batch_size),
    );
    Ok(deleted.fetch_one(tx.conn()).await? as usize)
}
