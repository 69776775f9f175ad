//! Reads wallets, grants, holds and rules, always after their customers have been locked.

use std::collections::HashSet;

use chrono::TimeDelta;
use indexmap::IndexMap;
use sqlx::types::Json;

use super::entry::PendingWrites;
use super::grant::PendingChange;
use super::hold::Hold;
use super::price::{CostTotals, GrantCost};
use super::wallet::{Changes, LedgerHead};
use super::{
    ActivationOutcome, Books, EntryType, Grant, IntervalRule, Portion, Price, WaitingPeriod,
    Wallet, WalletStatus,
};
use crate::billing::customers::Locked;
use crate::platform::db::{Tx, clock};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, HoldId, InvoiceId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Credits, Currency, Denomination, Rate, Value};

/// Which holds to read.
#[derive(Clone, Copy)]
pub(crate) enum HoldFilter<'a> {
    /// Those that have expired, and all that these wallets still hold.
    ExpiredOrIn(&'a [WalletId]),
    One(HoldId),
}

/// Rare things that are due. Knowing that there are none saves a round trip for each.
#[derive(Default)]
pub(super) struct AlsoDue {
    pub has_expired_holds: bool,
    pub has_starting_grants: bool,
    /// It is looked for only if some wallets alone are read.
    pub has_starting_periods: bool,
}

/// A query for the grants `g` of a `FROM` clause. Amounts that are mostly zero come as nulls, which
/// cost far less to send and to read.
macro_rules! select_grants {
    ($from:literal, $($argument:expr),+) => {
        sqlx::query!(
            r#"SELECT g.id, g.wallet_id, g.sequence, g.status, g.kind, g.priority, g.amount,
                      g.remaining, g.effective_at, g.expires_at, g.period_end,
                      coalesce(g.funded_at, g.created_at) AS "funded_at!", g.expired_at,
                      g.rollover_of, g.valid_days, g.rule_id, g.package_code, g.metadata,
                      g.rollover_cap, g.price_cents, g.price_currency, g.cost_remaining_cents,
                      g.cost_forfeited_cents, g.cost_revoked_cents,
                      nullif(g.forfeited, 0) AS "forfeited: Value",
                      nullif(g.rolled_over, 0) AS "rolled_over: Value",
                      nullif(g.revoked, 0) AS "revoked: Value",
                      nullif(g.shortfall, 0) AS "shortfall: Value",
                      nullif(g.revoked_rollover, 0) AS "revoked_rollover: Value",
                      nullif(g.held, 0) AS "held: Value"
               FROM "# + $from,
            $($argument),+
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
            held: row.held.unwrap_or_default(),
            cost: row.price_cents.zip(row.price_currency).map(|(cents, currency)| GrantCost {
                price: Price { cents, currency },
                remaining: row.cost_remaining_cents.unwrap_or_default(),
                forfeited: row.cost_forfeited_cents.unwrap_or_default(),
                revoked: row.cost_revoked_cents.unwrap_or_default(),
            }),
            effective_at: row.effective_at,
            expires_at: row.expires_at,
            period_end: row.period_end,
            funded_at: row.funded_at,
            expired_at: row.expired_at,
            forfeited: row.forfeited.unwrap_or_default(),
            rolled_over: row.rolled_over.unwrap_or_default(),
            rollover_of: row.rollover_of,
            rollover_cap: row.rollover_cap,
            revoked: row.revoked.unwrap_or_default(),
            shortfall: row.shortfall.unwrap_or_default(),
            revoked_rollover: row.revoked_rollover.unwrap_or_default(),
            valid_days: row.valid_days,
            rule_id: row.rule_id,
            package_code: row.package_code,
            metadata: row.metadata,
            change: PendingChange::None,
        })
    };
}

impl Books {
    /// Reads the wallets alone, with the time at which everything in this transaction happens.
    pub(super) async fn read_wallets(tx: &mut Tx, customers: Locked) -> Result<(Self, AlsoDue)> {
        Self::read_some_wallets(tx, customers, None).await
    }

