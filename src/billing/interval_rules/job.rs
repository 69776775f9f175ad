//! The free half of `interval_top_ups`: opens the books of every customer with a period due.

use sqlx::PgConnection;

use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::billing::ledger::{Books, Funding};
use crate::platform::db::{Db, Tx};
use crate::platform::runs::{JobContext, RunStats};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

pub(crate) async fn grant_due(db: &Db, context: &JobContext) -> Result<()> {
    batch_runner::run(db, context, GrantDue { batch_size: db.settings().wallets.batch_size }).await
}

/// The first customers in `range` with a period due in a wallet that can take it.
pub(crate) async fn due_customers(
    conn: &mut PgConnection,
    funding: Funding,
    range: KeyRange,
) -> Result<Vec<CustomerKey>> {
    let now = crate::platform::db::clock::now(conn).await?;
    let keys = sqlx::query_scalar!(
        r#"WITH due AS MATERIALIZED (
               SELECT customer_key, wallet_id FROM interval_rules WHERE funding = $1 AND next_period_at <= $2)
           SELECT DISTINCT customer_key AS "key!: CustomerKey" FROM due
           WHERE customer_key > $3 AND customer_key <= $4
             AND (SELECT status = 'active' AND coalesce(expiration_at > $2, true) FROM wallets WHERE id = wallet_id)
           ORDER BY 1 LIMIT $5"#,
        funding as _,
        now,
        range.after,
        range.last,
        CUSTOMERS_PER_PLAN,
    );
    Ok(keys.fetch_all(conn).await?)
}

struct GrantDue {
    batch_size: u32,
}

impl BatchJob for GrantDue {
    async fn plan(
        &self,
        conn: &mut PgConnection,
        range: KeyRange,
    ) -> Result<Vec<Vec<CustomerKey>>> {
        Ok(batch_runner::in_groups(
            &due_customers(conn, Funding::Free, range).await?,
            self.batch_size,
        ))
    }
}

impl CustomerWork for GrantDue {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mut stats = RunStats::default();
        let books = Books::open_counting(tx, customers, &mut stats).await?;
        books.count_forfeits(&mut stats);
        books.save(tx).await?;
        Ok(stats.into())
    }
}
