//! Decides what one threshold rule does, with no I/O and no clock.

use rust_decimal::Decimal;

use crate::billing::customers::Customer;
use crate::billing::top_ups::catalog::Catalog;
use crate::billing::top_ups::history::AttemptHistory;
use crate::billing::top_ups::limits::PurchaseLimits;
use crate::billing::top_ups::order::{Order, TopUpTrigger};
use crate::billing::top_ups::pricing::Quote;
use crate::billing::top_ups::rules::ThresholdRule;
use crate::billing::top_ups::{FundingMethod, SkipReason};
use crate::platform::settings::Settings;
use crate::types::calendar::DateTime;
use crate::types::money::{Denomination, Value};

/// The state of the rule's wallet, read under its customer's lock.
pub(super) struct RuleContext<'a> {
    pub customer: &'a Customer,
    pub denomination: &'a Denomination,
    /// On the rule's basis, so it may be below zero.
    pub balance: Value,
    pub history: &'a AttemptHistory,
    pub limits: PurchaseLimits,
    pub now: DateTime,
}

pub(super) enum Decision {
    /// Nothing is bought, and nothing is logged.
    Wait,
    /// The order shows what was refused.
    Skip(Order, SkipReason),
    Fire(Order),
}

pub(super) fn decide(
    rule: &ThresholdRule,
    context: &RuleContext,
    catalog: &Catalog,
    settings: &Settings,
) -> Decision {
    let RuleContext { customer, balance, history, limits, now, .. } = *context;
    let method = FundingMethod::of(rule.funding, customer);
    let is_charge = method == FundingMethod::ChargeAutomatically;
    let in_cooldown = is_charge && history.in_cooldown(&settings.top_ups, now);
    let is_held = history.is_pending() || (history.has_reversal && method != FundingMethod::Free);
    if !rule.enabled || balance > rule.threshold || is_held || in_cooldown {
        return Decision::Wait;
    }
    let (quote, skip) = quote(rule, context, method, catalog)
        .unwrap_or_else(|reason| (Quote::default(), Some(reason)));
    let limit = rule.monthly_charge_limit_cents;
    let trigger = TopUpTrigger::Threshold { threshold: rule.threshold, limit };
    let order = Order { trigger, method, quote };
    match skip.or_else(|| order.reason_to_skip(customer, limits, settings)) {
        Some(reason) => Decision::Skip(order, reason),
        None => Decision::Fire(order),
    }
}

/// Quotes what the rule wants, cut down to what its cap has room for. If nothing fits, the quote
/// stays whole and comes with the reason to skip it.
fn quote(
    rule: &ThresholdRule,
    context: &RuleContext,
    method: FundingMethod,
    catalog: &Catalog,
) -> Result<(Quote, Option<SkipReason>), SkipReason> {
    let RuleContext { denomination, balance, history, .. } = *context;
    let limit = rule.monthly_charge_limit_cents;
    let offer = catalog.offer(rule.lot(balance), denomination, method, limit.is_some())?;
    // A target is above the threshold, so one lot always clears it.
    let wanted = offer.lots_to_clear(rule.threshold - balance);
    let room = limit.map(|limit| limit - history.spent_in(offer.currency()));
    let lots = room.map_or(wanted, |room| offer.lots_within(room).min(wanted));
    if lots == Decimal::ZERO {
        return Ok((offer.times(wanted).unwrap_or_default(), Some(SkipReason::MonthlyCapReached)));
    }
    Ok((offer.times(lots)?, None))
}

#[cfg(test)]
mod tests;
