//! Reads events in order of position. New events only ever appear after the last position.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use serde_json::value::RawValue;
use sqlx::types::Json;

pub(crate) use super::event::Event;
use super::invoice_data::InvoiceFacts;
use crate::platform::db::{Connection, Db};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

/// Gives every committed event its position, and returns the last one. Call it before reading.
pub(crate) async fn publish(db: &Db) -> Result<i64> {
    db.retry_contention(|| async {
        let mut tx = db.begin().await?;
        let last = sqlx::query_scalar!("SELECT last_position FROM event_feed FOR UPDATE")
            .fetch_one(tx.conn())
            .await?;
        let published = sqlx::query_scalar!(
            "WITH placed AS (
                 UPDATE event_batches b SET first_position = $1::bigint + 1 + waiting.earlier
                 FROM (SELECT id, sum(size) OVER (ORDER BY id) - size AS earlier
                       FROM event_batches WHERE first_position IS NULL) waiting
                 WHERE b.id = waiting.id RETURNING b.size)
             UPDATE event_feed SET last_position = last_position + (SELECT sum(size) FROM placed)
             WHERE EXISTS (SELECT FROM placed) RETURNING last_position",
            last,
        )
        .fetch_optional(tx.conn())
        .await?;
        tx.commit().await?;
        Ok(published.unwrap_or(last))
    })
    .await
}

/// As [`publish`], for a reader that may be unable to write. That one sees only the events that
/// others have published, which are still the start of the feed with no gap.
pub(crate) async fn publish_if_able(db: &Db) -> Result<i64> {
    let error = match publish(db).await {
        Err(error) if error.is_write_forbidden() => error,
        outcome => return outcome,
    };
    let feed = sqlx::query!(
        r#"SELECT last_position, (SELECT coalesce(sum(size), 0) FROM event_batches
                                  WHERE first_position IS NULL) AS "unpublished!"
           FROM event_feed"#
    );
    let feed = feed.fetch_one(db.pool()).await?;
    if feed.unpublished > 0 {
        let events = feed.unpublished;
        tracing::warn!(%error, events, "cannot write, so events with no position yet are not shown");
    }
    Ok(feed.last_position)
}

/// Up to `limit` published events after `position`, oldest first.
pub(crate) async fn after(
    conn: &mut Connection,
    mut position: i64,
    limit: i64,
) -> Result<Vec<Event>> {
    let mut events = Vec::new();
    while let wanted @ 1.. = limit - events.len() as i64
        && let Some(range) = next_range(conn, position, wanted).await?
    {
        position = *range.end();
        events.extend(read(conn, &[range], None).await?);
    }
    Ok(events)
}

/// Up to `length` published positions after `position`, from the first that has not been pruned.
pub(crate) async fn next_range(
    conn: &mut Connection,
    position: i64,
    length: i64,
) -> Result<Option<RangeInclusive<i64>>> {
    let next = sqlx::query!(
        r#"SELECT greatest(first_position, $1::bigint + 1) AS "first!",
                  (SELECT last_position FROM event_feed) AS "last!"
           FROM event_batches
           WHERE first_position + size - 1 > $1 AND first_position >= coalesce(
               (SELECT max(first_position) FROM event_batches WHERE first_position <= $1), 0)
           ORDER BY first_position LIMIT 1"#,
        position,
    );
    let next = next.fetch_optional(conn).await?;
    Ok(next.map(|next| next.first..=next.last.min(next.first + length - 1)))
}

/// The events at these positions, oldest first. With `types`, only the events of those types.
pub(crate) async fn read(
    conn: &mut Connection,
    ranges: &[RangeInclusive<i64>],
    types: Option<&[&str]>,
) -> Result<Vec<Event>> {
    let (firsts, lasts): (Vec<_>, Vec<_>) =
        ranges.iter().map(|range| (*range.start(), *range.end())).unzip();
    let rows = sqlx::query!(
        r#"SELECT e.id, b.first_position + e.ordinal AS "position!", e.type AS event_type,
                  e.created_at, e.customer_key, e.data AS "data: Json<Box<RawValue>>"
           FROM unnest($1::bigint[], $2::bigint[]) wanted (first, last), LATERAL (
               SELECT id, first_position FROM event_batches
               WHERE first_position <= last AND first_position >= coalesce(
                   (SELECT max(first_position) FROM event_batches WHERE first_position <= first), 0)
               OFFSET 0) b, LATERAL (
               SELECT * FROM events
               WHERE batch_id = b.id AND ($3::text[] IS NULL OR type = ANY ($3))
                 AND ordinal BETWEEN first - b.first_position AND last - b.first_position
               OFFSET 0) e"#,
        &firsts,
        &lasts,
        types as _,
    );
    let mut rows = rows.fetch_all(&mut *conn).await?;
    rows.sort_by_key(|row| row.position);
    let owners = Vec::from_iter(rows.iter().map(|row| row.customer_key));
    let mut events = Vec::from_iter(rows.into_iter().map(|row| Event {
        id: row.id,
        position: row.position,
        event_type: row.event_type,
        customer_id: None,
        created_at: row.created_at,
        data: row.data,
    }));

    let invoices = InvoiceFacts::read(conn, &events).await?;
    let keys = owners.iter().flatten().copied().chain(invoices.customers());
    let customer_ids = customer_ids(conn, keys.collect()).await?;
    for (event, owner) in events.iter_mut().zip(owners) {
        event.customer_id = owner.and_then(|key| customer_ids.get(&key).cloned());
        invoices.complete(event, &customer_ids)?;
    }
    Ok(events)
}

async fn customer_ids(
    conn: &mut Connection,
    mut keys: Vec<CustomerKey>,
) -> Result<HashMap<CustomerKey, String>> {
    if keys.is_empty() {
        return Ok(HashMap::new());
    }
    keys.sort_unstable();
    keys.dedup();
    let ids =
        sqlx::query!("SELECT key, customer_id FROM customers WHERE key = ANY ($1)", keys as _);
    Ok(ids.map(|row| (row.key, row.customer_id)).fetch_all(conn).await?.into_iter().collect())
}
