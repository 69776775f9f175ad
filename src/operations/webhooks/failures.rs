//! Deliveries that have failed: a row for each event, which says when it is due again.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use super::backlog;
use super::endpoints::MAX_BATCH;
use super::message::Message;
use super::request::{DeliveryFailure, FailureKind};
use crate::platform::db::{Connection, Db, Tx, Unnest, row};
use crate::platform::runs::RunStats;
use crate::platform::settings::Webhooks;
use crate::types::error::Result;
use crate::types::ids::EndpointId;
use crate::types::text::storable;

/// It is more than any one message holds.
const RETRIES_PER_READ: i64 = 2 * MAX_BATCH as i64;

/// How one request ended.
pub(super) struct Attempt {
    pub positions: Vec<i64>,
    pub earlier_attempts: i32,
    pub failure: Option<DeliveryFailure>,
}

impl Attempt {
    /// A batch that was too large is sent again at once, as two of at most this many events.
    pub(super) fn split_size(&self) -> Option<usize> {
        let is_too_large = self.failure.as_ref()?.kind == FailureKind::TooLarge;
        (is_too_large && self.positions.len() > 1).then(|| self.positions.len().div_ceil(2))
    }
}

/// The first messages that are due again, each with the events that it had before.
pub(super) async fn due(db: &Db, endpoint: EndpointId) -> Result<VecDeque<Message>> {
    let rows = sqlx::query!(
        r#"SELECT position, attempts, coalesce(batch_start, position) AS "start!"
           FROM webhook_failures WHERE endpoint_id = $1 AND retry_at <= now()
           ORDER BY retry_at, position LIMIT $2"#,
        endpoint as _,
        RETRIES_PER_READ,
    );
    let rows = rows.fetch_all(db.pool()).await?;
    let mut batches = Vec::from_iter(rows.chunk_by(|a, b| a.start == b.start));
    // The limit may have cut the last one short.
    if rows.len() as i64 == RETRIES_PER_READ {
        batches.pop();
    }
    if batches.is_empty() {
        return Ok(VecDeque::new());
    }
    let ranges = batches.iter().copied().flatten().map(|row| row.position..=row.position);
    let events = backlog::read(db.clone(), ranges.collect(), None).await?.into_iter();
    let mut events: HashMap<_, _> = events.map(|event| (event.position, event)).collect();

    let (mut messages, mut pruned) = (VecDeque::new(), Vec::new());
    for batch in batches {
        // Only an event that was being replayed as it was pruned can be missing.
        pruned.extend(batch.iter().map(|row| row.position).filter(|it| !events.contains_key(it)));
        let events = Vec::from_iter(batch.iter().filter_map(|row| events.remove(&row.position)));
        if !events.is_empty() {
            messages.push_back(Message { events, earlier_attempts: batch[0].attempts });
        }
    }
    forget(&mut *db.connection().await?, endpoint, &pruned).await?;
    Ok(messages)
}

row! {
    struct FailureRow<'a> {
        position: i64,
        batch_start: i64,
        attempts: i32,
        /// Empty once the delivery is dead.
        wait_seconds: Option<f64>,
        error: &'a str,
    }
}

/// Stores the failures among `attempts`, forgets those that are over, and counts their events.
pub(super) async fn record(
    tx: &mut Tx,
    endpoint: EndpointId,
    attempts: &[Attempt],
) -> Result<RunStats> {
    let errors = attempts.iter().map(|it| it.failure.as_ref().map(|it| storable(&it.error)));
    let errors = Vec::from_iter(errors);
    let (mut stats, mut delivered, mut rows) = (RunStats::default(), Vec::new(), Vec::new());
    for (attempt, error) in attempts.iter().zip(&errors) {
        let Attempt { positions, earlier_attempts, failure } = attempt;
        let Some((failure, error)) = failure.as_ref().zip(error.as_deref()) else {
            stats.count("delivered", positions.len());
            delivered.extend(positions);
            continue;
        };
        let (size, attempts, wait) = match attempt.split_size() {
            Some(size) => (size, *earlier_attempts, Some(Duration::ZERO)),
            None => {
                let wait = gap(&tx.settings().webhooks, *earlier_attempts, failure);
                stats.count(if wait.is_some() { "failed" } else { "dead" }, positions.len());
                (positions.len(), earlier_attempts + 1, wait)
            }
        };
        let wait_seconds = wait.map(|wait| wait.as_secs_f64());
        for batch in positions.chunks(size) {
            let batch_start = batch[0];
            let row =
                |&position| FailureRow { position, batch_start, attempts, wait_seconds, error };
            rows.extend(batch.iter().map(row));
        }
    }
    let upsert = Unnest::new(
        "INSERT INTO webhook_failures (endpoint_id, position, batch_start, attempts, retry_at, error)
         SELECT $1, position, batch_start, attempts, now() + make_interval(secs => wait_seconds), error
         FROM {rows} ON CONFLICT (endpoint_id, position) DO UPDATE
         SET batch_start = excluded.batch_start, attempts = excluded.attempts,
             retry_at = excluded.retry_at, error = excluded.error, failed_at = now()",
    );
    upsert.bind(endpoint).execute(tx.conn(), &rows).await?;
    forget(tx.conn(), endpoint, &delivered).await?;
    Ok(stats)
}

/// The wait before the next attempt, or none if that was the last.
fn gap(settings: &Webhooks, earlier_attempts: i32, failure: &DeliveryFailure) -> Option<Duration> {
    let gap = *settings.retry_gaps.get(usize::try_from(earlier_attempts).ok()?)?;
    Some(match failure.kind {
        FailureKind::Refused { retry_after } => {
            retry_after.min(settings.longest_retry_after).max(*gap)
        }
        _ => *gap,
    })
}

async fn forget(conn: &mut Connection, endpoint: EndpointId, positions: &[i64]) -> Result<()> {
    if positions.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "DELETE FROM webhook_failures WHERE endpoint_id = $1 AND position = ANY ($2)",
        endpoint as _,
        positions,
    )
    .execute(conn)
    .await?;
    Ok(())
}
