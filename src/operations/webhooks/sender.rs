//! Sends one endpoint its due retries and new events, under a lease. It works in short rounds, and
//! stores the results of each in one transaction.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use reqwest::Client;
use tokio::task::JoinSet;
use uuid::Uuid;

use super::backlog::Backlog;
use super::endpoints::types_matching;
use super::failures::{self, Attempt};
use super::message::Message;
use super::request::{Destination, FailureKind};
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::{Context, Result};
use crate::types::ids::EndpointId;

/// How long a round goes on starting requests. After a crash, that round's are sent again.
const ROUND: Duration = Duration::from_millis(200);

pub(crate) struct EndpointSender {
    db: Db,
    context: JobContext,
    id: EndpointId,
    lease: Uuid,
    destination: Arc<Destination>,
    /// The most events in one request, if the endpoint takes batches.
    batch: Option<usize>,
    /// They go before the backlog.
    retries: VecDeque<Message>,
    backlog: Backlog,
}

pub(crate) enum SendOutcome {
    CaughtUp,
    /// The endpoint is left for a later run.
    Unfinished,
}

impl EndpointSender {
    /// Sends at least one round, and starts no other after `deadline`.
    pub(crate) async fn take(
        db: Db,
        context: JobContext,
        client: Client,
        id: EndpointId,
        deadline: Instant,
    ) -> Result<SendOutcome> {
        let lease = Uuid::new_v4();
        let endpoint = sqlx::query!(
            r#"UPDATE webhook_endpoints
               SET lease = $2, leased_until = now() + make_interval(secs => $3)
               WHERE id = $1 AND leased_until < now() AND disabled_at IS NULL
               RETURNING url, secret, event_types, position, batch,
                         (SELECT last_position FROM event_feed) AS "feed_end!""#,
            id as _,
            lease,
            lease_length(&db).as_secs_f64(),
        );
        let Some(endpoint) = endpoint.fetch_optional(db.pool()).await? else {
            return Ok(SendOutcome::Unfinished);
        };
        let types = types_matching(&endpoint.event_types);
        let sender = Self {
            destination: Destination::new(client, &endpoint.url, &endpoint.secret)?.into(),
            batch: endpoint.batch.map(|size| size as usize),
            retries: VecDeque::new(),
            backlog: Backlog::new(db.clone(), types, endpoint.position, endpoint.feed_end),
            db,
            context,
            id,
            lease,
        };
        sender.send_until(deadline).await
    }

    async fn send_until(mut self, deadline: Instant) -> Result<SendOutcome> {
        loop {
            if self.retries.is_empty() {
                self.retries = failures::due(&self.db, self.id).await?;
            }
            let attempts = self.send_round().await?;
            let must_stop = attempts.iter().any(ends_run) || self.context.stop.is_cancelled();
            let outcome = if must_stop {
                Some(SendOutcome::Unfinished)
            } else if self.retries.is_empty() && self.backlog.is_empty() {
                Some(SendOutcome::CaughtUp)
            } else {
                (Instant::now() > deadline).then_some(SendOutcome::Unfinished)
            };
            let record = || self.record(&attempts, outcome.is_some());
            let still_ours = self.db.retry_contention(record).await?;
            if let Some(outcome) = outcome.or((!still_ours).then_some(SendOutcome::Unfinished)) {
                return Ok(outcome);
            }
        }
    }

    /// Keeps `webhooks.concurrency` requests in flight until the round is over.
    async fn send_round(&mut self) -> Result<Vec<Attempt>> {
        let (started, concurrency) = (Instant::now(), self.db.settings().webhooks.concurrency);
        let is_over = || started.elapsed() > ROUND;
        let (mut in_flight, mut attempts, mut is_open) = (JoinSet::new(), Vec::new(), true);
        loop {
            while is_open && in_flight.len() < concurrency {
                let message = match self.retries.pop_front() {
                    None => self.backlog.next_message(self.batch.unwrap_or(1), is_over).await?,
                    retry => retry,
                };
                let Some(message) = message else { break };
                in_flight.spawn(attempt(self.destination.clone(), message, self.batch.is_some()));
            }
            let Some(ended) = in_flight.join_next().await else { return Ok(attempts) };
            let ended = ended.context("a delivery panicked")??;
            if let Some(size) = ended.split_size() {
                self.batch = self.batch.min(Some(size));
            }
            is_open &= !is_over() && !ends_run(&ended) && !self.context.stop.is_cancelled();
            attempts.push(ended);
        }
    }

    /// Moves the cursor and stores the round's failures together. False if the lease is lost.
    async fn record(&self, attempts: &[Attempt], is_last: bool) -> Result<bool> {
        let failed = || attempts.iter().filter_map(|attempt| attempt.failure.as_ref());
        let gone = failed().any(|failure| failure.kind == FailureKind::Gone);
        let mut tx = self.db.begin().await?;
        let moved = sqlx::query!(
            "UPDATE webhook_endpoints
             SET position = $3, leased_until = now() + make_interval(secs => $4),
                 disabled_at = CASE WHEN $5 THEN now() END
             WHERE id = $1 AND lease = $2",
            self.id as _,
            self.lease,
            self.backlog.position(),
            if is_last { 0.0 } else { lease_length(&self.db).as_secs_f64() },
            gone,
        );
        if moved.execute(tx.conn()).await?.rows_affected() == 0 {
            return Ok(false);
        }
        if let Some(failure) = failed().next() {
            tracing::warn!(endpoint = %self.id, error = failure.error, gone, "a delivery failed");
        }
        let stats = failures::record(&mut tx, self.id, attempts).await?;
        stats.record(tx.conn(), self.context.run_id).await?;
        tx.commit().await?;
        Ok(true)
    }
}

async fn attempt(
    destination: Arc<Destination>,
    message: Message,
    as_array: bool,
) -> Result<Attempt> {
    let (positions, earlier_attempts) = (message.positions(), message.earlier_attempts);
    let (id, body) = message.into_request(as_array);
    Ok(Attempt { positions, earlier_attempts, failure: destination.send(id, body).await? })
}

/// Each further request to an endpoint that hangs would cost a whole timeout.
fn ends_run(attempt: &Attempt) -> bool {
    let kind = attempt.failure.as_ref().map(|failure| &failure.kind);
    matches!(kind, Some(FailureKind::TimedOut | FailureKind::Gone))
}

/// It is long enough for one round, and then to notice that the process has died.
fn lease_length(db: &Db) -> Duration {
    ROUND + db.settings().webhooks.timeout + db.settings().queue.lost_after
}
