//! Lets the rules that count invoices buy before a settlement run reaches those invoices.

use super::{ThresholdCheck, check_and_charge};
use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;

use crate::platform::db::{Connection, Db, Tx};
use crate::platform::queue::{self, JobName};
use crate::platform::runs::JobContext;
use crate::types::error::{Error, Result};
use crate::types::ids::CustomerKey;

/// Without this, the order of two jobs would decide whether an invoice is paid.
pub(crate) async fn buy_ahead(db: &Db, context: &JobContext) -> Result<()> {
    let check = CheckBeforeSettling(ThresholdCheck::new(db));
    let range = KeyRange::of(context.customer);
    let has_work = !check.plan(&mut *db.connection().await?, range).await?.is_empty();
    if !has_work || queue::is_paused(db, JobName::ThresholdTopUps).await? {
        return Ok(());
    }
    check_and_charge(db, context, check).await
}

struct CheckBeforeSettling(ThresholdCheck);

impl BatchJob for CheckBeforeSettling {
    /// Credit that is bought on an invoice could not arrive in time, so it is left to the schedule.
    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        let keys = sqlx::query_scalar!(
            "SELECT DISTINCT r.customer_key FROM auto_top_up_rules r
             JOIN customers c ON c.key = r.customer_key
             WHERE r.customer_key > $1 AND r.customer_key <= $2
               AND r.enabled AND r.basis = 'after_invoices'
               AND (r.funding = 'free' OR c.collection_method = 'charge_automatically')
               AND EXISTS (SELECT FROM due_drafts WHERE customer_key = r.customer_key OFFSET 0)
             ORDER BY 1 LIMIT $3",
            range.after,
            range.last,
            CUSTOMERS_PER_PLAN,
        );
        Ok(batch_runner::in_groups(&keys.fetch_all(conn).await?, self.0.batch_size))
    }
}

impl CustomerWork for CheckBeforeSettling {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        self.0.apply(tx, customers).await
    }

    async fn handle_failure(
        &self,
        tx: &mut Tx,
        customer: Locked,
        error: Error,
    ) -> Result<Progress> {
        self.0.handle_failure(tx, customer, error).await
    }
}
