//! The `deliver_webhooks` job sends new events and due retries to each endpoint.

use crate::operations::webhooks;
use crate::platform::db::Db;
use crate::platform::queue::{self, JobName};
use crate::platform::runs::JobContext;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    webhooks::deliver(db, context).await
}

/// Queues the job as soon as it has something to send, rather than at its next tick.
pub(crate) async fn wake_if_due(db: Db) -> Result<()> {
    let job = JobName::DeliverWebhooks;
    if !db.settings().job(job).schedule.is_off() && webhooks::is_due(&db).await? {
        queue::wake(&db, job).await?;
    }
    Ok(())
}
