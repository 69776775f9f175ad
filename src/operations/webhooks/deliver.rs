//! The delivery job. It starts a sender for each endpoint that has something due.

use std::collections::HashSet;
use std::time::Instant;

use tokio::task::JoinSet;
use tracing::Instrument;

use super::request;
use super::sender::{EndpointSender, SendOutcome};
use crate::platform::db::Db;
use crate::platform::events::feed;
use crate::platform::runs::JobContext;
use crate::types::error::{Context, Result};
use crate::types::ids::EndpointId;

/// Returns when nothing is due, or after `webhooks.longest_run`. It keeps starting senders while
/// any is running, so that one slow endpoint holds up no other.
pub(crate) async fn deliver(db: &Db, context: &JobContext) -> Result<()> {
    let settings = &db.settings().webhooks;
    let deadline = Instant::now() + settings.longest_run;
    let mut client = None;
    let mut senders = JoinSet::new();
    let mut started = HashSet::new();
    let mut outcome = Ok(());
    loop {
        // Past the deadline, new senders start only while slow requests are still being answered.
        let wind_down = Instant::now() > deadline + settings.timeout;
        if !context.stop.is_cancelled() && !wind_down {
            for id in due_endpoints(db).await? {
                if started.insert(id) {
                    let client = match &client {
                        Some(client) => client,
                        None => &*client.insert(request::client(settings.timeout)?),
                    };
                    let sender = EndpointSender::take(
                        db.clone(),
                        context.clone(),
                        client.clone(),
                        id,
                        deadline,
                    );
                    senders.spawn(async move { (id, sender.await) }.in_current_span());
                }
            }
        }
        match tokio::time::timeout(settings.poll_interval, senders.join_next()).await {
            Ok(None) => return outcome,
            Ok(Some(ended)) => match ended.context("a delivery panicked")? {
                (id, Ok(SendOutcome::CaughtUp)) => drop(started.remove(&id)),
                (_, Ok(SendOutcome::Unfinished)) => {}
                (_, Err(error)) => outcome = Err(error),
            },
            Err(_) => {}
        }
    }
}

/// Whether a run would have anything to do.
pub(crate) async fn is_due(db: &Db) -> Result<bool> {
    Ok(!due_endpoints(db).await?.is_empty())
}

async fn due_endpoints(db: &Db) -> Result<Vec<EndpointId>> {
    let unpublished = sqlx::query_scalar!(
        r#"SELECT EXISTS (SELECT FROM webhook_endpoints)
              AND EXISTS (SELECT FROM event_batches WHERE first_position IS NULL) AS "found!""#
    );
    if unpublished.fetch_one(db.pool()).await? {
        feed::publish(db).await?;
    }
    let due = sqlx::query_scalar!(
        "SELECT id FROM webhook_endpoints e
         WHERE disabled_at IS NULL AND leased_until < now()
           AND (position < (SELECT last_position FROM event_feed) OR EXISTS (
               SELECT FROM webhook_failures WHERE endpoint_id = e.id AND retry_at <= now()))"
    );
    Ok(due.fetch_all(db.pool()).await?)
}
