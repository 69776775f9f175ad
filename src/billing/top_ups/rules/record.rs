//! A threshold rule as a row of a file.

use serde::{Deserialize, Serialize};

use super::store::ThresholdRules;
use super::{Amount, Terms};
use crate::billing::ledger::{Funding, WalletLookup, WalletName};
use crate::billing::reloads::{Changes, Reloadable};
use crate::billing::top_ups::{Basis, Mode};
use crate::platform::db::{Loaded, Record, Tx};
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::{Cents, Credits};

/// Loading a record never lifts a suspension, so a nightly file cannot restart charges on a card
/// that keeps declining.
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
    pub locked: Option<bool>,
    pub basis: Option<Basis>,
    /// Leaves the stored cap as it is.
    #[serde(skip)]
    pub keeps_cap: bool,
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
            let mut terms = record.terms();
            if let Some(stored) = rules.get(wallet_id).filter(|_| record.keeps_cap) {
                terms.monthly_charge_limit_cents = stored.monthly_charge_limit_cents;
            }
            Ok((wallet_id, rules.put(wallet_id, &terms)?))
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
            locked: self.locked,
            basis: self.basis,
        }
    }
}

/// A row that changes in some other way does not undo a cap or a switch that was set since.
impl Reloadable for AutoTopUpRecord {
    const KIND: &'static str = "auto_top_up";
    const KEPT: &'static [&'static str] = &["funding", "enabled", "locked", "basis"];

    fn name(&self) -> Vec<&str> {
        vec![&self.customer_id, &self.wallet_code]
    }

    fn restate(&self, changes: &Changes) -> Self {
        Self {
            enabled: self.enabled.filter(|_| changes.includes("enabled")),
            locked: self.locked.filter(|_| changes.includes("locked")),
            keeps_cap: !changes.includes("monthly_charge_limit_cents"),
            ..self.clone()
        }
    }
}
