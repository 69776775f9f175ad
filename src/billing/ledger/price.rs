//! What was paid for credit. `cost.rs` says how that follows the credit.

use std::collections::BTreeMap;

use crate::types::money::{Cents, Currency, Value};

/// An amount of money that was paid for credit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Price {
    pub cents: Cents,
    pub currency: Currency,
}

/// A bought grant's price, and the parts of it that can still move.
#[derive(Clone, Debug)]
pub(super) struct GrantCost {
    pub price: Price,
    /// That of its remainder, and of what is held of it.
    pub remaining: Cents,
    pub forfeited: Cents,
    pub revoked: Cents,
}

impl From<Price> for GrantCost {
    fn from(price: Price) -> Self {
        Self { price, remaining: Cents::ZERO, forfeited: Cents::ZERO, revoked: Cents::ZERO }
    }
}

/// The cost of a wallet's unspent credit in each currency in which it has any.
pub(super) type CostTotals = BTreeMap<Currency, Value>;

pub(super) fn add_to_totals(totals: &mut CostTotals, change: &Price) {
    let total = totals.entry(change.currency.clone()).or_default();
    *total += change.cents.into();
    if *total == Value::ZERO {
        totals.remove(&change.currency);
    }
}
