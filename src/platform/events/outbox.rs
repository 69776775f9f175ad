//! Gathers a transaction's events and writes them as one set.

use futures_util::future::BoxFuture;
use serde::Serialize;
use uuid::Uuid;

use super::EventType;
use crate::platform::db::{Connection, CopyRows, row};
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Result};
use crate::types::ids::{CustomerKey, EventId, Id};

row! {
    struct EventRow {
        batch_id: Uuid,
        ordinal: i32,
        id: EventId,
        customer_key: Option<CustomerKey>,
        created_at: DateTime,
        r#type: &'static str,
        data: String,
    }
}

pub(crate) struct Outbox {
    batch_id: Uuid,
    now: DateTime,
    size: i32,
    rows: CopyRows,
    failure: Option<serde_json::Error>,
}

impl Outbox {
    /// `now` is business time.
    pub(crate) fn new(now: DateTime) -> Self {
        let rows = CopyRows::new("events");
        Self { batch_id: Uuid::now_v7(), now, size: 0, rows, failure: None }
    }

    pub(crate) fn push(
        &mut self,
        event_type: EventType,
        customer: Option<CustomerKey>,
        data: &impl Serialize,
    ) {
        match serde_json::to_string(data) {
            Ok(data) => {
                self.rows.push(EventRow {
                    batch_id: self.batch_id,
                    ordinal: self.size,
                    id: EventId::generate(),
                    customer_key: customer,
                    created_at: self.now,
                    r#type: event_type.into(),
                    data,
                });
                self.size += 1;
            }
            Err(failure) => self.failure = Some(failure),
        }
    }

    pub(crate) fn write(self, conn: &mut Connection) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            self.failure.map_or(Ok(()), Err).context("cannot encode an event")?;
            if self.size > 0 {
                self.rows.insert(conn).await?;
                sqlx::query!(
                    "INSERT INTO event_batches (id, size) VALUES ($1, $2)",
                    self.batch_id,
                    self.size
                )
                .execute(conn)
                .await?;
            }
            Ok(())
        })
    }
}
