//! The daemon: long-lived services that start together and end together.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::{deliver_webhooks, perform, threshold_top_ups};
use crate::platform::db::{Db, schema};
use crate::platform::queue::{self, QueueWatcher, WaitingWork};
use crate::platform::runs;
use crate::types::error::{Context, Result};

pub(crate) struct Daemon {
    db: Db,
    watcher: QueueWatcher,
    shutdown: CancellationToken,
    services: JoinSet<Result<()>>,
}

impl Daemon {
    /// Starts the scheduler, the workers and the housekeeping. They run until `shutdown`.
    pub(crate) async fn start(db: &Db, shutdown: CancellationToken) -> Result<Self> {
        let (db, settings, watcher) =
            (db.acting_as("daemon"), db.settings(), QueueWatcher::default());
        let queue = queue::connect(&db).await?;
        // Its own connection, since all the others may be waiting for a stalled session's locks.
        let apart = db.with_own_pool(1)?;
        let mut daemon = Self {
            db: db.clone(),
            watcher: watcher.clone(),
            shutdown: shutdown.clone(),
            services: JoinSet::new(),
        };
        daemon.serve(queue::serve(queue, db.clone(), watcher.clone(), perform, shutdown.clone()));
        daemon.serve(threshold_top_ups::send_charges(db.clone(), watcher, shutdown.clone()));
        daemon.serve(housekeeping(apart, db, shutdown));

        let (work, period) = (Some(WaitingWork::ThresholdChecks), settings.top_ups.poll_interval);
        daemon.repeat("checking thresholds", work, period, threshold_top_ups::check_woken);
        let (work, period) = (Some(WaitingWork::Webhooks), settings.webhooks.poll_interval);
        daemon.repeat("looking for webhooks to send", work, period, deliver_webhooks::wake_if_due);
        let (work, period) = (Some(WaitingWork::LostRuns), settings.queue.heartbeat());
        daemon.repeat("closing lost runs", work, period, runs::close_lost);
        daemon.repeat(
            "adding up settled amounts",
            None,
            Duration::from_mins(1),
            runs::settled::fold,
        );
        Ok(daemon)
    }

    pub(crate) fn watcher(&self) -> QueueWatcher {
        self.watcher.clone()
    }

    /// Adds a service that returns once the daemon's `shutdown` is cancelled. If it returns
    /// sooner, the whole daemon shuts down.
    pub(crate) fn serve(&mut self, service: impl Future<Output = Result<()>> + Send + 'static) {
        self.services.spawn(service);
    }

    /// Adds a short step that is repeated through any failure, but only while any `work` that it
    /// is for is waiting. Shutdown may cut it short.
    pub(crate) fn repeat<F>(
        &mut self,
        what: &'static str,
        work: Option<WaitingWork>,
        period: Duration,
        step: fn(Db) -> F,
    ) where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let (db, watcher, shutdown) = (self.db.clone(), self.watcher(), self.shutdown.clone());
        self.serve(async move {
            queue::poll(what, period, &shutdown, || async {
                if let Some(work) = work {
                    watcher.until_waiting(work).await;
                }
                step(db.clone()).await
            })
            .await;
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

/// Frees the locks of processes that have stalled, and ends the daemon if a newer binary migrates the schema.
async fn housekeeping(db: Db, work_db: Db, shutdown: CancellationToken) -> Result<()> {
    let refusal = std::sync::OnceLock::new();
    queue::poll("housekeeping", db.settings().queue.heartbeat(), &shutdown, || async {
        work_db.pool().close_outdated();
        db.evict_stalled_sessions().await?;
        match schema::require_current(&db).await {
            Err(error) if error.is_refusal() => {
                refusal.get_or_init(|| error);
                shutdown.cancel();
                Ok(())
            }
            checked => checked,
        }
    })
    .await;
    refusal.into_inner().map_or(Ok(()), Err)
}
