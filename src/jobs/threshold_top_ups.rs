//! The `threshold_top_ups` job tops up wallets that are at or below their threshold. Two services
//! of the daemon do the same work between its runs, unless it is paused.

use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::billing::top_ups;
use crate::platform::db::Db;
use crate::platform::queue::{self, JobName, QueueWatcher, WaitingWork};
use crate::platform::runs::JobContext;
use crate::types::error::{Context, Result};
use crate::types::ids::CustomerKey;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    top_ups::fire_due_rules(db, context).await
}

pub(crate) async fn is_woken(db: &Db, customer: Option<CustomerKey>) -> Result<bool> {
    Ok(top_ups::any_woken(db, customer).await? && !is_paused(db).await?)
}

pub(crate) async fn check_woken(db: Db) -> Result<()> {
    if is_paused(&db).await? { Ok(()) } else { top_ups::check_woken(&db).await }
}

/// Each round is a task of its own, so that a shutdown lets its calls to Stripe finish.
pub(crate) async fn send_charges(
    db: Db,
    watcher: QueueWatcher,
    shutdown: CancellationToken,
) -> Result<()> {
    let rounds = TaskTracker::new();
    queue::poll("sending charges", db.settings().top_ups.poll_interval, &shutdown, || async {
        watcher.until_waiting(WaitingWork::Charges).await;
        let round = rounds.spawn(send_round(db.clone(), shutdown.clone()));
        round.await.context("a round of charges stopped")?
    })
    .await;
    rounds.close();
    rounds.wait().await;
    Ok(())
}

async fn send_round(db: Db, shutdown: CancellationToken) -> Result<()> {
    if db.settings().stripe.has_key() && !is_paused(&db).await? {
        top_ups::send_waiting(&db, None, None, &shutdown).await?;
    }
    Ok(())
}

async fn is_paused(db: &Db) -> Result<bool> {
    queue::is_paused(db, JobName::ThresholdTopUps).await
}
