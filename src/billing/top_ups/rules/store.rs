//! Stores threshold rules, in sets.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Amount, Terms, ThresholdRule};
use crate::billing::customers::Locked;
use crate::billing::ledger::{Books, Funding, WalletLookup, WalletName};
use crate::billing::top_ups::Mode;
use crate::billing::top_ups::catalog::Catalog;
use crate::platform::db::{Loaded, Outcome, Record, Tx, Unnest, row};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::{Cents, Credits, Value};

/// Loading an unchanged record never lifts a suspension, so a nightly file cannot keep a dead card
/// on trial.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AutoTopUpRecord {
    pub customer_id: String,
    pub wallet_code: String,
    pub threshold_credits: Credits,
    pub mode: Option<Mode>,
    pub credits: Option<Credits>,
    pub package_code: Option<String>,
    pub target_credits: Option<Credits>,
    pub monthly_charge_limit_cents: Option<Cents>,
    pub funding: Option<Funding>,
    pub enabled: Option<bool>,
}

impl Record for AutoTopUpRecord {
    type Id = WalletId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<WalletId>> {
        let names: Vec<_> = records.iter().map(Self::wallet).collect();
        let lookup = WalletLookup::find(tx.conn(), names).await?;
        let owners = lookup.lock_owners(tx).await?;
        let packages: Vec<_> = records.iter().filter_map(|r| r.package_code.as_deref()).collect();
        let mut rules = ThresholdRules::open(tx, owners, &packages).await?;
        let store_one = |record: &Self| {
            let wallet_id = lookup.id(record.wallet())?;
            Ok((wallet_id, rules.put(wallet_id, &record.terms())?))
        };
        let rows = records.iter().map(store_one).collect();
        rules.save(tx).await?;
        Ok(Loaded { rows, new_customers: 0 })
    }
}

impl AutoTopUpRecord {
    fn wallet(&self) -> WalletName<'_> {
        WalletName::new(None, &self.customer_id, &self.wallet_code)
    }

    fn terms(&self) -> Terms {
        Terms {
            threshold: Amount::Credits(self.threshold_credits),
            mode: self.mode,
            amount: self.credits.map(Amount::Credits),
            package: self.package_code.clone(),
            target: self.target_credits.map(Amount::Credits),
            monthly_charge_limit_cents: self.monthly_charge_limit_cents,
            funding: self.funding,
            enabled: self.enabled,
        }
    }
}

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
            mode: rule.mode,
            threshold: rule.threshold,
            amount: rule.amount,
            target: rule.target,
            package_code: rule.package_code.as_deref(),
            monthly_charge_limit_cents: rule.monthly_charge_limit_cents,
            funding: rule.funding,
        });
        let upsert = Unnest::new(
            "WITH saved AS (
                 INSERT INTO auto_top_up_rules AS r ({columns}, created_at, updated_at)
                 SELECT *, $1, $1 FROM {rows}
                 ON CONFLICT (wallet_id) DO UPDATE
                 SET enabled = excluded.enabled, mode = excluded.mode, amount = excluded.amount,
                     threshold = excluded.threshold, target = excluded.target,
                     package_code = excluded.package_code, funding = excluded.funding,
                     monthly_charge_limit_cents = excluded.monthly_charge_limit_cents,
                     enabled_position = CASE WHEN excluded.enabled AND NOT r.enabled
                         THEN excluded.enabled_position ELSE r.enabled_position END,
                     updated_at = $1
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
        mode: Mode,
        threshold: Value,
        amount: Option<Value>,
        target: Option<Value>,
        package_code: Option<&'a str>,
        monthly_charge_limit_cents: Option<Cents>,
        funding: Funding,
    }
}
