//! The free half of `interval_top_ups`: opens the books of every customer with a period due.

use sqlx::PgConnection;

use super::{Funding, open_counting};
use crate::customers::Locked;
use crate::db::{Db, Tx};
use crate::error::Result;
use crate::ids::CustomerKey;
use crate::ledger::batches::{self, Apply, Batched, CUSTOMERS_PER_PLAN, KeyRange, Progress};
use crate::runs::{Tally, Work};

pub(crate) async fn grant_due(db: &Db, work: &Work) -> Result<()> {
    batches::run(db, work, GrantDue { batch_size: db.settings().wallets.batch_size }).await
}

/// The first customers in `range` with a period due in a wallet that can take it.
pub(crate) async fn due_customers(
    conn: &mut PgConnection,
    funding: Funding,
    range: KeyRange,
) -> Result<Vec<CustomerKey>> {
    let now = crate::db::clock::now(conn).await?;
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

impl Batched for GrantDue {
    async fn plan(
        &self,
        conn: &mut PgConnection,
        range: KeyRange,
    ) -> Result<Vec<Vec<CustomerKey>>> {
        Ok(batches::in_groups(&due_customers(conn, Funding::Free, range).await?, self.batch_size))
    }
}

impl Apply for GrantDue {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mut tally = Tally::default();
        let books = open_counting(tx, customers, &mut tally).await?;
        books.tally_forfeits(&mut tally);
        books.save(tx).await?;
        Ok(tally.into())
    }
}
