//! The daemon: long-lived services that start together and end together.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::{deliver_webhooks, perform, threshold_top_ups};
use crate::platform::db::{Db, schema};
use crate::platform::{queue, runs};
use crate::types::error::{Context, Result};

pub(crate) struct Daemon {
    db: Db,
    shutdown: CancellationToken,
    services: JoinSet<Result<()>>,
}

impl Daemon {
    /// Starts the scheduler, the workers and the housekeeping. They run until `shutdown`.
    pub(crate) fn start(db: &Db, shutdown: CancellationToken) -> Self {
        let (db, settings) = (db.acting_as("daemon"), db.settings());
        let mut daemon =
            Self { db: db.clone(), shutdown: shutdown.clone(), services: JoinSet::new() };
        daemon.serve(queue::serve(db.clone(), perform, shutdown.clone()));
        let period = settings.top_ups.poll_interval;
        daemon.every("checking thresholds", period, threshold_top_ups::check_woken);
        daemon.serve(threshold_top_ups::send_charges(db.clone(), shutdown.clone()));
        // Its own connection, since all the others may be waiting for a stalled session's locks.
        daemon.serve(housekeeping(db.with_own_pool(1), shutdown));
        let period = settings.webhooks.poll_interval;
        daemon.every("looking for webhooks to send", period, deliver_webhooks::wake_if_due);
        daemon.every("adding up settled amounts", Duration::from_mins(1), runs::settled::fold);
        daemon
    }

    /// Adds a service that returns once the daemon's `shutdown` is cancelled. If it returns
    /// sooner, the whole daemon shuts down.
    pub(crate) fn serve(&mut self, service: impl Future<Output = Result<()>> + Send + 'static) {
        self.services.spawn(service);
    }

    /// Adds a short step that is repeated, through any failure. Shutdown may cut it short.
    pub(crate) fn every<F>(&mut self, what: &'static str, period: Duration, step: fn(Db) -> F)
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let (db, shutdown) = (self.db.clone(), self.shutdown.clone());
        self.serve(async move {
            queue::poll(what, period, &shutdown, || step(db.clone())).await;
            Ok(())
        });
    }

    /// Waits for every service to end, and returns the first failure.
    pub(crate) async fn wait(mut self) -> Result<()> {
        let mut outcome = Ok(());
        while let Some(ended) = self.services.join_next().await {
            self.shutdown.cancel();
            outcome = outcome.and(ended.context("a service of the daemon failed").flatten());
        }
        outcome
    }
}

/// Cleans up after processes that died, and ends the daemon if a newer binary migrates the schema.
async fn housekeeping(db: Db, shutdown: CancellationToken) -> Result<()> {
    let refusal = std::sync::OnceLock::new();
    queue::poll("housekeeping", db.settings().queue.heartbeat(), &shutdown, || async {
        db.evict_stalled_sessions().await?;
        match schema::require_current(&db).await {
            Err(error) if error.is_refusal() => {
                refusal.get_or_init(|| error);
                shutdown.cancel();
                Ok(())
            }
            checked => checked.and(runs::close_lost(&db).await),
        }
    })
    .await;
    refusal.into_inner().map_or(Ok(()), Err)
}
