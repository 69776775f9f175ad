//! Converts between a purchase's credit and its price. Nothing here reads a clock or the database.

use rust_decimal::Decimal;

use super::SoldTopUp;
use crate::types::money::{Cents, Denomination, Value};

impl SoldTopUp {
    /// How much of its credit is no longer paid for.
    pub(super) fn revoked_value(&self, wallet: &Denomination) -> Value {
        if self.is_disputed { self.value } else { self.refunded_value(wallet) }
    }

    /// A refund of ours names its credit. Any other takes its share, in whole steps of a credit.
    pub(super) fn refunded_value(&self, wallet: &Denomination) -> Value {
        if self.refunded >= self.price && self.refunded > Cents::ZERO {
            return self.value;
        }
        let others = Decimal::from((self.refunded - self.own_refunds).get());
        let share = Value::from(scale(self.value.into(), others, self.price.get().into()));
        let share = wallet.value_of(wallet.credits_of(share)).unwrap_or(share);
        (self.own_refunds_value + share).min(self.value)
    }

    /// What to pay back for `value` more, in multiples of `step_cents`. It is worked out from the
    /// running total, so that all the refunds of a purchase add up to its price.
    pub(super) fn refund_for(&self, value: Value, wallet: &Denomination, step_cents: i64) -> Cents {
        let total = self.refunded_value(wallet) + value;
        if total >= self.value {
            return self.price - self.refunded;
        }
        let owed = Value::from(scale(self.price.get().into(), total.into(), self.value.into()));
        let cents = (owed.floor() - self.refunded).get().max(0);
        Cents::new(cents - cents % step_cents).unwrap_or_default()
    }
}

/// `whole * part / of`. Multiplying first keeps a share such as a third exact.
fn scale(whole: Decimal, part: Decimal, of: Decimal) -> Decimal {
    whole.checked_mul(part).and_then(|product| product.checked_div(of)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::billing::top_ups::AttemptStatus;
    use crate::types::ids::{CustomerKey, GrantId, Id, TopUpId};
    use crate::types::money::{Currency, Rate};

    const USD: Denomination = Denomination { currency: Currency::USD, rate: Rate::ONE };

    fn cents(cents: i64) -> Cents {
        Cents::new(cents).unwrap()
    }

    fn sold(value: i64, price: i64) -> SoldTopUp {
        SoldTopUp {
            id: TopUpId::generate(),
            customer_key: CustomerKey::default(),
            grant_id: GrantId::generate(),
            status: AttemptStatus::Succeeded,
            value: cents(value).into(),
            price: cents(price),
            currency: Currency::USD,
            payment_id: None,
            was_never_usable: false,
            refunded: Cents::ZERO,
            own_refunds: Cents::ZERO,
            own_refunds_value: Value::ZERO,
            is_disputed: false,
        }
    }

    #[test]
    fn a_refund_at_the_provider_takes_back_its_share() {
        for (refunded, revoked) in [(0, "0"), (3000, "3333.3333"), (4500, "5000"), (9000, "10000")]
        {
            let sold = SoldTopUp { refunded: cents(refunded), ..sold(10_000, 9000) };
            assert_eq!(sold.revoked_value(&USD).to_string(), revoked);
        }
    }

    #[test]
    fn refunds_in_parts_add_up_to_the_price() {
        let (mut sold, third) = (sold(300, 100), Value::from(cents(100)));
        let mut parts = Vec::new();
        for _ in 0..3 {
            let part = sold.refund_for(third, &USD, 1);
            sold.refunded += part;
            sold.own_refunds += part;
            sold.own_refunds_value += third;
            parts.push(part.get());
        }
        assert_eq!((parts, sold.revoked_value(&USD)), (vec![33, 33, 34], sold.value));
    }
}
