//! Reads wallets, grants and holds, always after their customers have been locked.

use std::collections::HashSet;

use sqlx::types::Json;

use super::entry::PendingWrites;
use super::grant::PendingChange;
use super::wallet::{Changes, LedgerHead};
use super::{Books, Grant, Hold, Portion, Wallet};
use crate::billing::customers::Locked;
use crate::platform::db::{Tx, clock};
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::ids::{GrantId, HoldId, WalletId};
use crate::types::money::{Denomination, Value};

/// Which holds to read.
#[derive(Clone, Copy)]
pub(crate) enum HoldFilter<'a> {
    Expired,
    LiveIn(&'a [WalletId]),
    One(HoldId),
}

macro_rules! read_grants {
    ($tx:expr, $condition:literal, $ids:expr) => {
        sqlx::query!(
            "SELECT id, wallet_id, sequence, status, kind, priority, amount, remaining, expires_at,
                    valid_days, rule_id, package_code
             FROM grants WHERE "
                + $condition,
            $ids as _,
        )
        .map(|row| Grant {
            id: row.id,
            wallet_id: row.wallet_id,
            sequence: row.sequence,
            status: row.status,
            kind: row.kind,
            priority: row.priority,
            amount: row.amount,
            remaining: row.remaining,
            expires_at: row.expires_at,
            valid_days: row.valid_days,
            rule_id: row.rule_id,
            package_code: row.package_code,
            change: PendingChange::None,
        })
        .fetch_all($tx.conn())
    };
}

impl Books {
    /// Reads the wallets and their open grants.
    pub(super) async fn read(tx: &mut Tx, customers: Locked) -> Result<Self> {
        let keys = customers.keys();
        let mut books = Self::read_for_deposits(tx, customers).await?;
        books.add_grants(
            read_grants!(tx, "customer_key = ANY ($1) AND status = 'open'", keys).await?,
        )?;
        for wallet in &mut books.wallets {
            wallet.changes.damaged =
                wallet.grants.iter().map(|grant| grant.remaining).sum::<Value>()
                    != wallet.head.balance;
        }
        Ok(books)
    }

    /// Reads the wallets alone. That is enough for a deposit, but their balances read as zero.
    pub(super) async fn read_for_deposits(tx: &mut Tx, customers: Locked) -> Result<Self> {
        let keys = customers.keys();
        let mut moment = None;
        let mut wallets = sqlx::query!(
            r#"WITH moment AS MATERIALIZED (SELECT business_now() AS now)
               SELECT (SELECT now FROM moment) AS "now!",
                      EXISTS (SELECT FROM holds WHERE customer_key = ANY ($1) AND status = 'held'
                              AND expires_at <= (SELECT now FROM moment)) AS "has_expired_holds!",
                      w.id, w.customer_key, w.ordinal, w.code, w.status, w.priority, w.currency,
                      w.rate_amount, w.applies_to, w.expiration_at, w.low_balance_credits,
                      w.wake_at_or_below, head.sequence AS "sequence?", head.balance_after AS "balance?",
                      head.consumed_total AS "consumed?", head.transaction_count AS "transaction_count?",
                      head.created_at AS "written_at?"
               FROM wallets w LEFT JOIN LATERAL (
                   SELECT sequence, balance_after, consumed_total, transaction_count, created_at
                   FROM ledger_entries WHERE wallet_id = w.id ORDER BY sequence DESC LIMIT 1
               ) head ON true
               WHERE w.customer_key = ANY ($1)"#,
            &keys as _,
        )
        .map(|row| {
moment = Some((row.now, row.has_expired_holds));
let denomination = Denomination { currency: row.currency, rate: row.rate_amount };
            Wallet {
                id: row.id,
                customer_key: row.customer_key,
                ordinal: row.ordinal,
                code: row.code,
                status: row.status,
                priority: row.priority,
                applies_to: row.applies_to,
                expiration_at: row.expiration_at,
                low_balance: row.low_balance_credits.and_then(|mark| denomination.value_of(mark).ok()),
                wake_at_or_below: row.wake_at_or_below,
                denomination,
                head: LedgerHead {
                    sequence: row.sequence.unwrap_or_default(),
                    balance: row.balance.unwrap_or_default(),
                    consumed: row.consumed.unwrap_or_default(),
                    transaction_count: row.transaction_count.unwrap_or_default(),
written_at: row.written_at,
                },
                grants: Vec::new(),
                holds: Vec::new(),
                changes: Changes::default(),
            }
        })
        .fetch_all(tx.conn())
        .await?;
        wallets.sort_by_key(|wallet| (wallet.customer_key, wallet.priority, wallet.ordinal));

        let (now, has_expired_holds) = match moment {
            Some(moment) => moment,
            None => (clock::now(tx.conn()).await?, false),
        };
        let lapsed_by = calendar::before(now, tx.settings().expiry.grace);
        Ok(Self {
            customers,
            index_by_id: wallets
                .iter()
                .enumerate()
                .map(|(index, wallet)| (wallet.id, index))
                .collect(),
            wallets,
            writes: PendingWrites::new(now, lapsed_by, tx.actor()),
            has_expired_holds,
        })
    }

