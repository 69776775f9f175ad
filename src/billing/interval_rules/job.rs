//! Finds the customers that `interval_top_ups` has work for.

use crate::billing::batch_runner::{CUSTOMERS_PER_PLAN, KeyRange};
use crate::billing::ledger::{DueWork, Funding, due};
use crate::platform::db::{Connection, Db};
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

/// Grants the free periods of wallets that nobody has touched since they started.
pub(crate) async fn grant_due(db: &Db, context: &JobContext) -> Result<()> {
    due::run(db, context, DueWork::Periods(Funding::Free)).await
}

/// The first customers in `range` with a paid period that has started and is not bought yet.
pub(crate) async fn customers_with_paid_periods(
    conn: &mut Connection,
    range: KeyRange,
) -> Result<Vec<CustomerKey>> {
    let waiting = sqlx::query_scalar!(
        "SELECT DISTINCT customer_key FROM waiting_periods
         WHERE customer_key > $1 AND customer_key <= $2 AND funding = 'paid'
           AND (SELECT status = 'active' FROM wallets WHERE id = wallet_id)
         ORDER BY 1 LIMIT $3",
        range.after,
        range.last,
        CUSTOMERS_PER_PLAN,
    );
    let mut keys = waiting.fetch_all(&mut *conn).await?;
    keys.extend(due::in_range(conn, DueWork::Periods(Funding::Paid), range).await?);
    keys.sort_unstable();
    keys.dedup();
    // Past this many, one of the two lists may have been cut short.
    keys.truncate(CUSTOMERS_PER_PLAN as usize);
    Ok(keys)
}
