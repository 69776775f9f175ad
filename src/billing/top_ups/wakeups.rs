//! A daemon's prompt answer to a falling balance. The ledger leaves a wake-up; this picks it up.

use super::threshold::ThresholdCheck;
use crate::billing::{batch_runner, customers};
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

pub(crate) async fn any_woken(db: &Db, customer: Option<CustomerKey>) -> Result<bool> {
    let found = sqlx::query_scalar!(
        r#"SELECT EXISTS (SELECT FROM wallet_wakeups
           WHERE $1::bigint IS NULL OR customer_key = $1) AS "found!""#,
        customer as _,
    );
    Ok(found.fetch_one(db.pool()).await?)
}

/// Checks the rules of woken wallets. The charges that follow wait for `send_waiting`, so that a
/// slow provider never delays a check.
pub(crate) async fn check_woken(db: &Db) -> Result<()> {
    let check = ThresholdCheck::new(db);
    loop {
        // A customer whom a run is part-way through keeps the wake-up until the run has moved on.
        let mut woken = sqlx::query_scalar!(
            "SELECT customer_key FROM wallet_wakeups w
             WHERE NOT EXISTS (
                 SELECT FROM draft_invoices WHERE customer_key = w.customer_key AND next_in_run)
             GROUP BY 1 ORDER BY min(woken_at) LIMIT $1",
            i64::from(check.batch_size),
        )
        .fetch_all(db.pool())
        .await?;
        let is_last = woken.len() < check.batch_size as usize;

        // Those who are free go first, but a customer who is always busy still gets a turn.
        while !woken.is_empty() {
            let mut tx = db.begin_batch().await?;
            let locked = match customers::lock_free_or_wait(&mut tx, &woken, true).await {
                Ok(locked) if !locked.is_empty() => locked,
                Err(error) if !error.is_contention() => return Err(error),
                _ => return Ok(()),
            };
            woken.retain(|&key| locked.get(key).is_none());
            batch_runner::apply_isolating(&check, &mut tx, locked).await?;
            tx.commit().await?;
        }
        if is_last {
            return Ok(());
        }
    }
}
