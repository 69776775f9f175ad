//! Sets a rule, turns it on or off, and locks it.

use serde::Serialize;

use super::store::ThresholdRules;
use super::{AutoTopUp, RuleState, Terms, ThresholdRule, auto_top_ups};
use crate::billing::ledger::Funding;
use crate::billing::top_ups::limits::PurchaseLimits;
use crate::billing::top_ups::{Requester, TopUpError, WalletChoice, reversals};
use crate::platform::db::{Operation, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;

/// Creates or replaces a rule. Given a currency, it goes to the paid rule that the customer has in
/// it, and turning that off turns them all off.
#[derive(Debug, Serialize)]
pub(crate) struct PutAutoTopUp {
    pub wallet: WalletChoice,
    pub terms: Terms,
    #[serde(rename = "caller")]
    pub requester: Requester,
}

/// Changes a rule's switches and keeps its terms. Given a currency, it changes all of the
/// customer's rules in it.
#[derive(Debug, Serialize)]
pub(crate) struct SwitchAutoTopUp {
    pub wallet: WalletChoice,
    pub enabled: Option<bool>,
    #[serde(rename = "caller")]
    pub requester: Requester,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locked: Option<bool>,
}

impl Operation for PutAutoTopUp {
    const NAME: &'static str = "auto_top_up.put";
    type Output = AutoTopUp;

    async fn apply(&self, tx: &mut Tx) -> Result<AutoTopUp> {
        let package = self.terms.package.as_deref();
        let mut rules = open(tx, &self.wallet, package).await?;
        let named = rules.named_by(&self.wallet);
        let wallet_id = match named.iter().find(|rule| rule.funding == Funding::Paid) {
            Some(rule) => rule.wallet_id,
            None => {
                rules.save(tx).await?;
                let id = self.wallet.find_or_create(tx, None, self.requester).await?;
                rules = open(tx, &self.wallet, package).await?;
                id
            }
        };
        let turns_off = self.terms.enabled == Some(false);
        let is_locked =
            rules.get(wallet_id).is_some_and(|rule| is_bound_by_lock(&self.wallet, rule));
        match self.requester {
            // Whatever terms come with it, a request to turn the rule off must not fail.
            _ if is_locked && turns_off => {}
            _ if is_locked => return Err(TopUpError::RuleLocked.into()),
            Requester::Operator => _ = rules.put(wallet_id, &self.terms)?,
            Requester::Customer => self.put_for_customer(tx, &mut rules, wallet_id).await?,
        }
        if turns_off {
            for rule in permitted(rules.named_by(&self.wallet), self.requester)? {
                rules.replace(ThresholdRule { enabled: false, ..rule })?;
            }
        }
        rules.save(tx).await?;
        show(tx, wallet_id, lifts_suspension(&self.wallet, self.terms.enabled, self.requester))
            .await
    }
}

impl PutAutoTopUp {
    async fn put_for_customer(
        &self,
        tx: &mut Tx,
        rules: &mut ThresholdRules,
        wallet_id: WalletId,
    ) -> Result<()> {
        let stored = rules.get(wallet_id);
        if [self.terms.funding, stored.map(|rule| rule.funding)].contains(&Some(Funding::Free)) {
            return Err(TopUpError::FreeRuleIsTheOperators.into());
        }
        let turns_off = self.terms.enabled == Some(false);
        rules.put(wallet_id, &self.terms)?;
        // A customer cannot change the limits, so a rule that would only ever skip is refused.
        if let Some((price, currency)) = rules.price_of_one_lot(wallet_id).filter(|_| !turns_off) {
            PurchaseLimits::of_wallet(tx, wallet_id).await?.require(price, &currency)?;
        }
        Ok(())
    }
}

impl Operation for SwitchAutoTopUp {
    const NAME: &'static str = "auto_top_up.switch";
    type Output = AutoTopUp;

    async fn apply(&self, tx: &mut Tx) -> Result<AutoTopUp> {
        let mut rules = open(tx, &self.wallet, None).await?;
        let named = permitted(rules.named_by(&self.wallet), self.requester)?;
        let first = named.first().ok_or_else(|| no_rule(&self.wallet))?;
        let (shown, customer) = (first.wallet_id, first.customer_key);
        for rule in named {
            let only_turns_off = self.enabled == Some(false) && self.locked.is_none();
            if is_bound_by_lock(&self.wallet, &rule) && !only_turns_off {
                return Err(TopUpError::RuleLocked.into());
            }
            let enabled = self.enabled.unwrap_or(rule.enabled);
            let locked = self.locked.unwrap_or(rule.locked);
            rules.replace(ThresholdRule { enabled, locked, ..rule })?;
        }
        rules.save(tx).await?;
        let lifts = lifts_suspension(&self.wallet, self.enabled, self.requester);
        if lifts {
            // Only this request lifts one after a refund, and not an edit that happens to enable.
            reversals::lift(tx, customer).await?;
        }
        show(tx, shown, lifts).await
    }
}

async fn open(tx: &mut Tx, wallet: &WalletChoice, package: Option<&str>) -> Result<ThresholdRules> {
    let owner = wallet.lock_owner(tx).await?;
    ThresholdRules::open(tx, owner, package.as_slice()).await
}

/// A request by currency comes from a customer, even when the operator's server passes it on.
fn is_bound_by_lock(wallet: &WalletChoice, rule: &ThresholdRule) -> bool {
    rule.locked && matches!(wallet, WalletChoice::Default { .. })
}

/// A rule that grants credit free charges nobody, and is not the customer's to change.
fn permitted(mut rules: Vec<ThresholdRule>, requester: Requester) -> Result<Vec<ThresholdRule>> {
    if requester == Requester::Customer && !rules.is_empty() {
        rules.retain(|rule| rule.funding == Funding::Paid);
        if rules.is_empty() {
            return Err(TopUpError::FreeRuleIsTheOperators.into());
        }
    }
    Ok(rules)
}

/// Only an operator who enables one wallet's rule does.
fn lifts_suspension(wallet: &WalletChoice, enabled: Option<bool>, requester: Requester) -> bool {
    matches!((wallet, enabled, requester), (WalletChoice::Id(_), Some(true), Requester::Operator))
}

async fn show(tx: &mut Tx, wallet_id: WalletId, lifts_suspension: bool) -> Result<AutoTopUp> {
    let mut rule = auto_top_ups(tx, &[wallet_id]).await?.pop();
    if lifts_suspension && rule.as_ref().is_some_and(|rule| rule.state == RuleState::Suspended) {
        sqlx::query!(
            "UPDATE auto_top_up_rules
             SET enabled_position = nextval('top_up_positions'), updated_at = business_now()
             WHERE wallet_id = $1",
            wallet_id as _,
        )
        .execute(tx.conn())
        .await?;
        super::wake(tx, &[wallet_id]).await?;
        rule = auto_top_ups(tx, &[wallet_id]).await?.pop();
    }
    rule.ok_or_else(|| no_rule(&WalletChoice::Id(wallet_id)))
}

fn no_rule(wallet: &WalletChoice) -> Error {
    match wallet {
        WalletChoice::Id(id) => Error::not_found("auto top-up rule for wallet", id),
        WalletChoice::Default { currency, .. } => Error::not_found(
            "auto top-up rule in currency",
            currency.as_ref().map(ToString::to_string).unwrap_or_default(),
        ),
    }
}
