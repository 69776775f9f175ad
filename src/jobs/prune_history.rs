//! The `prune_history` job deletes old jobs, runs and events. It never deletes a money record.

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use crate::operations::webhooks;
use crate::platform::db::{Db, Tx};
use crate::platform::events::feed;
use crate::platform::queue;
use crate::platform::runs::{self, JobContext, RunStats};
use crate::types::error::Result;

type PruneBatch = fn(&mut Tx) -> BoxFuture<'_, Result<usize>>;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    runs::settled::fold(db.clone()).await?;
    // An event without a position cannot be known to have been delivered.
    feed::publish(db).await?;
    prune(db, context, "jobs_pruned", |tx| queue::prune(tx).boxed()).await?;
    prune(db, context, "runs_pruned", |tx| runs::prune(tx).boxed()).await?;
    prune(db, context, "events_pruned", |tx| webhooks::prune_events(tx).boxed()).await
}

async fn prune(
    db: &Db,
    context: &JobContext,
    measure: &'static str,
    batch: PruneBatch,
) -> Result<()> {
    while !context.stop.is_cancelled() {
        let mut tx = db.begin_batch().await?;
        let deleted = batch(&mut tx).await?;
        let mut stats = RunStats::default();
        stats.count(measure, deleted);
        stats.record(tx.conn(), context.run_id).await?;
        tx.commit().await?;
        if deleted < db.settings().history.batch_size as usize {
            break;
        }
    }
    Ok(())
}
