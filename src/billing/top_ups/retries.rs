//! Buys a paid period again if its top-up failed through a mistake of ours.
//!
//! A threshold rule simply fires again. A period comes only once, so it has to be remembered.

use sqlx::PgConnection;

use super::batch::TopUpBatch;
use super::breaker::Breaker;
use super::limits::PurchaseLimits;
use super::order::{Order, TopUpTrigger};
use super::pricing::Quote;
use super::{FundingMethod, SkipReason, history};
use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::billing::ledger::{Books, Funding};
use crate::platform::db::{Db, Tx};
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, TopUpId};

/// Remembers the failed top-up, if the provider has been refusing its wallet's requests.
pub(super) async fn queue(tx: &mut Tx, id: TopUpId) -> Result<()> {
    sqlx::query!(
        "INSERT INTO period_retries (customer_key, wallet_id, top_up_id)
         SELECT customer_key, wallet_id, id
         FROM top_up_attempts JOIN provider_errors USING (customer_key, wallet_id) WHERE id = $1",
        id as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

pub(super) async fn start_due(db: &Db, context: &JobContext) -> Result<()> {
    let job = RetryPeriods { batch_size: db.settings().wallets.batch_size };
    batch_runner::run(db, context, job).await
}

struct RetryPeriods {
    batch_size: u32,
}

impl BatchJob for RetryPeriods {
    async fn plan(
        &self,
        conn: &mut PgConnection,
        range: KeyRange,
    ) -> Result<Vec<Vec<CustomerKey>>> {
        let keys = sqlx::query_scalar!(
            "SELECT DISTINCT customer_key FROM period_retries
             WHERE customer_key > $1 AND customer_key <= $2 ORDER BY 1 LIMIT $3",
            range.after,
            range.last,
            CUSTOMERS_PER_PLAN,
        );
        Ok(batch_runner::in_groups(&keys.fetch_all(conn).await?, self.batch_size))
    }
}

impl CustomerWork for RetryPeriods {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mut books = Books::open(tx, customers.clone()).await?;
        let now = books.now();
        // Later periods wait for a retry, so a wallet has only one. A rule that has been ended
        // since the failure wants nothing more.
        let failed = sqlx::query!(
            r#"SELECT a.id, a.customer_key, a.wallet_id, a.amount, a.charge_amount_cents,
                      a.charge_currency, g.rule_id AS "rule_id!", g.expires_at,
                      a.status = 'failed' AND coalesce(g.expires_at > $2, true)
                          AND rule.funding = 'paid'
                          AND rule.ends_at IS DISTINCT FROM rule.updated_at AS "is_wanted!"
               FROM period_retries retry
               JOIN top_up_attempts a ON (a.customer_key, a.id) = (retry.customer_key, retry.top_up_id)
               JOIN grants g ON (g.customer_key, g.id) = (a.customer_key, a.grant_id)
               JOIN interval_rules rule ON (rule.customer_key, rule.id) = (g.customer_key, g.rule_id)
               WHERE retry.customer_key = ANY ($1) ORDER BY a.position"#,
            customers.keys() as _,
            now,
        )
        .fetch_all(tx.conn())
        .await?;
        let owned =
            failed.iter().filter_map(|it| Some((it.wallet_id, customers.get(it.customer_key)?)));
        let mut histories = history::read(tx, &Vec::from_iter(owned), now).await?;
        let limits = PurchaseLimits::read(tx, failed.iter().map(|it| it.wallet_id)).await?;

        let (mut batch, mut breaker, mut done) =
            (TopUpBatch::new(tx), Breaker::new(now), Vec::new());
        for period in failed {
            let mut writer = books.writer(period.wallet_id)?;
            if !period.is_wanted || writer.require_alive().is_err() {
                done.push(period.id);
                continue;
            }
            let Some(history) = histories.remove(&period.wallet_id) else { continue };
            let order = Order {
                trigger: TopUpTrigger::Retry {
                    rule_id: period.rule_id,
                    expires_at: period.expires_at,
                },
                method: FundingMethod::of(Funding::Paid, writer.customer),
                quote: Quote {
                    value: period.amount,
                    price: period.charge_amount_cents,
                    currency: period.charge_currency,
                    ..Quote::default()
                },
            };
            let is_waiting =
                history.is_in_flight || history.waits_until(&tx.settings().top_ups, now).is_some();
            if writer.require_usable().is_err()
                || (order.is_charge() && (is_waiting || !breaker.admit(tx).await?))
            {
                continue;
            }
            let skip = (history
                .is_suspended(&tx.settings().top_ups)
                .then_some(SkipReason::Suspended))
            .or_else(|| {
                order.reason_to_skip(writer.customer, limits[&period.wallet_id], tx.settings())
            })
            .or_else(|| batch.start_if_room(&mut writer, &order));
            if let Some(reason) = skip {
                batch.skip(&writer, &order, reason);
            }
            done.push(period.id);
        }
        sqlx::query!(
            "DELETE FROM period_retries WHERE customer_key = ANY ($1) AND top_up_id = ANY ($2)",
            customers.keys() as _,
            done as _,
        )
        .execute(tx.conn())
        .await?;
        Ok(batch.save(tx, books).await?.into())
    }
}
