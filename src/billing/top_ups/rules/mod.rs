//! Threshold rules, one per wallet: their terms, and how they are stored and shown.

mod operations;
mod record;
mod store;
mod terms;
mod view;

pub(crate) use operations::{PutAutoTopUp, SwitchAutoTopUp};
pub(crate) use record::AutoTopUpRecord;
pub(crate) use terms::{Amount, Terms};
pub(crate) use view::{AutoTopUp, RuleState, auto_top_ups};

use super::catalog::Lot;
use super::{Basis, Mode};
use crate::billing::ledger::Funding;
use crate::platform::db::{Connection, Tx};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::{Cents, Value};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ThresholdRule {
    pub wallet_id: WalletId,
    pub customer_key: CustomerKey,
    pub enabled: bool,
    pub locked: bool,
    pub mode: Mode,
    pub basis: Basis,
    pub threshold: Value,
    pub amount: Option<Value>,
    pub target: Option<Value>,
    pub package_code: Option<String>,
    pub monthly_charge_limit_cents: Option<Cents>,
    pub funding: Funding,
}

impl ThresholdRule {
    /// What it buys one or more of, at this balance.
    pub(crate) fn lot(&self, balance: Value) -> Lot<'_> {
        let value = self.target.map(|target| target - balance).or(self.amount).unwrap_or_default();
        self.package_code.as_deref().map_or(Lot::Value(value), Lot::Package)
    }
}

pub(crate) async fn read(
    conn: &mut Connection,
    customers: &[CustomerKey],
) -> Result<Vec<ThresholdRule>> {
    let rules = sqlx::query_as!(
        ThresholdRule,
        "SELECT wallet_id, customer_key, enabled, locked, mode, basis, threshold, amount, target,
                package_code, monthly_charge_limit_cents, funding
         FROM auto_top_up_rules WHERE customer_key = ANY ($1) ORDER BY customer_key, wallet_id",
        customers as _,
    );
    Ok(rules.fetch_all(conn).await?)
}

/// Asks the daemons to look at these wallets' rules. Their customers must be locked.
pub(crate) async fn wake(tx: &mut Tx, wallets: &[WalletId]) -> Result<()> {
    sqlx::query!(
        "INSERT INTO wallet_wakeups (wallet_id, customer_key)
         SELECT wallet_id, customer_key FROM auto_top_up_rules
         WHERE wallet_id = ANY ($1) AND enabled ON CONFLICT DO NOTHING",
        wallets as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}
