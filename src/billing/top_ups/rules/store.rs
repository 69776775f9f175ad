//! Stores threshold rules, in sets.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::{Terms, ThresholdRule};
use crate::billing::customers::Locked;
use crate::billing::ledger::{Books, Funding, WalletStatus};
use crate::billing::top_ups::catalog::Catalog;
use crate::billing::top_ups::{Basis, FundingMethod, Mode, WalletChoice};
use crate::platform::db::{Outcome, Tx, Unnest, row};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::{Cents, Currency, Value};

/// The rules of locked customers, in memory.
pub(super) struct ThresholdRules {
    books: Books,
    catalog: Catalog,
    stored: HashMap<WalletId, ThresholdRule>,
    changed: IndexMap<WalletId, ThresholdRule>,
}

impl ThresholdRules {
    pub(crate) async fn open(tx: &mut Tx, customers: Locked, packages: &[&str]) -> Result<Self> {
        let stored = super::read(tx.conn(), &customers.keys()).await?;
        Ok(Self {
            books: Books::open_for_deposits(tx, customers).await?,
            catalog: Catalog::read(tx.conn(), packages).await?,
            stored: stored.into_iter().map(|rule| (rule.wallet_id, rule)).collect(),
            changed: IndexMap::new(),
        })
    }

    pub(crate) fn get(&self, wallet_id: WalletId) -> Option<&ThresholdRule> {
        self.changed.get(&wallet_id).or(self.stored.get(&wallet_id))
    }

    /// One wallet's rule, or the rules of the customer's live wallets in a currency. The one that
    /// an edit should go to comes first: one that is on, then the default wallet's.
    pub(crate) fn named_by(&self, choice: &WalletChoice) -> Vec<ThresholdRule> {
        let currency = match choice {
            WalletChoice::Id(id) => return Vec::from_iter(self.get(*id).cloned()),
            WalletChoice::Default { currency, .. } => currency.as_ref(),
        };
        let mut found = Vec::new();
        for wallet in self.books.wallets() {
            let has_ended =
                wallet.status == WalletStatus::Terminated || wallet.is_expired_at(self.books.now());
            if let Some(rule) = self.get(wallet.id)
                && Some(&wallet.denomination.currency) == currency
                && !has_ended
            {
                let is_limited = wallet.expiration_at.is_some() || wallet.applies_to.is_some();
                found.push(((!rule.enabled, is_limited, wallet.priority, wallet.ordinal), rule));
            }
        }
        found.sort_by_key(|(rank, _)| *rank);
        found.into_iter().map(|(_, rule)| rule.clone()).collect()
    }

    /// What the wallet's rule pays for one lot, if it has a price.
    pub(crate) fn price_of_one_lot(&self, wallet_id: WalletId) -> Option<(Cents, Currency)> {
        let (rule, wallet) = (self.get(wallet_id)?, self.books.wallet(wallet_id).ok()?);
        let method =
            FundingMethod::of(rule.funding, self.books.customers().get(rule.customer_key)?);
        let offer = self.catalog.offer(rule.lot(Value::ZERO), &wallet.denomination, method, false);
        let quote = offer.ok()?.once().ok()?;
        Some((quote.price, quote.currency?))
    }

    pub(crate) fn put(&mut self, wallet_id: WalletId, terms: &Terms) -> Result<Outcome> {
        let before = self.get(wallet_id).cloned();
        let rule = terms.to_rule(before.as_ref(), &self.books.writer(wallet_id)?, &self.catalog)?;
        self.replace(rule)
    }

    pub(crate) fn replace(&mut self, rule: ThresholdRule) -> Result<Outcome> {
        let before = self.get(rule.wallet_id);
        let outcome = Outcome::of(before.is_none(), before != Some(&rule));
        if outcome != Outcome::Unchanged {
            if rule.enabled || before.is_none() {
                self.books.writer(rule.wallet_id)?.require_alive()?;
            }
            self.changed.insert(rule.wallet_id, rule);
        }
        Ok(outcome)
    }

    /// Also moves each wallet's mark, at which the ledger leaves a wake-up.
    pub(crate) async fn save(self, tx: &mut Tx) -> Result<()> {
        let rows = self.changed.values().map(|rule| RuleRow {
            wallet_id: rule.wallet_id,
            customer_key: rule.customer_key,
            enabled: rule.enabled,
            locked: rule.locked,
            mode: rule.mode,
            basis: rule.basis,
            threshold: rule.threshold,
            amount: rule.amount,
            target: rule.target,
            package_code: rule.package_code.as_deref(),
            monthly_charge_limit_cents: rule.monthly_charge_limit_cents,
            funding: rule.funding,
        });
        let upsert = Unnest::new(
            "WITH saved AS (
                 INSERT INTO auto_top_up_rules ({columns}, created_at, updated_at)
                 SELECT *, $1, $1 FROM {rows}
                 ON CONFLICT (wallet_id) DO UPDATE
                 SET enabled = excluded.enabled, mode = excluded.mode, amount = excluded.amount,
                     threshold = excluded.threshold, target = excluded.target,
                     package_code = excluded.package_code, funding = excluded.funding,
                     monthly_charge_limit_cents = excluded.monthly_charge_limit_cents,
                     locked = excluded.locked, basis = excluded.basis, updated_at = $1
                 RETURNING wallet_id, enabled, threshold)
             UPDATE wallets SET wake_at_or_below = CASE WHEN enabled THEN threshold END
             FROM saved WHERE id = wallet_id",
        );
        upsert.bind(self.books.now()).execute(tx.conn(), &rows.collect::<Vec<_>>()).await?;
        super::wake(tx, &Vec::from_iter(self.changed.into_keys())).await
    }
}

row! {
    struct RuleRow<'a> {
        wallet_id: WalletId,
        customer_key: CustomerKey,
        enabled: bool,
        locked: bool,
        mode: Mode,
        basis: Basis,
        threshold: Value,
        amount: Option<Value>,
        target: Option<Value>,
        package_code: Option<&'a str>,
        monthly_charge_limit_cents: Option<Cents>,
        funding: Funding,
    }
}
