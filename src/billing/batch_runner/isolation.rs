//! Keeps one customer's failure from stopping the others in its group.

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;

use super::{CustomerWork, Progress};
use crate::billing::customers::Locked;
use crate::platform::db::Tx;
use crate::types::error::{Error, Result};

/// How many customers must fail alike for a fault to count as the database's.
const MIN_ALIKE: usize = 10;
/// How many customers are tried alone. It is large because one with no credit proves nothing.
const MAX_SAMPLE: usize = 100;

/// Applies `job`, halving the set on each failure until the customers at fault stand alone.
pub(crate) async fn apply_isolating<W: CustomerWork>(
    job: &W,
    tx: &mut Tx,
    customers: Locked,
) -> Result<Progress> {
    let mut progress = Progress::default();
    let everyone = customers.keys().len();
    let mut sets = vec![customers];
    while let Some(set) = sets.pop() {
        tx.savepoint().await?;
        let error = match apply_guarded(job, tx, set.clone()).await {
            Ok(done) => {
                tx.release_savepoint().await?;
                progress.merge(done);
                continue;
            }
            Err(error) if !error.may_be_customers() => return Err(error),
            Err(error) => error,
        };
        tx.undo_to_savepoint().await?;
        let keys = set.keys();
        if let Some(sign) = W::SIGN_OF_HEALTH
            && keys.len() == everyone
            && fails_anyone(job, tx, &set, &error, sign).await?
        {
            return Err(error);
        }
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

/// Whether the database refuses many of `customers`, each alone, as it refused them together, while
/// none shows the `sign` of health. The cause is then something like an added trigger or constraint.
async fn fails_anyone(
    job: &impl CustomerWork,
    tx: &mut Tx,
    customers: &Locked,
    error: &Error,
    sign: &str,
) -> Result<bool> {
    let (keys, state, mut alike) = (customers.keys(), error.sql_state(), 0);
    if keys.len() < MIN_ALIKE || state.is_none() {
        return Ok(false);
    }
    for &sampled in keys.iter().step_by(keys.len().div_ceil(MAX_SAMPLE)) {
        tx.savepoint().await?;
        let outcome = apply_guarded(job, tx, customers.only(|key| key == sampled)).await;
        tx.undo_to_savepoint().await?;
        match outcome {
            Ok(progress) if progress.stats.has_any(sign) => return Ok(false),
            Err(own) if !own.may_be_customers() => return Err(own),
            outcome => alike += usize::from(outcome.is_err_and(|own| own.sql_state() == state)),
        }
    }
    Ok(alike >= MIN_ALIKE)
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