    /// The same for `only` these wallets, apart from those of other customers, or else for all.
    pub(super) async fn read_some_wallets(
        tx: &mut Tx,
        customers: Locked,
        only: Option<&[WalletId]>,
    ) -> Result<(Self, AlsoDue)> {
        let rows = sqlx::query!(
            r#"WITH moment AS MATERIALIZED (SELECT business_now() AS now)
               SELECT (SELECT now FROM moment) AS "now!",
                      EXISTS (SELECT FROM holds WHERE customer_key = ANY ($1) AND status = 'held'
                              AND expires_at <= (SELECT now FROM moment)) AS "has_expired_holds!",
                      EXISTS (SELECT FROM grants WHERE customer_key = ANY ($1) AND status = 'scheduled'
                              AND effective_at <= (SELECT now FROM moment)) AS "has_starting_grants!",
                      $2::uuid[] IS NOT NULL AND EXISTS (
                          SELECT FROM interval_rules WHERE customer_key = ANY ($1)
                            AND (next_period_at <= (SELECT now FROM moment)) IS TRUE)
                          AS "has_starting_periods!",
                      w.id AS "id!: WalletId", w.customer_key AS "customer_key!: CustomerKey",
                      w.ordinal AS "ordinal!", w.code, w.status AS "status!", w.status_at_expiry,
                      w.priority AS "priority!", w.currency AS "currency!: Currency",
                      w.rate_amount AS "rate_amount!: Rate", w.applies_to, w.expiration_at,
                      w.metadata AS "metadata: Metadata",
                      w.low_balance_credits AS "low_balance_credits: Credits",
                      w.wake_at_or_below AS "wake_at_or_below: Value",
                      head.sequence AS "sequence?", head.balance_after AS "balance?",
                      head.consumed_total AS "consumed?", head.type AS "last_type?",
                      head.transaction_count AS "transaction_count?",
                      CASE WHEN head.created_at >= w.updated_at THEN head.streak END AS streak,
                      head.held_after AS "held?", head.costs_after AS "costs?: Json<CostTotals>",
                      greatest(head.created_at, w.updated_at) AS "written_at!"
               FROM (SELECT * FROM wallets WHERE $2::uuid[] IS NULL AND customer_key = ANY ($1)
                     UNION ALL SELECT * FROM wallets WHERE id = ANY ($2)) w LEFT JOIN LATERAL (
                   SELECT sequence, type, balance_after, consumed_total, transaction_count, created_at,
                          held_after, costs_after, streak
                   FROM ledger_entries WHERE wallet_id = w.id ORDER BY sequence DESC LIMIT 1
               ) head ON true"#,
            customers.keys() as _,
            only as _,
        );
        let rows = rows.fetch_all(tx.conn()).await?;
        let (now, also_due) = match rows.first() {
            Some(row) => (
                row.now,
                AlsoDue {
                    has_expired_holds: row.has_expired_holds,
                    has_starting_grants: row.has_starting_grants,
                    has_starting_periods: row.has_starting_periods,
                },
            ),
            None => (clock::now(tx.conn()).await?, AlsoDue::default()),
        };

        let mut wallets = Vec::with_capacity(rows.len());
        let is_locked = |key| only.is_none() || customers.get(key).is_some();
        for row in rows.into_iter().filter(|row| is_locked(row.customer_key)) {
            let denomination = Denomination { currency: row.currency, rate: row.rate_amount };
            let low_balance =
                row.low_balance_credits.and_then(|mark| denomination.value_of(mark).ok());
            let head = LedgerHead {
                sequence: row.sequence.unwrap_or_default(),
                balance: row.balance.unwrap_or_default(),
                held: row.held.unwrap_or_default(),
                costs: row.costs.unwrap_or_default().0,
                consumed: row.consumed.unwrap_or_default(),
                transaction_count: row.transaction_count.unwrap_or_default(),
                streak: row.streak.unwrap_or_default(),
                written_at: row.written_at,
                is_forfeit: row.last_type == Some(EntryType::Expire),
            };
            wallets.push(Wallet {
                id: row.id,
                customer_key: row.customer_key,
                ordinal: row.ordinal,
                code: row.code,
                status: row.status,
                status_at_expiry: row.status_at_expiry,
                priority: row.priority,
                denomination,
                applies_to: row.applies_to,
                expiration_at: row.expiration_at,
                metadata: row.metadata,
                low_balance,
                wake_at_or_below: row.wake_at_or_below,
                head,
                grants: IndexMap::new(),
                holds: IndexMap::new(),
                rules: Vec::new(),
                waiting_periods: Vec::new(),
                changes: Changes::default(),
            });
        }
        let grace = TimeDelta::from_std(tx.settings().expiry.grace).unwrap_or(TimeDelta::MAX);
        Ok((Self::new(customers, wallets, PendingWrites::new(now, grace, tx.actor())), also_due))
    }

