//! `check_expired_wallets`: writes down on the ledger what the clock has already decided.

use std::time::Duration;

use sqlx::PgConnection;

use crate::allowances;
use crate::calendar;
use crate::customers::Locked;
use crate::db::{Db, Tx, clock};
use crate::error::Result;
use crate::ids::CustomerKey;
use crate::ledger::batches::{self, Apply, Batched, CUSTOMERS_PER_PLAN, KeyRange, Progress};
use crate::ledger::{GrantStatus, Holds, Wallet, WalletStatus};
use crate::runs::{Tally, Work};

pub(crate) async fn expire_due(db: &Db, work: &Work) -> Result<()> {
    let settings = db.settings();
    batches::run(
        db,
        work,
        Expiry { grace: settings.expiry.grace, batch_size: settings.wallets.batch_size },
    )
    .await
}

struct Expiry {
    grace: Duration,
    batch_size: u32,
}

impl Batched for Expiry {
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
        Ok(batches::in_groups(&keys.fetch_all(conn).await?, self.batch_size))
    }
}

impl Apply for Expiry {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mut tally = Tally::default();
        let mut books = allowances::open_counting(tx, customers, &mut tally).await?;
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
            tally.count("grants_expired", books.account(id)?.expire_lapsed(|_| true));
        }
        if !ending.is_empty() {
            books.read_holds(tx, Holds::LiveIn(&ending)).await?;
            for &id in &ending {
                books.account(id)?.terminate()?;
            }
            tally.count("wallets_terminated", ending.len());
            allowances::end_rules(tx, &ending).await?;
        }
        books.tally_forfeits(&mut tally);
        books.save(tx).await?;
        Ok(tally.into())
    }
}
