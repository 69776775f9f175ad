//! Finds the customers whose books are behind the clock, and brings them up to date as a job.

use super::{Books, Funding};
use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::platform::db::{Connection, Db, Tx, clock};
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

/// Which changes to look for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DueWork {
    Any,
    /// The expiry of a wallet, a grant or a hold, or the start of a scheduled grant.
    ExpiriesAndStarts,
    Periods(Funding),
}

/// The first customers in `range` with such a change due. Each part of the view reads an index of
/// times, so finding nothing costs the same at any size.
pub(crate) async fn in_range(
    conn: &mut Connection,
    work: DueWork,
    range: KeyRange,
) -> Result<Vec<CustomerKey>> {
    let funding = match work {
        DueWork::Periods(funding) => Some(funding),
        _ => None,
    };
    let now = clock::now(conn).await?;
    let keys = sqlx::query_scalar!(
        r#"WITH due AS MATERIALIZED (
               SELECT customer_key FROM upcoming_changes
               WHERE due_at <= $1 AND ($2 OR funding IS NOT DISTINCT FROM $3))
           SELECT DISTINCT customer_key AS "key!: CustomerKey" FROM due
           WHERE customer_key > $4 AND customer_key <= $5 ORDER BY 1 LIMIT $6"#,
        now,
        work == DueWork::Any,
        funding as _,
        range.after,
        range.last,
        CUSTOMERS_PER_PLAN,
    );
    Ok(keys.fetch_all(conn).await?)
}

/// Those of `customers` with any change due. It probes each wallet, however many grants that has.
pub(super) async fn among(
    conn: &mut Connection,
    customers: &[CustomerKey],
) -> Result<Vec<CustomerKey>> {
    let keys = sqlx::query_scalar!(
        "SELECT DISTINCT customer_key FROM wallets w
         WHERE customer_key = ANY ($1) AND EXISTS (
             SELECT FROM upcoming_changes
             WHERE customer_key = w.customer_key AND wallet_id = w.id
               AND due_at <= (SELECT business_now()) OFFSET 0)",
        customers as _,
    );
    Ok(keys.fetch_all(conn).await?)
}

/// Brings up to date the books of every customer with such a change due.
pub(crate) async fn run(db: &Db, context: &JobContext, work: DueWork) -> Result<()> {
    let batch_size = db.settings().wallets.batch_size;
    batch_runner::run(db, context, UpdateBooks { work, batch_size }).await
}

struct UpdateBooks {
    work: DueWork,
    batch_size: u32,
}

impl BatchJob for UpdateBooks {
    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        Ok(batch_runner::in_groups(&in_range(conn, self.work, range).await?, self.batch_size))
    }
}

impl CustomerWork for UpdateBooks {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        Ok(Books::bring_up_to_date(tx, customers).await?.into())
    }
}
