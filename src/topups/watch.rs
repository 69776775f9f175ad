//! A daemon's prompt answer to a falling balance. The ledger leaves a wake-up; this picks it up.

use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::charges;
use super::threshold::Check;
use crate::customers;
use crate::db::Db;
use crate::error::Result;
use crate::ledger::batches;

/// Runs until `stop`. Checking and charging go on side by side, so neither waits for the other.
pub async fn watch(db: Db, stop: CancellationToken) {
    let (db, stop) = (&db, &stop);
    let charge = || async { charges::send_waiting(db, None, None, stop).await.map(drop) };
    tokio::join!(
        poll(db, stop, "check thresholds", || check_woken(db, stop)),
        poll(db, stop, "send charges", charge),
    );
}

async fn poll<F: Future<Output = Result<()>>>(
    db: &Db,
    stop: &CancellationToken,
    doing: &str,
    step: impl Fn() -> F,
) {
    let interval = db.settings().top_ups.poll_interval;
    while stop.run_until_cancelled(sleep(interval)).await.is_some() {
        match step().await {
            Err(error) if error.is_passing() => tracing::debug!(%error, "cannot {doing} just now"),
            Err(error) => tracing::error!(%error, "cannot {doing}"),
            Ok(()) => {}
        }
    }
}

async fn check_woken(db: &Db, stop: &CancellationToken) -> Result<()> {
    let check = Check::new(db);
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
        while !woken.is_empty() && !stop.is_cancelled() {
            let mut tx = db.begin_batch().await?;
            let locked = customers::lock_free_or_wait(&mut tx, &woken, true).await?;
            if locked.is_empty() {
                return Ok(());
            }
            woken.retain(|&key| locked.get(key).is_none());
            batches::apply_isolating(&check, &mut tx, locked).await?;
            tx.commit().await?;
        }
        if is_last || stop.is_cancelled() {
            return Ok(());
        }
    }
}
