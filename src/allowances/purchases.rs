//! The calendar's side of bought credit: which paid periods are due, and how long credit lasts.

use chrono::TimeDelta;

use super::rules::{self, Served};
use super::{Allowance, Funding};
use crate::calendar::{DateTime, Period};
use crate::db::Tx;
use crate::error::{Error, Result};
use crate::ids::{GrantId, InvoiceId, RuleId, WalletId};
use crate::ledger::{Books, Landing};

#[derive(Clone, Debug)]
pub struct PaidPeriod {
    pub rule_id: RuleId,
    pub wallet_id: WalletId,
    pub period: Period,
    pub allowance: Allowance,
    /// For the pending grant, along with `rule_id`.
    pub expires_at: Option<DateTime>,
}

/// Marks the due periods of paid rules as served, and returns those to be bought, oldest first.
/// Credit that would already have expired with its period is left out.
pub async fn take_due_paid_periods(tx: &mut Tx, books: &Books) -> Result<Vec<PaidPeriod>> {
    let now = books.now();
    let (mut served, mut due) = (Served::new(), Vec::new());
    for mut rule in rules::read(tx, &books.customers().keys()).await? {
        let Some(customer) = books.customers().get(rule.customer_key) else { continue };
        if rule.funding == Funding::Paid && books.wallet(rule.wallet_id)?.is_usable_at(now) {
            due.extend(served.take_due(&mut rule, now, customer.timezone).into_iter().map(
                |period| PaidPeriod {
                    rule_id: rule.id,
                    wallet_id: rule.wallet_id,
                    period,
                    allowance: rule.allowance(),
                    expires_at: rule.expires_with_period.then_some(period.end),
                },
            ));
        }
    }
    served.save(tx).await?;
    due.retain(|paid| paid.expires_at.is_none_or(|expiry| expiry > now));
    due.sort_by_key(|paid| paid.period.start);
    Ok(due)
}

/// Makes bought credit usable. A package's days count from now, and a period's credit that is
/// paid for late lasts to the end of the present period.
pub async fn activate(
    tx: &mut Tx,
    books: &mut Books,
    grants: &[GrantId],
    invoice: Option<InvoiceId>,
) -> Result<Vec<(GrantId, Landing)>> {
    if grants.is_empty() {
        return Ok(Vec::new());
    }
    let now = books.now();
    let rules = rules::read(tx, &books.customers().keys()).await?;
    let mut landings = Vec::new();
    for (wallet_id, id) in books.read_grants(tx, grants).await? {
        let mut account = books.account(wallet_id)?;
        let grant = account.wallet().grant(id).ok_or_else(|| Error::not_found("grant", id))?;
        let rule = rules.iter().find(|rule| Some(rule.id) == grant.rule_id);
        let expires_at = match (grant.valid_days, grant.expires_at, rule) {
            (Some(days), _, _) => now.checked_add_signed(TimeDelta::days(days.into())),
            (None, Some(expiry), Some(rule)) if expiry <= now => {
                Some(rule.periods(account.customer.timezone).next_start_after(now))
            }
            (None, expiry, _) => expiry,
        };
        landings.push((id, account.activate(id, expires_at, invoice)?));
    }
    Ok(landings)
}