    pub(super) async fn read_rules(&mut self, tx: &mut Tx) -> Result<()> {
        let rules = sqlx::query_as!(
            IntervalRule,
            r#"SELECT id, wallet_id, customer_key, code, "interval", credits, target_credits,
                      started_at, started_on, ends_at, funding, catch_up, expires_with_period,
                      rollover_max_credits, served_until, next_period_at, created_at, updated_at
               FROM interval_rules WHERE customer_key = ANY ($1)"#,
            self.customers.keys() as _
        );
        let mut rules = rules.fetch_all(tx.conn()).await?;
        rules.sort_by_key(|rule| rule.id);
        for rule in rules {
            self.wallet_mut(rule.wallet_id)?.rules.push(rule);
        }
        Ok(())
    }

    pub(super) async fn read_open_grants(&mut self, tx: &mut Tx) -> Result<()> {
        let keys = self.customers.keys();
        let open =
            select_grants!("grants g WHERE customer_key = ANY ($1) AND status = 'open'", keys as _);
        self.add_open_grants(open.fetch_all(tx.conn()).await?)
    }

    /// The same for books that hold only some of their customers' wallets.
    pub(super) async fn read_open_grants_by_wallet(&mut self, tx: &mut Tx) -> Result<()> {
        let (keys, ids): (Vec<_>, Vec<_>) =
            self.wallets.iter().map(|wallet| (wallet.customer_key, wallet.id)).unzip();
        let open = select_grants!(
            "unnest($1::bigint[], $2::uuid[]) AS n (customer_key, wallet_id), LATERAL (
                 SELECT * FROM grants WHERE customer_key = n.customer_key
                   AND wallet_id = n.wallet_id AND status = 'open' OFFSET 0) g",
            keys as _,
            ids as _
        );
        self.add_open_grants(open.fetch_all(tx.conn()).await?)
    }

    fn add_open_grants(&mut self, grants: Vec<Grant>) -> Result<()> {
        self.add_grants(grants)?;
        for wallet in &mut self.wallets {
            let remaining: Value = wallet.grants.values().map(|grant| grant.remaining).sum();
            wallet.changes.damaged = remaining != wallet.head.balance;
        }
        Ok(())
    }

    pub(super) async fn read_starting_grants(&mut self, tx: &mut Tx) -> Result<()> {
        let starting = select_grants!(
            "grants g WHERE customer_key = ANY ($1) AND status = 'scheduled' AND effective_at <= $2",
            self.customers.keys() as _,
            self.now()
        );
        self.add_grants(starting.fetch_all(tx.conn()).await?)
    }

    /// Reads the grants that have expired since a time of each customer's own.
    pub(crate) async fn read_expired_grants(
        &mut self,
        tx: &mut Tx,
        since: IndexMap<CustomerKey, DateTime>,
    ) -> Result<()> {
        if since.is_empty() {
            return Ok(());
        }
        let expired = select_grants!(
            "unnest($1::bigint[], $2::timestamptz[]) AS n (customer_key, since), LATERAL (
                 SELECT * FROM grants
                 WHERE customer_key = n.customer_key AND expired_at > n.since OFFSET 0) g",
            Vec::from_iter(since.keys()) as _,
            Vec::from_iter(since.values()) as _
        );
        self.add_grants(expired.fetch_all(tx.conn()).await?)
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
        // What returns to a rollover may have to pay off the shortfall of the grant it came from.
        let grants = select_grants!(
            "grants g WHERE id = ANY ($1 || ARRAY(SELECT rollover_of FROM grants WHERE id = ANY ($1)))
             ORDER BY id",
            ids as _
        );
        let (grants, asked) = (grants.fetch_all(tx.conn()).await?, HashSet::<_>::from_iter(ids));
        let homes = grants.iter().filter(|grant| asked.contains(&grant.id));
        let homes = homes.map(|grant| (grant.wallet_id, grant.id)).collect();
        self.add_grants(grants)?;
        Ok(homes)
    }

    /// As [`Self::read_grants`], with everywhere else in the wallet that their credit can be: in
    /// rollovers and in holds.
    pub(crate) async fn read_purchases(
        &mut self,
        tx: &mut Tx,
        ids: &[GrantId],
    ) -> Result<Vec<(WalletId, GrantId)>> {
        let homes = self.read_grants(tx, ids).await?;
        if homes.is_empty() {
            return Ok(homes);
        }
        let rollovers = select_grants!(
            "grants origin, LATERAL (
                 SELECT * FROM grants WHERE customer_key = origin.customer_key
                   AND rollover_of = origin.id OFFSET 0) g
             WHERE origin.id = ANY ($1) AND origin.rolled_over > 0",
            ids as _
        );
        self.add_grants(rollovers.fetch_all(tx.conn()).await?)?;
        let wallets: Vec<_> = homes.iter().map(|&(wallet, _)| wallet).collect();
        self.read_holds(tx, HoldFilter::ExpiredOrIn(&wallets)).await?;
        Ok(homes)
    }

    /// Makes bought credit usable, and says what became of each grant.
    pub(crate) async fn activate(
        &mut self,
        tx: &mut Tx,
        grants: &[GrantId],
        invoice: Option<InvoiceId>,
    ) -> Result<Vec<(GrantId, ActivationOutcome)>> {
        let homes = self.read_grants(tx, grants).await?;
        homes
            .into_iter()
            .map(|(wallet, id)| Ok((id, self.writer(wallet)?.activate(id, invoice)?)))
            .collect()
    }

    /// A grant that is already at hand may have changed, so it is kept.
    fn add_grants(&mut self, mut grants: Vec<Grant>) -> Result<()> {
        grants.sort_by_cached_key(|grant| (grant.wallet_id, grant.draw_order()));
        for grant in grants {
            let at_hand = &mut self.wallet_mut(grant.wallet_id)?.grants;
            // Most wallets have one grant, and a batch has thousands of wallets.
            if at_hand.is_empty() {
                at_hand.reserve_exact(1);
            }
            at_hand.entry(grant.id).or_insert(grant);
        }
        Ok(())
    }

    /// Reads holds, with the grants that they came from.
    pub(crate) async fn read_holds(&mut self, tx: &mut Tx, which: HoldFilter<'_>) -> Result<()> {
        let (wallets, one) = match which {
            HoldFilter::ExpiredOrIn(wallets) => (wallets, None),
            HoldFilter::One(id) => (&[][..], Some(id)),
        };
        let rows = sqlx::query!(
            r#"SELECT id, wallet_id, status, amount, expires_at, portions AS "portions: Json<Vec<Portion>>"
               FROM holds WHERE id = ANY (ARRAY(
                   SELECT id FROM holds
                   WHERE customer_key = ANY ($1) AND status = 'held' AND $4::uuid IS NULL
                     AND (expires_at <= $2 OR wallet_id = ANY ($3))) || $4)
               ORDER BY id"#,
            self.customers.keys() as _,
            self.now(),
            wallets as _,
            one as _,
        );
        let mut grants = Vec::new();
        for row in rows.fetch_all(tx.conn()).await? {
            grants.extend(row.portions.iter().map(|portion| portion.grant_id));
            let hold = Hold {
                id: row.id,
                status: row.status,
                amount: row.amount,
                expires_at: row.expires_at,
                portions: row.portions.0,
                is_changed: false,
            };
            self.wallet_mut(row.wallet_id)?.holds.entry(hold.id).or_insert(hold);
        }
        self.read_grants(tx, &grants).await.map(drop)
    }

    /// Adds the stored waiting periods to those that have just started. Call it once.
    pub(crate) async fn read_waiting_periods(&mut self, tx: &mut Tx) -> Result<()> {
        // A paid target counts what earlier periods have brought since its own started: paid ones,
        // and free ones that waited for the wallet to be unfrozen.
        let rows = sqlx::query!(
            r#"SELECT p.*, CASE WHEN is_target AND funding = 'paid' THEN (
                   SELECT sum(g.amount) FROM ledger_entries e JOIN grants g ON g.id = e.grant_id
                   WHERE e.wallet_id = p.wallet_id AND e.sequence > p.ledger_sequence
                     AND e.sequence = g.sequence AND g.rule_id IS NOT NULL
                     AND CASE e.type WHEN 'PENDING' THEN g.status <> 'cancelled'
                         ELSE p.was_frozen AND g.effective_at <= p.starts_at
                              AND coalesce(g.expires_at > p.starts_at, true) END)
                   END AS "bought_since: Value"
               FROM waiting_periods p WHERE customer_key = ANY ($1)"#,
            self.customers.keys() as _,
        );
        for row in rows.fetch_all(tx.conn()).await? {
            let period = WaitingPeriod {
                rule_id: row.rule_id,
                starts_at: row.starts_at,
                expires_at: row.expires_at,
                amount: row.amount - row.bought_since.unwrap_or_default(),
                is_target: row.is_target,
                funding: row.funding,
                catch_up: row.catch_up,
                was_frozen: row.was_frozen,
                ledger_sequence: row.ledger_sequence,
                is_stored: true,
            };
            let wallet = self.wallet_mut(row.wallet_id)?;
            if wallet.status != WalletStatus::Terminated {
                wallet.waiting_periods.push(period);
            }
        }
        Ok(())
    }
}
