//! Sets, enables and disables one wallet's rule.

use serde::Serialize;

use super::store::ThresholdRules;
use super::{AutoTopUp, RuleState, Terms, ThresholdRule, auto_top_ups};
use crate::billing::ledger::{Funding, WalletLookup, WalletName};
use crate::billing::top_ups::{TopUpError, WalletChoice};
use crate::platform::db::{Operation, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Requester {
    Operator,
    /// May neither set nor change a rule that grants credit free.
    Customer,
}

/// Creates or replaces a rule. With `enabled` set, it also lifts a suspension.
#[derive(Debug, Serialize)]
pub(crate) struct PutAutoTopUp {
    pub wallet: WalletChoice,
    pub terms: Terms,
    pub caller: Requester,
}

/// Disables a rule and keeps its terms, or enables it and lifts a suspension.
#[derive(Debug, Serialize)]
pub(crate) struct SwitchAutoTopUp {
    pub wallet: WalletChoice,
    pub enabled: bool,
    pub caller: Requester,
}

impl Operation for PutAutoTopUp {
    const NAME: &'static str = "auto_top_up.put";
    type Output = AutoTopUp;

    async fn apply(&self, tx: &mut Tx) -> Result<AutoTopUp> {
        self.caller.may_touch(self.terms.funding)?;
        let wallet_id = self.wallet.find_or_create(tx, None).await?;
        let mut rules = open(tx, wallet_id, self.terms.package.as_deref(), self.caller).await?;
        rules.put(wallet_id, &self.terms)?;
        rules.save(tx).await?;
        show(tx, wallet_id, self.terms.enabled == Some(true)).await
    }
}

impl Operation for SwitchAutoTopUp {
    const NAME: &'static str = "auto_top_up.switch";
    type Output = AutoTopUp;

    async fn apply(&self, tx: &mut Tx) -> Result<AutoTopUp> {
        let wallet_id = self.wallet.find(tx).await?;
        let mut rules = open(tx, wallet_id, None, self.caller).await?;
        let stored = rules.get(wallet_id).ok_or_else(|| no_rule(wallet_id))?;
        rules.replace(ThresholdRule { enabled: self.enabled, ..stored.clone() })?;
        rules.save(tx).await?;
        show(tx, wallet_id, self.enabled).await
    }
}

impl Requester {
    fn may_touch(self, funding: Option<Funding>) -> Result<(), TopUpError> {
        match (self, funding) {
            (Self::Customer, Some(Funding::Free)) => Err(TopUpError::FreeRuleIsTheOperators),
            _ => Ok(()),
        }
    }
}

async fn open(
    tx: &mut Tx,
    wallet_id: WalletId,
    package: Option<&str>,
    caller: Requester,
) -> Result<ThresholdRules> {
    let lookup = WalletLookup::find(tx.conn(), [WalletName::Id(wallet_id)]).await?;
    let owner = lookup.lock_owners(tx).await?;
    let rules = ThresholdRules::open(tx, owner, package.as_slice()).await?;
    caller.may_touch(rules.get(wallet_id).map(|rule| rule.funding))?;
    Ok(rules)
}

async fn show(tx: &mut Tx, wallet_id: WalletId, lifts_suspension: bool) -> Result<AutoTopUp> {
    let mut rule = auto_top_ups(tx, &[wallet_id]).await?.pop();
    if lifts_suspension && rule.as_ref().is_some_and(|rule| rule.state == RuleState::Suspended) {
        sqlx::query!(
            "UPDATE auto_top_up_rules SET enabled_position = DEFAULT, updated_at = business_now()
             WHERE wallet_id = $1",
            wallet_id as _,
        )
        .execute(tx.conn())
        .await?;
        super::wake(tx, &[wallet_id]).await?;
        rule = auto_top_ups(tx, &[wallet_id]).await?.pop();
    }
    rule.ok_or_else(|| no_rule(wallet_id))
}

fn no_rule(wallet_id: WalletId) -> Error {
    Error::not_found("auto top-up rule for wallet", wallet_id)
}
