//! Converts between a wallet's credits and their value.

use rust_decimal::Decimal;

use super::{Credits, Currency, MoneyError, Rate, Value};

const VALUE_DECIMALS: u32 = Credits::DECIMALS + Rate::DECIMALS;

/// What a wallet's credits are worth. Whole-number arithmetic keeps both directions exact.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Denomination {
    pub currency: Currency,
    pub rate: Rate,
}

impl Denomination {
    pub(crate) fn value_of(&self, credits: Credits) -> Result<Value, MoneyError> {
        let value = scaled(credits.0, Credits::DECIMALS)
            .checked_mul(self.value_of_smallest_credit())
            .and_then(|value| Decimal::try_from_i128_with_scale(value, VALUE_DECIMALS).ok());
        Value(value.ok_or(MoneyError::TooLarge)?.normalize()).within_limit()
    }

    /// As [`Self::value_of`], but `exact` stands if it is a value that shows as these credits.
    pub(crate) fn exact_value_of(
        &self,
        credits: Credits,
        exact: Option<Value>,
    ) -> Result<Value, MoneyError> {
        let fits = |exact: &Value| {
            *exact > Value::ZERO
                && exact.0.scale() <= VALUE_DECIMALS
                && self.credits_of(*exact) == credits
        };
        exact.filter(fits).map_or_else(|| self.value_of(credits), Value::within_limit)
    }

    /// Cut toward zero, so credits never show more than the value behind them.
    pub(crate) fn credits_of(&self, value: Value) -> Credits {
        let mut credits = scaled(value.0, VALUE_DECIMALS) / self.value_of_smallest_credit();
        let mut decimals = Credits::DECIMALS;
        // Only a lifetime total at a tiny rate has too many digits; it gives up its decimals.
        while decimals > 0 && credits.abs() > Decimal::MAX.mantissa() {
            (credits, decimals) = (credits / 10, decimals - 1);
        }
        Credits(Decimal::try_from_i128_with_scale(credits, decimals).unwrap_or(Decimal::MAX))
    }

    fn value_of_smallest_credit(&self) -> i128 {
        scaled(self.rate.0, Rate::DECIMALS).max(1) * 10_i128.pow(self.currency.exponent())
    }
}

/// `number` × 10^`decimals`, cut toward zero.
fn scaled(number: Decimal, decimals: u32) -> i128 {
    match decimals.checked_sub(number.scale()) {
        Some(missing) => number.mantissa().saturating_mul(10_i128.pow(missing)),
        None => number.mantissa() / 10_i128.pow(number.scale() - decimals),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn denomination(currency: &str, rate: &str) -> Denomination {
        Denomination { currency: currency.parse().unwrap(), rate: rate.parse().unwrap() }
    }

    #[test]
    fn credits_survive_the_trip_to_value_and_back() {
        for (currency, rate, credits, value) in [
            ("USD", "0.001", "1034", "103.4"),
            ("JPY", "1", "500", "500"),
            ("KWD", "2.5", "-0.000001", "-0.0025"),
            ("JPY", "0.00000001", "9999999999999999999999.999999", "99999999999999.99999999999999"),
        ] {
            let denomination = denomination(currency, rate);
            let converted = denomination.value_of(credits.parse().unwrap()).unwrap();
            assert_eq!(converted.to_string(), value);
            assert_eq!(denomination.credits_of(converted).to_string(), credits);
        }
    }

    #[test]
    fn credits_are_cut_toward_zero() {
        let credits = denomination("USD", "3").credits_of("200".parse().unwrap());
        assert_eq!(credits.to_string(), "0.666666");
    }

    #[test]
    fn an_exact_value_stands_only_for_the_credits_that_show_it() {
        for (exact, value) in
            [("200", "200"), ("201", "199.9998"), ("200.000000000000001", "199.9998")]
        {
            let (credits, exact) = ("0.666666".parse().unwrap(), exact.parse().ok());
            let found = denomination("USD", "3").exact_value_of(credits, exact).unwrap();
            assert_eq!(found.to_string(), value);
        }
    }

    #[test]
    fn a_value_past_the_limit_is_refused() {
        for (rate, credits) in [("1", "1e12"), ("99999999999999", "1e21")] {
            assert_eq!(
                denomination("USD", rate).value_of(credits.parse().unwrap()),
                Err(MoneyError::TooLarge)
            );
        }
    }
}
