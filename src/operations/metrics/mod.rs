//! Prometheus metrics. All are read from the database, so every process gives the same figures,
//! and none names a customer.

mod backlogs;
mod exposition;
mod jobs;
pub(crate) mod waiting;

use self::exposition::Exposition;
use crate::platform::db::Db;
use crate::types::error::Result;

/// The Prometheus text format, version 0.0.4.
pub(crate) async fn render(db: &Db) -> Result<String> {
    let mut text = Exposition::default();
    jobs::schedules(db, &mut text).await?;
    let mut tx = db.snapshot().await?;
    jobs::queue(tx.conn(), &mut text).await?;
    jobs::outcomes(tx.conn(), &mut text).await?;
    jobs::tallies(tx.conn(), &mut text).await?;
    backlogs::invoices(tx.conn(), &mut text).await?;
    backlogs::top_ups(tx.conn(), &mut text).await?;
    backlogs::charges(&mut tx, &mut text).await?;
    backlogs::ledger(tx.conn(), &mut text).await?;
    backlogs::webhooks(tx.conn(), &mut text).await?;
    tx.commit().await?;
    Ok(text.into())
}
