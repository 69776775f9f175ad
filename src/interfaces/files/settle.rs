//! Settles the drafts that are due, after a file of invoices or without one. The command line and
//! the console both come through here.

use tokio_util::sync::CancellationToken;

use super::import::{Import, Progress, Report};
use crate::billing::{customers, receivables};
use crate::platform::db::{Db, Tx};
use crate::platform::runs::{self, Run, Start};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

const JOB: &str = "finalize_invoices";

pub(crate) struct DryRun {
    pub import: Option<Report>,
    /// An error if the file's rows stand in the way of a run. `import` then lists them.
    pub run: Result<Run>,
}

/// Imports and settles in one transaction, which is never committed.
pub(crate) async fn dry_run(
    db: &Db,
    file: Option<&Import>,
    customer: Option<&str>,
    progress: Progress<'_>,
) -> Result<DryRun> {
    db.retry_contention(|| async {
        let (mut tx, mut import, mut accepted) = (db.begin_batch().await?, None, Ok(()));
        if let Some(file) = file {
            let report = import.insert(file.try_out(&mut tx, progress).await?);
            accepted = file.accept(report).and_then(|()| report.require_no_disputed_drafts());
        }
        let run = match accepted {
            Ok(()) => Ok(try_out(&mut tx, customer).await?),
            Err(refusal) => Err(refusal),
        };
        tx.rollback().await?;
        Ok(DryRun { import, run })
    })
    .await
}

async fn try_out(tx: &mut Tx, customer: Option<&str>) -> Result<Run> {
    let started_at = chrono::Utc::now();
    // The file may be what creates the customer.
    let key = match customer {
        Some(customer_id) => Some(customers::find(tx.conn(), customer_id).await?.key),
        None => None,
    };
    let stats = receivables::dry_run(tx, key).await?;
    Ok(Run::dry(JOB, customer.map(Into::into), started_at, stats))
}

/// The recorded run that follows the import of which `imported` is the report.
pub(crate) async fn run(
    db: &Db,
    imported: Option<&Report>,
    customer: Option<CustomerKey>,
    stop: CancellationToken,
) -> Result<Run> {
    imported.map_or(Ok(()), Report::require_no_disputed_drafts)?;
    let start = Start { job: JOB, scheduled_for: None, customer, stop };
    runs::record(db, start, |context| async move { receivables::settle(db, &context).await }).await
}
