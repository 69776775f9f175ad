//! Gathers a transaction's events and writes them as one set.

use serde::Serialize;
use sqlx::PgConnection;
use uuid::Uuid;

use super::EventType;
use crate::calendar::DateTime;
use crate::db::CopyRows;
use crate::error::{Context, Result};
use crate::ids::{CustomerKey, EventId, Id};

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
        let rows =
            CopyRows::new("events (batch_id, ordinal, id, customer_key, created_at, type, data)");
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
                let name: &str = event_type.into();
                self.rows.push(&[
                    &self.batch_id,
                    &self.size,
                    &EventId::generate(),
                    &customer,
                    &self.now,
                    &name,
                    &data,
                ]);
                self.size += 1;
            }
            Err(failure) => self.failure = Some(failure),
        }
    }

    pub(crate) async fn write(self, conn: &mut PgConnection) -> Result<()> {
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
    }
}
