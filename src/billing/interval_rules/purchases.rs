//! The calendar's side of bought credit: which paid periods are due, and how long credit lasts.

use chrono::TimeDelta;
use indexmap::IndexMap;

use crate::billing::ledger::{
    ActivationOutcome, Books, CatchUp, Funding, IntervalRule, PeriodAmount, ServedPeriods,
    read_rules,
};
use crate::platform::db::Tx;
use crate::types::calendar::{DateTime, Zone};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, InvoiceId, RuleId, WalletId};

#[derive(Clone, Debug)]
pub(crate) struct PaidPeriod {
    pub rule_id: RuleId,
    pub amount: PeriodAmount,
    /// For the pending grant, along with `rule_id`.
    pub expires_at: Option<DateTime>,
}

/// The paid rules that have periods due. A period that is not taken stays due.
pub(crate) struct PaidPeriods {
    now: DateTime,
    by_wallet: IndexMap<WalletId, Vec<IntervalRule>>,
    served: ServedPeriods,
}

impl PaidPeriods {
    pub(crate) async fn read(tx: &mut Tx, books: &Books) -> Result<Self> {
        let now = books.now();
        let mut by_wallet = IndexMap::<_, Vec<_>>::new();
        for rule in read_rules(tx, &books.customers().keys()).await? {
            let is_due = rule.next_period_at.is_some_and(|start| start <= now);
            let is_usable = books.wallet(rule.wallet_id)?.is_usable_at(now);
            if rule.funding == Funding::Paid && is_due && is_usable {
                by_wallet.entry(rule.wallet_id).or_default().push(rule);
            }
        }
        Ok(Self { now, by_wallet, served: ServedPeriods::new() })
    }

    pub(crate) fn wallets(&self) -> impl Iterator<Item = (WalletId, CustomerKey)> {
        self.by_wallet.iter().map(|(id, rules)| (*id, rules[0].customer_key))
    }

    /// Marks the wallet's oldest due period as served, and returns it to be bought. Credit that
    /// would already have expired with its period is passed over.
    pub(crate) fn take_next(&mut self, wallet_id: WalletId, zone: Zone) -> Option<PaidPeriod> {
        let (now, rules) = (self.now, self.by_wallet.get_mut(&wallet_id)?);
        loop {
            let due = rules.iter_mut().filter_map(|rule| Some((rule.next_period_at?, rule)));
            let (start, rule) = due.filter(|(start, _)| *start <= now).min_by_key(|due| due.0)?;
            let until = if rule.catch_up == CatchUp::All { start } else { now };
            let period = self.served.take_due(rule, until, zone).pop()?;
            let expires_at = rule.expires_with_period.then_some(period.end);
            if expires_at.is_none_or(|expiry| expiry > now) {
                return Some(PaidPeriod { rule_id: rule.id, amount: rule.amount(), expires_at });
            }
        }
    }

    pub(crate) async fn save(self, tx: &mut Tx) -> Result<()> {
        self.served.save(tx).await
    }
}

/// Makes bought credit usable. A package's days count from now, and a period's credit that is
/// paid for late lasts to the end of the present period.
pub(crate) async fn activate(
    tx: &mut Tx,
    books: &mut Books,
    grants: &[GrantId],
    invoice: Option<InvoiceId>,
) -> Result<Vec<(GrantId, ActivationOutcome)>> {
    if grants.is_empty() {
        return Ok(Vec::new());
    }
    let now = books.now();
    let rules = read_rules(tx, &books.customers().keys()).await?;
    let mut activations = Vec::new();
    for (wallet_id, id) in books.read_grants(tx, grants).await? {
        let mut writer = books.writer(wallet_id)?;
        let grant = writer.wallet().grant(id).ok_or_else(|| Error::not_found("grant", id))?;
        let rule = rules.iter().find(|rule| Some(rule.id) == grant.rule_id);
        let expires_at = match (grant.valid_days, grant.expires_at, rule) {
            (Some(days), _, _) => now.checked_add_signed(TimeDelta::days(days.into())),
            (None, Some(expiry), Some(rule)) if expiry <= now => {
                Some(rule.periods(writer.customer.timezone).next_start_after(now))
            }
            (None, expiry, _) => expiry,
        };
        activations.push((id, writer.activate(id, expires_at, invoice)?));
    }
    Ok(activations)
}
