//! What credit cost, and how that cost follows the credit.
//!
//! Cost is always whole minor units. It leaves a grant so that what stays is the price's share for
//! the credit that stays, which keeps rounding from piling up. Credit that comes back brings the
//! cost that it took, so the parts of a grant always add up to its price.

use std::collections::BTreeMap;

use super::entry::Posting;
use super::{EntryType, Grant, Reason};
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

impl Grant {
    /// Moves the cost that goes with `posting`, whose credit has already moved, and returns it with
    /// the posting's sign. Free credit has none, and a hold or a pending purchase moves none.
    pub(super) fn move_cost(&mut self, posting: &Posting) -> Option<Price> {
        if matches!(posting.entry_type, EntryType::Hold | EntryType::Release | EntryType::Pending) {
            return None;
        }
        let cost = self.cost.as_mut()?;
        let (price, amount) = (cost.price.cents, self.amount);
        let part_of =
            |cents: Cents, staying: Value| cents - price.share(staying, amount).min(cents);
        let lost = match posting.cause.reason {
            Reason::Expiration
            | Reason::Termination
            | Reason::GrantVoid
            | Reason::ForfeitReversal => Some((&mut cost.forfeited, self.forfeited)),
            Reason::Refund | Reason::Dispute | Reason::PaymentReversal | Reason::Shortfall => {
                Some((&mut cost.revoked, self.revoked - self.shortfall))
            }
            _ => None,
        };
        let cents = match &lost {
            _ if posting.amount < Value::ZERO => {
                -part_of(cost.remaining, self.remaining + self.held)
            }
            Some((cents, still_lost)) => part_of(**cents, *still_lost),
            // The costs that older entries got by migration may be a cent off what they took.
            None => posting.returned_cost.unwrap_or(price).min(price - cost.remaining),
        };
        cost.remaining += cents;
        let moved = Price { cents, currency: cost.price.currency.clone() };
        if let Some((lost, _)) = lost {
            *lost -= cents;
            self.edit();
        }
        Some(moved)
    }
}
