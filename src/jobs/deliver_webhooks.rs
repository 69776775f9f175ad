//! `deliver_webhooks`

use crate::db::Db;
use crate::error::Result;
use crate::queue::{self, JobName};
use crate::runs::Work;
use crate::webhooks;

pub(crate) async fn run(db: &Db, work: &Work) -> Result<()> {
    webhooks::deliver(db, work).await
}

/// Queues the job as soon as it has something to send, rather than at its next tick.
pub(crate) async fn wake_if_due(db: Db) -> Result<()> {
    let job = JobName::DeliverWebhooks;
    if !db.settings().job(job).schedule.is_off() && webhooks::is_due(&db).await? {
        queue::wake(&db, job).await?;
    }
    Ok(())
}
