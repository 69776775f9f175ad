//! The one way in to customers' money: their books, as they would stand had every job run on time.

use std::collections::{HashMap, HashSet};

use futures_util::future::BoxFuture;

use super::catch_up::{catch_up, is_behind};
use super::{Books, Funding, HoldFilter, IntervalRule, Wallet, due};
use crate::billing::customers::{self, Locked};
use crate::platform::db::Tx;
use crate::platform::runs::RunStats;
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::Value;

impl Books {
    /// Reads the books, and applies every expiry, rollover and start that has come due.
    pub(crate) async fn open(tx: &mut Tx, customers: Locked) -> Result<Self> {
        Self::open_counting(tx, customers, &mut RunStats::default()).await
    }

    /// Locks the customers of these wallets, and opens their books.
    pub(crate) async fn open_for_wallets(tx: &mut Tx, wallets: &[WalletId]) -> Result<Self> {
        let locked = customers::lock_owners(tx, wallets).await?;
        Self::open(tx, locked).await
    }

    /// Books for deposits alone, whose cost does not grow with the grants that wallets already have.
    pub(crate) async fn open_for_deposits(tx: &mut Tx, customers: Locked) -> Result<Self> {
        let keys = customers.keys();
        // The wallets come first, so that nothing can fall due between the check and their time.
        let (books, _) = Self::read_wallets(tx, customers).await?;
        if due::among(tx.conn(), &keys).await?.is_empty() {
            return Ok(books);
        }
        Self::open(tx, books.customers).await
    }

    /// Books for drawing on these wallets alone. Unless something has come due, they hold neither
    /// the customers' other wallets nor any rules.
    pub(crate) async fn open_for_draws(
        tx: &mut Tx,
        customers: Locked,
        wallets: &[WalletId],
    ) -> Result<Self> {
        let (mut books, due) = Self::read_some_wallets(tx, customers, Some(wallets)).await?;
        if !(due.has_expired_holds || due.has_starting_grants || due.has_starting_periods) {
            books.read_open_grants_by_wallet(tx).await?;
            if !books.wallets.iter().any(|wallet| is_behind(wallet, books.now())) {
                return Ok(books);
            }
        }
        Self::open(tx, books.customers).await
    }

    /// Books of wallets that this transaction has just created, which have no past to catch up.
    pub(crate) async fn open_new_wallets(
        tx: &mut Tx,
        customers: Locked,
        ids: &[WalletId],
    ) -> Result<Self> {
        let (Self { customers, mut wallets, writes, .. }, _) =
            Self::read_wallets(tx, customers).await?;
        let ids: HashSet<_> = ids.iter().collect();
        wallets.retain(|wallet| ids.contains(&wallet.id));
        Ok(Self::new(customers, wallets, writes))
    }

    /// Does nothing but open and save the books, which is all that the jobs for expiry and free
    /// periods have to do.
    pub(crate) async fn bring_up_to_date(tx: &mut Tx, customers: Locked) -> Result<RunStats> {
        let mut stats = RunStats::default();
        let mut books = Self::open_counting(tx, customers, &mut stats).await?;
        let now = books.now();
        // Only a damaged wallet can still be behind, and a job must say so.
        let stuck =
            books.wallets.iter().find(|wallet| wallet.changes.damaged && is_behind(wallet, now));
        if let Some(id) = stuck.map(|wallet| wallet.id) {
            books.writer(id)?;
        }
        for wallet in books.wallets.iter().filter(|wallet| wallet.changes.forfeited > Value::ZERO) {
            stats.amount("forfeited", &wallet.denomination.currency, wallet.changes.forfeited);
        }
        books.save(tx).await?;
        Ok(stats)
    }

    /// It is boxed so that it is compiled once, and not into each of its many callers.
    fn open_counting<'a>(
        tx: &'a mut Tx,
        customers: Locked,
        stats: &'a mut RunStats,
    ) -> BoxFuture<'a, Result<Self>> {
        Box::pin(Self::read_and_catch_up(tx, customers, stats))
    }

    async fn read_and_catch_up(
        tx: &mut Tx,
        customers: Locked,
        stats: &mut RunStats,
    ) -> Result<Self> {
        let (mut books, also_due) = Self::read_wallets(tx, customers).await?;
        books.read_rules(tx).await?;
        books.read_open_grants(tx).await?;
        if also_due.has_starting_grants {
            books.read_starting_grants(tx).await?;
        }

        let now = books.now();
        let has_due_target = |wallet: &Wallet, funding| {
            let is_due =
                |rule: &IntervalRule| rule.next_period_at.is_some_and(|start| start <= now);
            let mut targets = wallet.rules.iter().filter(|rule| rule.target_credits.is_some());
            targets.any(|rule| rule.funding == funding && is_due(rule))
        };
        let buyers = books.wallet_ids(|wallet| has_due_target(wallet, Funding::Paid));
        let incoming = read_incoming(tx, &buyers).await?;
        // A target counts held credit, and a wallet's expiry ends its holds.
        let holders = books.wallet_ids(|wallet| {
            let is_ending = wallet.is_expired_at(now) && is_behind(wallet, now);
            is_ending
                || has_due_target(wallet, Funding::Free)
                || has_due_target(wallet, Funding::Paid)
        });
        if also_due.has_expired_holds || !holders.is_empty() {
            books.read_holds(tx, HoldFilter::ExpiredOrIn(&holders)).await?;
        }

        for id in books.wallet_ids(|wallet| !wallet.changes.damaged && is_behind(wallet, now)) {
            let incoming = incoming.get(&id).copied().unwrap_or_default();
            catch_up(&mut books.writer(id)?, incoming, stats)?;
        }
        Ok(books)
    }
}

/// For each wallet, the credit that is on its way: bought by its rules, or being charged to a card.
async fn read_incoming(tx: &mut Tx, wallets: &[WalletId]) -> Result<HashMap<WalletId, Value>> {
    if wallets.is_empty() {
        return Ok(HashMap::new());
    }
    let sums = sqlx::query!(
        r#"SELECT wallet_id, sum(amount) AS "value!: Value" FROM grants g
           WHERE wallet_id = ANY ($1) AND status = 'pending' AND (source <> 'manual' OR EXISTS (
               SELECT FROM top_ups_being_charged WHERE id = g.top_up_id))
           GROUP BY 1"#,
        wallets as _,
    );
    let sums = sums.fetch_all(tx.conn()).await?;
    Ok(sums.into_iter().map(|sum| (sum.wallet_id, sum.value)).collect())
}
