//! How a grant's cost follows its credit.
//!
//! Cost is always whole minor units. It leaves a grant so that what stays is the price's share for
//! the credit that stays, which keeps rounding from piling up. Credit that comes back brings the
//! cost that it took, so the parts of a grant always add up to its price.

use super::entry::Posting;
use super::{EntryType, Grant, Price, Reason};
use crate::types::money::{Cents, Value};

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
