//! Sends one endpoint its due retries and new events, a batch at a time, under a lease.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use reqwest::Client;
use uuid::Uuid;

use super::endpoints::matches;
use super::request::{self, DeliveryFailure, FailureKind};
use crate::platform::db::Db;
use crate::platform::events::feed::{self, Event};
use crate::platform::runs::{JobContext, RunStats};
use crate::types::error::Result;
use crate::types::ids::EndpointId;
use crate::types::text::storable;

const EVENTS_PER_READ: i64 = 500;

pub(crate) struct EndpointSender {
    db: Db,
    context: JobContext,
    id: EndpointId,
    lease: Uuid,
    event_types: Vec<String>,
    /// The last position that has been put in a batch or filtered out.
    position: i64,
    /// Read from the feed, and past `position`.
    unread: VecDeque<Event>,
}

pub(crate) enum SendOutcome {
    CaughtUp,
    /// The endpoint is left for a later run.
    Unfinished,
}

struct Delivery {
    event: Event,
    earlier_attempts: i32,
}

impl EndpointSender {
    /// Sends at least one batch, and starts no other after `deadline`.
    pub(crate) async fn take(
        db: Db,
        context: JobContext,
        client: Client,
        id: EndpointId,
        deadline: Instant,
    ) -> Result<SendOutcome> {
        let lease = Uuid::new_v4();
        let endpoint = sqlx::query!(
            "UPDATE webhook_endpoints
             SET lease = $2, leased_until = now() + make_interval(secs => $3)
             WHERE id = $1 AND leased_until < now() AND disabled_at IS NULL
             RETURNING url, secret, event_types, position, (SELECT last_position FROM event_feed)",
            id as _,
            lease,
            lease_length(&db).as_secs_f64(),
        );
        let Some(endpoint) = endpoint.fetch_optional(db.pool()).await? else {
            return Ok(SendOutcome::Unfinished);
        };
        let (event_types, position) = (endpoint.event_types, endpoint.position);
        let mut sender =
            Self { db, context, id, lease, event_types, position, unread: VecDeque::new() };
        loop {
            let (batch, caught_up) = sender.next_batch(endpoint.last_position.unwrap_or(0)).await?;
            let send = |event| request::send(&client, &endpoint.url, &endpoint.secret, event);
            let failures = try_join_all(batch.iter().map(|delivery| send(&delivery.event))).await?;
            // Each further batch to an endpoint that hangs would cost a whole timeout.
            let hangs_or_is_gone =
                failures.iter().flatten().any(|f| !matches!(f.kind, FailureKind::Refused { .. }));
            let outcome = if hangs_or_is_gone || sender.context.stop.is_cancelled() {
                Some(SendOutcome::Unfinished)
            } else if caught_up {
                Some(SendOutcome::CaughtUp)
            } else {
                (Instant::now() > deadline).then_some(SendOutcome::Unfinished)
            };
            let record = || sender.record(&batch, &failures, outcome.is_some());
            let still_ours = sender.db.retry_contention(record).await?;
            if let Some(outcome) = outcome.or((!still_ours).then_some(SendOutcome::Unfinished)) {
                return Ok(outcome);
            }
        }
    }

    /// Also says whether nothing more is due. `feed_end` was published before the lease began.
    async fn next_batch(&mut self, feed_end: i64) -> Result<(Vec<Delivery>, bool)> {
        let size = self.db.settings().webhooks.concurrency;
        let mut conn = self.db.connection().await?;
        let retries = sqlx::query!(
            "SELECT position, attempts FROM webhook_failures
             WHERE endpoint_id = $1 AND retry_at <= now() ORDER BY retry_at, position LIMIT $2",
            self.id as _,
            size as i64,
        );
        let mut batch = Vec::new();
        for retry in retries.fetch_all(&mut *conn).await? {
            let event = feed::after(&mut conn, retry.position - 1, 1).await?.pop();
            match event.filter(|event| event.position == retry.position) {
                Some(event) => batch.push(Delivery { event, earlier_attempts: retry.attempts }),
                // Only an event that was being replayed as it was pruned can be missing.
                None => forget_failures(&mut conn, self.id, &[retry.position]).await?,
            }
        }
        if self.unread.is_empty() {
            self.unread = feed::after(&mut conn, self.position, EVENTS_PER_READ).await?.into();
        }
        if self.unread.is_empty() {
            self.position = self.position.max(feed_end);
        }
        while batch.len() < size
            && let Some(event) = self.unread.pop_front()
        {
            self.position = event.position;
            let wanted = self.event_types.iter().any(|type_| matches(type_, &event.event_type));
            if wanted || self.event_types.is_empty() {
                batch.push(Delivery { event, earlier_attempts: 0 });
            }
        }
        let caught_up = batch.len() < size && self.position >= feed_end;
        Ok((batch, caught_up))
    }

