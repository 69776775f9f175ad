//! Keeps one customer's failure from stopping the others in its group.

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;

use super::{CustomerWork, Progress};
use crate::billing::customers::Locked;
use crate::platform::db::Tx;
use crate::types::error::{Error, Result};

/// Applies `job`, halving the set on each failure until the customers at fault stand alone.
pub(crate) async fn apply_isolating(
    job: &impl CustomerWork,
    tx: &mut Tx,
    customers: Locked,
) -> Result<Progress> {
    let mut progress = Progress::default();
    let mut sets = vec![customers];
    while let Some(set) = sets.pop() {
        tx.savepoint().await?;
        let error = match apply_guarded(job, tx, set.clone()).await {
            Ok(done) => {
                tx.release_savepoint().await?;
                progress.merge(done);
                continue;
            }
            Err(error) if error.is_transient() => return Err(error),
            Err(error) => error,
        };
        tx.undo_to_savepoint().await?;
        let keys = set.keys();
        if keys.len() > 1 {
            let middle = keys[keys.len() / 2];
            sets.extend([set.only(|key| key >= middle), set.only(|key| key < middle)]);
        } else {
            let customer = set.iter().next().map(|customer| customer.customer_id.clone());
            tracing::error!(customer, %error, "a customer's work failed");
            progress.merge(job.handle_failure(tx, set, error).await?);
        }
    }
    Ok(progress)
}

/// A panic, such as an overflow, is one customer's failure like any other.
pub(crate) async fn apply_guarded(
    job: &impl CustomerWork,
    tx: &mut Tx,
    customers: Locked,
) -> Result<Progress> {
    let outcome = AssertUnwindSafe(job.apply(tx, customers)).catch_unwind().await;
    outcome
        .unwrap_or_else(|_| Err(Error::Failed("the work panicked, and the log says where".into())))
}
