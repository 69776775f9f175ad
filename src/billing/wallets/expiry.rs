//! `check_expired_wallets`: records the expiries of wallets that no read or write has touched, and
//! gives notice of credit that is about to expire.

use serde::Serialize;

use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::billing::ledger::{self, DueWork};
use crate::platform::db::{Connection, Db, Tx, clock};
use crate::platform::events::{EventType, Outbox};
use crate::platform::runs::{JobContext, RunStats};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Credits, Denomination};

pub(crate) async fn expire_due(db: &Db, context: &JobContext) -> Result<()> {
    let expired = ledger::due::run(db, context, DueWork::ExpiriesAndStarts).await;
    let settings = db.settings();
    let announce = AnnounceExpiries {
        notice: settings.expiry.notice,
        batch_size: settings.wallets.batch_size,
    };
    expired.and(batch_runner::run(db, context, announce).await)
}

struct AnnounceExpiries {
    notice: std::time::Duration,
    batch_size: u32,
}

#[derive(Serialize)]
struct GrantExpiring {
    grant_id: GrantId,
    wallet_id: WalletId,
    customer_id: String,
    /// Its own expiry or its wallet's, whichever comes first.
    expires_at: DateTime,
    credits_remaining: Credits,
    metadata: Option<Metadata>,
}

impl BatchJob for AnnounceExpiries {
    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        let now = clock::now(conn).await?;
        let keys = sqlx::query_scalar!(
            r#"WITH due AS MATERIALIZED (
                   SELECT customer_key FROM unannounced_grants WHERE expires_at > $1 AND expires_at <= $2
                   UNION ALL SELECT customer_key FROM wallets w
                   WHERE status <> 'terminated' AND expiration_at > $1 AND expiration_at <= $2 AND EXISTS (
                       SELECT FROM unannounced_grants
                       WHERE customer_key = w.customer_key AND wallet_id = w.id OFFSET 0))
               SELECT DISTINCT customer_key AS "key!: CustomerKey" FROM due
               WHERE customer_key > $3 AND customer_key <= $4 ORDER BY 1 LIMIT $5"#,
            now,
            now + self.notice,
            range.after,
            range.last,
            CUSTOMERS_PER_PLAN,
        );
        Ok(batch_runner::in_groups(&keys.fetch_all(conn).await?, self.batch_size))
    }
}

impl CustomerWork for AnnounceExpiries {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let now = clock::now(tx.conn()).await?;
        let expiring = sqlx::query!(
            r#"UPDATE grants g SET expiry_announced = true FROM wallets w
               WHERE g.id = ANY (ARRAY(SELECT id FROM unannounced_grants WHERE customer_key = ANY ($1)))
                 AND w.id = g.wallet_id
                 AND least(g.expires_at, w.expiration_at) > $2 AND least(g.expires_at, w.expiration_at) <= $3
               RETURNING g.id, g.wallet_id, g.customer_key, g.remaining, g.metadata, w.currency,
                         w.rate_amount, least(g.expires_at, w.expiration_at) AS "expires_at!",
                         (SELECT customer_id FROM customers WHERE key = g.customer_key) AS "customer_id!""#,
            customers.keys() as _,
            now,
            now + self.notice,
        );
        let (mut outbox, mut stats) = (Outbox::new(now), RunStats::default());
        for grant in expiring.fetch_all(tx.conn()).await? {
            let denomination = Denomination { currency: grant.currency, rate: grant.rate_amount };
            let event = GrantExpiring {
                grant_id: grant.id,
                wallet_id: grant.wallet_id,
                customer_id: grant.customer_id,
                expires_at: grant.expires_at,
                credits_remaining: denomination.credits_of(grant.remaining),
                metadata: grant.metadata,
            };
            outbox.push(EventType::GrantExpiring, Some(grant.customer_key), &event);
            stats.count("grants_expiring", 1);
        }
        outbox.write(tx.conn()).await?;
        Ok(stats.into())
    }
}
