//! `prune_history`

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use crate::db::{Db, Tx};
use crate::error::Result;
use crate::events::feed;
use crate::runs::{self, Tally, Work};
use crate::{queue, webhooks};

type PruneBatch = fn(&mut Tx) -> BoxFuture<'_, Result<usize>>;

pub(crate) async fn run(db: &Db, work: &Work) -> Result<()> {
    // An event without a position cannot be known to have been delivered.
    feed::publish(db).await?;
    prune(db, work, "jobs_pruned", |tx| queue::prune(tx).boxed()).await?;
    prune(db, work, "runs_pruned", |tx| runs::prune(tx).boxed()).await?;
    prune(db, work, "events_pruned", |tx| webhooks::prune_events(tx).boxed()).await
}

async fn prune(db: &Db, work: &Work, measure: &'static str, batch: PruneBatch) -> Result<()> {
    while !work.stop.is_cancelled() {
        let mut tx = db.begin_batch().await?;
        let deleted = batch(&mut tx).await?;
        let mut tally = Tally::default();
        tally.count(measure, deleted);
        tally.record(tx.conn(), work.run_id).await?;
        tx.commit().await?;
        if deleted < db.settings().history.batch_size as usize {
            break;
        }
    }
    Ok(())
}
