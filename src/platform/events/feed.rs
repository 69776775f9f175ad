//! Reads events in order of position. New events only ever appear after the last position.

use serde::Serialize;
use serde_json::value::RawValue;
use sqlx::PgConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use crate::platform::db::Db;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::EventId;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Event {
    pub id: EventId,
    /// The event's place in the feed, from 1.
    pub position: i64,
    #[serde(rename = "type")]
    pub event_type: String,
    pub customer_id: Option<String>,
    pub created_at: DateTime,
    #[schema(value_type = Object)]
    pub data: Json<Box<RawValue>>,
}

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

/// Up to `limit` published events after `position`, oldest first.
pub(crate) async fn after(
    conn: &mut PgConnection,
    position: i64,
    limit: i64,
) -> Result<Vec<Event>> {
    let events = sqlx::query_as!(
        Event,
        r#"WITH batches AS (
               SELECT id, first_position,
                      -- How many wanted events the batches before this one hold.
                      coalesce(sum(least(size, first_position + size - 1 - $1::bigint)) OVER (
                          ORDER BY first_position ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
                      ), 0) AS earlier
               FROM event_batches
               WHERE first_position + size - 1 > $1 AND first_position >= coalesce(
                   (SELECT max(first_position) FROM event_batches WHERE first_position <= $1), 0)
               ORDER BY first_position LIMIT $2)
           SELECT e.id AS "id!", b.first_position + e.ordinal AS "position!",
                  e.type AS "event_type!", e.created_at AS "created_at!",
                  (SELECT customer_id FROM customers WHERE key = e.customer_key),
                  coalesce(CASE WHEN e.type LIKE 'invoice.%'
                                THEN invoice_event_data(e.data::jsonb) END, e.data) AS "data!: _"
           FROM batches b, LATERAL (
               SELECT * FROM events WHERE batch_id = b.id AND ordinal > $1 - b.first_position
               ORDER BY ordinal LIMIT greatest($2 - b.earlier, 0)) e
           ORDER BY 2"#,
        position,
        limit,
    );
    Ok(events.fetch_all(conn).await?)
}