    /// Makes sure that these grants are at hand, whatever their status, and finds their wallets.
    pub(crate) async fn read_grants(
        &mut self,
        tx: &mut Tx,
        ids: &[GrantId],
    ) -> Result<Vec<(WalletId, GrantId)>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let mut grants = read_grants!(tx, "id = ANY ($1)", ids).await?;
        let homes = grants.iter().map(|grant| (grant.wallet_id, grant.id)).collect();
        let at_hand: HashSet<GrantId> =
            self.wallets.iter().flat_map(|wallet| &wallet.grants).map(|grant| grant.id).collect();
        grants.retain(|grant| !at_hand.contains(&grant.id));
        self.add_grants(grants)?;
        Ok(homes)
    }

    fn add_grants(&mut self, mut grants: Vec<Grant>) -> Result<()> {
        grants.sort_by_key(Grant::draw_order);
        for grant in grants {
            let index = self.index_of(grant.wallet_id)?;
            self.wallets[index].insert_grant(grant);
        }
        Ok(())
    }

    /// Reads holds, with the grants that they came from. Returns the wallets that have any.
    pub(crate) async fn read_holds(
        &mut self,
        tx: &mut Tx,
        which: HoldFilter<'_>,
    ) -> Result<Vec<WalletId>> {
        let (until, wallets, one) = match which {
            HoldFilter::Expired if !self.has_expired_holds => return Ok(Vec::new()),
            HoldFilter::Expired => (Some(self.now()), &[][..], None),
            HoldFilter::LiveIn(wallets) => (None, wallets, None),
            HoldFilter::One(id) => (None, &[][..], Some(id)),
        };
        let rows = sqlx::query!(
            r#"SELECT id, wallet_id, status, amount, expires_at, portions AS "portions: Json<Vec<Portion>>"
               FROM holds WHERE id = ANY (ARRAY(
                   SELECT id FROM holds
                   WHERE customer_key = ANY ($1) AND status = 'held' AND $4::uuid IS NULL
                     AND (expires_at <= $2 OR wallet_id = ANY ($3))) || $4)
               ORDER BY id"#,
            self.customers.keys() as _, until, wallets as _, one as _,
        )
        .fetch_all(tx.conn())
        .await?;

        let (mut grants, mut holders) = (Vec::new(), Vec::new());
        for row in rows {
            let index = self.index_of(row.wallet_id)?;
            let holds = &mut self.wallets[index].holds;
            holders.push(row.wallet_id);
            if holds.iter().all(|hold| hold.id != row.id) {
                grants.extend(row.portions.iter().map(|portion| portion.grant_id));
                holds.push(Hold {
                    id: row.id,
                    status: row.status,
                    amount: row.amount,
                    expires_at: row.expires_at,
                    portions: row.portions.0,
                });
            }
        }
        self.read_grants(tx, &grants).await?;
        holders.sort();
        holders.dedup();
        Ok(holders)
    }
}
