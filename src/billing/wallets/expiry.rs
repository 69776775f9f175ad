//! `check_expired_wallets`: writes down on the ledger what the clock has already decided.

use std::time::Duration;

use sqlx::PgConnection;

use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::billing::ledger::{self, Books, GrantStatus, HoldFilter, Wallet, WalletStatus};
use crate::platform::db::{Db, Tx, clock};
use crate::platform::runs::{JobContext, RunStats};
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

pub(crate) async fn expire_due(db: &Db, context: &JobContext) -> Result<()> {
    let settings = db.settings();
    batch_runner::run(
        db,
        context,
        ExpireDue { grace: settings.expiry.grace, batch_size: settings.wallets.batch_size },
    )
    .await
}

struct ExpireDue {
    grace: Duration,
    batch_size: u32,
}

impl BatchJob for ExpireDue {
    /// Each branch reads an index of expiry times, so an idle run costs the same at any size.
    async fn plan(
        &self,
        conn: &mut PgConnection,
        range: KeyRange,
    ) -> Result<Vec<Vec<CustomerKey>>> {
        let now = clock::now(conn).await?;
        let keys = sqlx::query_scalar!(
            r#"WITH due AS MATERIALIZED (
                   SELECT customer_key FROM wallets WHERE status <> 'terminated' AND expiration_at <= $1
                   UNION ALL SELECT customer_key FROM grants WHERE status = 'open' AND expires_at <= $1
                   UNION ALL SELECT customer_key FROM holds WHERE status = 'held' AND expires_at <= $2)
               SELECT DISTINCT customer_key AS "key!: CustomerKey" FROM due
               WHERE customer_key > $3 AND customer_key <= $4 ORDER BY 1 LIMIT $5"#,
            calendar::before(now, self.grace),
            now,
            range.after,
            range.last,
            CUSTOMERS_PER_PLAN,
        );
        Ok(batch_runner::in_groups(&keys.fetch_all(conn).await?, self.batch_size))
    }
}

impl CustomerWork for ExpireDue {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mut stats = RunStats::default();
        let mut books = Books::open_counting(tx, customers, &mut stats).await?;
        let lapsed_by = books.lapsed_by();
        let ids_of = |chosen: &dyn Fn(&Wallet) -> bool| -> Vec<_> {
            books.wallets().iter().filter(|wallet| chosen(wallet)).map(|wallet| wallet.id).collect()
        };
        let with_lapsed_grants = ids_of(&|wallet| {
            wallet
                .grants()
                .iter()
                .any(|grant| grant.status == GrantStatus::Open && !grant.is_live_at(lapsed_by))
        });
        let ending = ids_of(&|wallet| {
            wallet.status != WalletStatus::Terminated && wallet.is_expired_at(lapsed_by)
        });

        for id in with_lapsed_grants {
            stats.count("grants_expired", books.writer(id)?.expire_lapsed(|_| true));
        }
        if !ending.is_empty() {
            books.read_holds(tx, HoldFilter::LiveIn(&ending)).await?;
            for &id in &ending {
                books.writer(id)?.terminate()?;
            }
            stats.count("wallets_terminated", ending.len());
            ledger::end_rules(tx, &ending).await?;
        }
        books.count_forfeits(&mut stats);
        books.save(tx).await?;
        Ok(stats.into())
    }
}