    /// Moves the cursor and stores the batch's failures together. False if the lease is lost.
    async fn record(
        &self,
        batch: &[Delivery],
        failures: &[Option<DeliveryFailure>],
        last: bool,
    ) -> Result<bool> {
        let gone = failures.iter().flatten().any(|failure| failure.kind == FailureKind::Gone);
        let mut tx = self.db.begin().await?;
        let moved = sqlx::query!(
            "UPDATE webhook_endpoints
             SET position = $3, leased_until = now() + make_interval(secs => $4),
                 disabled_at = CASE WHEN $5 THEN now() END
             WHERE id = $1 AND lease = $2",
            self.id as _,
            self.lease,
            self.position,
            if last { 0.0 } else { lease_length(&self.db).as_secs_f64() },
            gone,
        );
        if moved.execute(tx.conn()).await?.rows_affected() == 0 {
            return Ok(false);
        }
        let (mut stats, mut delivered) = (RunStats::default(), Vec::new());
        for (delivery, failure) in batch.iter().zip(failures) {
            let Some(failure) = failure else {
                stats.count("delivered", 1);
                delivered.push(delivery.event.position);
                continue;
            };
            let gap = self.gap(delivery, failure);
            stats.count(if gap.is_some() { "failed" } else { "dead" }, 1);
            sqlx::query!(
                "INSERT INTO webhook_failures (endpoint_id, position, attempts, retry_at, error)
                 VALUES ($1, $2, $3, now() + make_interval(secs => $4), $5)
                 ON CONFLICT (endpoint_id, position) DO UPDATE
                 SET attempts = $3, retry_at = excluded.retry_at, error = $5, failed_at = now()",
                self.id as _,
                delivery.event.position,
                delivery.earlier_attempts + 1,
                gap.map(|gap| gap.as_secs_f64()),
                storable(&failure.error),
            )
            .execute(tx.conn())
            .await?;
        }
        if let Some(failure) = failures.iter().flatten().next() {
            tracing::warn!(endpoint = %self.id, error = failure.error, gone, "a delivery failed");
        }
        forget_failures(tx.conn(), self.id, &delivered).await?;
        stats.record(tx.conn(), self.context.run_id).await?;
        tx.commit().await?;
        Ok(true)
    }

    /// The wait before the next attempt, or none if that was the last.
    fn gap(&self, delivery: &Delivery, failure: &DeliveryFailure) -> Option<Duration> {
        let settings = &self.db.settings().webhooks;
        let gap = *settings.retry_gaps.get(usize::try_from(delivery.earlier_attempts).ok()?)?;
        Some(match failure.kind {
            FailureKind::Refused { retry_after } => {
                retry_after.min(settings.longest_retry_after).max(*gap)
            }
            _ => *gap,
        })
    }
}

/// It is long enough to send one batch, and then to notice that the process has died.
fn lease_length(db: &Db) -> Duration {
    db.settings().webhooks.timeout + db.settings().queue.lost_after
}

async fn forget_failures(
    conn: &mut sqlx::PgConnection,
    id: EndpointId,
    positions: &[i64],
) -> Result<()> {
    sqlx::query!(
        "DELETE FROM webhook_failures WHERE endpoint_id = $1 AND position = ANY ($2)",
        id as _,
        positions,
    )
    .execute(conn)
    .await?;
    Ok(())
}
