//! What a top-up buys and what it costs. Nothing here reads a clock or the database.

use rust_decimal::Decimal;

use super::{Package, SkipReason};
use crate::types::money::{Cents, Currency, Denomination, MoneyError, Value};

/// One lot of credit that can be bought any whole number of times.
#[derive(Clone, Debug)]
pub(crate) struct Offer {
    value: Value,
    /// In minor units, not yet rounded. Credit without a price can only be given away.
    cost: Option<(Value, Currency)>,
    package_code: Option<String>,
    valid_days: Option<i32>,
    /// Prices round up to a multiple of this.
    step_cents: i64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Quote {
    pub value: Value,
    pub price: Cents,
    pub currency: Option<Currency>,
    pub package_code: Option<String>,
    pub valid_days: Option<i32>,
}

impl From<MoneyError> for SkipReason {
    fn from(_: MoneyError) -> Self {
        Self::AmountTooLarge
    }
}

impl Offer {
    /// `unit_price` is the worth of a credit currency's credits in money.
    pub(crate) fn of_value(
        value: Value,
        wallet: &Denomination,
        unit_price: Option<&Denomination>,
    ) -> Result<Self, MoneyError> {
        let cost = match unit_price {
            _ if wallet.currency.is_money() => Some((value, wallet.currency.clone())),
            Some(price) => {
                Some((price.value_of(wallet.credits_of(value))?, price.currency.clone()))
            }
            None => None,
        };
        Ok(Self { value, cost, package_code: None, valid_days: None, step_cents: 1 })
    }

    /// A package with a rate of its own is worth the same in any wallet.
    pub(crate) fn of_package(package: &Package, wallet: &Denomination) -> Result<Self, MoneyError> {
        let rate = package.rate_amount.unwrap_or(wallet.rate);
        let value =
            Denomination { currency: wallet.currency.clone(), rate }.value_of(package.credits)?;
        Ok(Self {
            value,
            cost: Some((package.price_cents.into(), package.price_currency.clone())),
            package_code: Some(package.code.clone()),
            valid_days: package.valid_days,
            step_cents: 1,
        })
    }

    pub(crate) fn currency(&self) -> Option<&Currency> {
        self.cost.as_ref().map(|(_, currency)| currency)
    }

    pub(crate) fn in_steps_of(self, step_cents: i64) -> Self {
        Self { step_cents, ..self }
    }

    pub(crate) fn once(&self) -> Result<Quote, MoneyError> {
        self.times(Decimal::ONE)
    }

    /// The fewest lots that add more than `shortfall`. Adding exactly that would leave the balance
    /// on its threshold, where the rule fires again.
    pub(crate) fn lots_to_clear(&self, shortfall: Value) -> Decimal {
        whole_times(shortfall.into(), self.value.into()).saturating_add(Decimal::ONE)
    }

    /// The most lots whose rounded price is within `room`.
    pub(crate) fn lots_within(&self, room: Cents) -> Decimal {
        let room = room.get().max(0) / self.step_cents * self.step_cents;
        let cost = self.cost.as_ref().map_or(Value::ZERO, |(cost, _)| *cost);
        whole_times(room.into(), cost.into())
    }

    pub(crate) fn times(&self, lots: Decimal) -> Result<Quote, MoneyError> {
        let total = |each: Value| {
            let total = Decimal::from(each).checked_mul(lots).ok_or(MoneyError::TooLarge)?;
            Value::from(total).within_limit()
        };
        let cost = total(self.cost.as_ref().map_or(Value::ZERO, |(cost, _)| *cost))?;
        let steps = (cost.ceil().get() + self.step_cents - 1) / self.step_cents;
        Ok(Quote {
            value: total(self.value)?,
            price: Cents::new(steps * self.step_cents)?,
            currency: self.currency().cloned(),
            package_code: self.package_code.clone(),
            valid_days: self.valid_days,
        })
    }
}

/// The remainder goes first, since a quotient that is rounded could land on a whole number.
fn whole_times(total: Decimal, each: Decimal) -> Decimal {
    let times = total.checked_rem(each).and_then(|rest| (total - rest).checked_div(each));
    times.map_or(Decimal::MAX, |times| times.round())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::types::money::Rate;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..Default::default() })]

        #[test]
        fn lots_are_the_fewest_that_clear_and_the_most_that_fit(
            lot in 1..5000_i64, shortfall in 0..50_000_i64, room in 0..900_i64, writer in 1..20_i64,
        ) {
            let value = |hundredths| Value::from(Decimal::new(hundredths, 2));
            let wallet = Denomination { currency: Currency::USD, rate: Rate::ONE };
            let offer = Offer::of_value(value(lot), &wallet, None).unwrap().in_steps_of(writer);
            let quote = |lots| offer.times(lots).unwrap();

            let needed = offer.lots_to_clear(value(shortfall));
            prop_assert!(quote(needed).value > value(shortfall));
            prop_assert!(quote(needed - Decimal::ONE).value <= value(shortfall));

            let room = Cents::new(room).unwrap();
            let fitting = offer.lots_within(room);
            prop_assert!(quote(fitting).price <= room);
            prop_assert!(quote(fitting + Decimal::ONE).price > room);
        }
    }
}
