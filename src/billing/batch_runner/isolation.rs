//! Keeps one customer's failure from stopping the others in its group.

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;

use super::{CustomerWork, Progress};
use crate::billing::customers::Locked;
use crate::platform::db::Tx;
use crate::types::error::{Error, Result};

/// How many customers must fail alike for the fault to count as the database's.
const SAMPLE: usize = 10;
/// The class of errors that a value causes, such as a number that is too large.
const BAD_VALUE: &str = "22";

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
        if W::MARKS_FAILURES
            && keys.len() == everyone
            && fails_anyone(job, tx, &set, &error).await?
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

/// Whether the database refuses a sample of `customers`, each alone, as it refused them together.
/// Then the cause is something like a trigger or a constraint that somebody has added.
async fn fails_anyone(
    job: &impl CustomerWork,
    tx: &mut Tx,
    customers: &Locked,
    error: &Error,
) -> Result<bool> {
    let (keys, state) = (customers.keys(), error.sql_state());
    if keys.len() < SAMPLE || state.as_ref().is_none_or(|state| state.starts_with(BAD_VALUE)) {
        return Ok(false);
    }
    for place in (0..SAMPLE).map(|nth| nth * (keys.len() - 1) / (SAMPLE - 1)) {
        tx.savepoint().await?;
        let outcome = apply_guarded(job, tx, customers.only(|key| key == keys[place])).await;
        tx.undo_to_savepoint().await?;
        if outcome.err().is_none_or(|own| own.sql_state() != state) {
            return Ok(false);
        }
    }
    Ok(true)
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
