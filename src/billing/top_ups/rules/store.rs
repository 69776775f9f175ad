//! Stores threshold rules, in sets.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Amount, Rule, Terms};
use crate::billing::customers::Locked;
use crate::billing::ledger::{Books, Funding, WalletLookup, WalletName};
use crate::billing::top_ups::Mode;
use crate::billing::top_ups::catalog::Catalog;
use crate::platform::db::{Loaded, Outcome, Record, Tx};
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::{Cents, Credits};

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
        let mut rules = Rulebook::open(tx, owners, &packages).await?;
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
pub(super) struct Rulebook {
    books: Books,
    catalog: Catalog,
    stored: HashMap<WalletId, Rule>,
    changed: IndexMap<WalletId, Rule>,
}

impl Rulebook {
    pub(crate) async fn open(tx: &mut Tx, customers: Locked, packages: &[&str]) -> Result<Self> {
        let stored = super::read(tx.conn(), &customers.keys()).await?;
        Ok(Self {
            books: Books::open_for_deposits(tx, customers).await?,
            catalog: Catalog::read(tx.conn(), packages).await?,
            stored: stored.into_iter().map(|rule| (rule.wallet_id, rule)).collect(),
            changed: IndexMap::new(),
        })
    }

    pub(crate) fn get(&self, wallet_id: WalletId) -> Option<&Rule> {
        self.changed.get(&wallet_id).or(self.stored.get(&wallet_id))
    }

    pub(crate) fn put(&mut self, wallet_id: WalletId, terms: &Terms) -> Result<Outcome> {
        let before = self.get(wallet_id).cloned();
        let rule = terms.to_rule(before.as_ref(), &self.books.writer(wallet_id)?, &self.catalog)?;
        self.replace(rule)
    }

    pub(crate) fn replace(&mut self, rule: Rule) -> Result<Outcome> {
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
        if self.changed.is_empty() {
            return Ok(());
        }
        macro_rules! column {
            ($field:ident) => {
                self.changed.values().map(|rule| rule.$field.clone()).collect::<Vec<_>>()
            };
        }
        sqlx::query!(
            "WITH saved AS (
                 INSERT INTO auto_top_up_rules AS r
                     (wallet_id, customer_key, enabled, mode, threshold, amount, target,
                      package_code, monthly_charge_limit_cents, funding, created_at, updated_at)
                 SELECT *, $11, $11 FROM unnest(
                     $1::uuid[], $2::bigint[], $3::boolean[], $4::auto_top_up_mode[], $5::numeric[],
                     $6::numeric[], $7::numeric[], $8::text[], $9::bigint[], $10::funding[])
                 ON CONFLICT (wallet_id) DO UPDATE
                 SET enabled = excluded.enabled, mode = excluded.mode, amount = excluded.amount,
                     threshold = excluded.threshold, target = excluded.target,
                     package_code = excluded.package_code, funding = excluded.funding,
                     monthly_charge_limit_cents = excluded.monthly_charge_limit_cents,
                     enabled_position = CASE WHEN excluded.enabled AND NOT r.enabled
                         THEN excluded.enabled_position ELSE r.enabled_position END,
                     updated_at = $11
                 RETURNING wallet_id, enabled, threshold)
             UPDATE wallets SET wake_at_or_below = CASE WHEN enabled THEN threshold END
             FROM saved WHERE id = wallet_id",
            column!(wallet_id) as _,
            column!(customer_key) as _,
            column!(enabled) as _,
            column!(mode) as _,
            column!(threshold) as _,
            column!(amount) as _,
            column!(target) as _,
            column!(package_code) as _,
            column!(monthly_charge_limit_cents) as _,
            column!(funding) as _,
            self.books.now(),
        )
        .execute(tx.conn())
        .await?;
        super::wake(tx, &column!(wallet_id)).await
    }
}
