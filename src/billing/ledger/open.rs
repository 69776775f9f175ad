//! The one way in to customers' money: their books, as they would stand had every job run on time.

use super::catch_up::Replay;
use super::{Books, Funding, Grant, GrantStatus, HoldFilter, ServedPeriods, read_rules};
use crate::billing::customers::{self, Locked};
use crate::platform::db::Tx;
use crate::platform::runs::RunStats;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::WalletId;

impl Books {
    /// Reads the books, releases expired holds, and applies due free periods and rollovers.
    pub(crate) async fn open(tx: &mut Tx, customers: Locked) -> Result<Self> {
        Self::open_counting(tx, customers, &mut RunStats::default()).await
    }

    /// Locks the customers of these wallets, and opens their books.
    pub(crate) async fn open_for_wallets(tx: &mut Tx, wallets: &[WalletId]) -> Result<Self> {
        let locked = customers::lock_owners(tx, wallets).await?;
        Self::open(tx, locked).await
    }

    /// Books for deposits alone, whose cost does not grow with the grants that wallets already have.
    /// Only a rule that fills to a target cares whether a deposit came before its period or after.
    pub(crate) async fn open_for_deposits(tx: &mut Tx, customers: Locked) -> Result<Self> {
        let rules = read_rules(tx, &customers.keys()).await?;
        if rules.iter().any(|rule| rule.target_credits.is_some()) {
            return Self::open(tx, customers).await;
        }
        Books::read_for_deposits(tx, customers).await
    }

    /// As [`Self::open`], adding what it did to a run's figures.
    pub(crate) async fn open_counting(
        tx: &mut Tx,
        customers: Locked,
        stats: &mut RunStats,
    ) -> Result<Self> {
        let mut rules = read_rules(tx, &customers.keys()).await?;
        let mut books = Books::read(tx, customers).await?;
        let now = books.now();

        // Each hold ends at its own time among the periods, since it may return credit to one.
        let holders = books.read_holds(tx, HoldFilter::Expired).await?;
        let mut served = ServedPeriods::new();
        for rules in rules.chunk_by_mut(|a, b| a.wallet_id == b.wallet_id) {
            let wallet = books.wallet(rules[0].wallet_id)?;
            let has_due_period = rules.iter().any(|rule| {
                rule.funding == Funding::Free
                    && rule.next_period_at.is_some_and(|start| start <= now)
            });
            let has_lapsed_grant = wallet
                .grants()
                .iter()
                .any(|grant| is_lapsed_period_grant(grant, books.lapsed_by()));
            if has_due_period || has_lapsed_grant || holders.binary_search(&wallet.id).is_ok() {
                let grace = now - books.lapsed_by();
                let writer = books.writer(wallet.id)?;
                Replay { writer, grace, stats }.run(rules, &mut served)?;
            }
        }
        for id in holders {
            let released = books.writer(id)?.release_holds_expired_by(now)?;
            stats.count("holds_released", released);
        }
        served.save(tx).await?;
        Ok(books)
    }
}

fn is_lapsed_period_grant(grant: &Grant, lapsed_by: DateTime) -> bool {
    grant.status == GrantStatus::Open
        && grant.rule_id.is_some()
        && grant.expires_at.is_some_and(|expiry| expiry <= lapsed_by)
}
