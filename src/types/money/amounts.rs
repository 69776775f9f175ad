//! The kinds of number. In JSON each is written as a decimal string.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};
use std::str::FromStr;

use rust_decimal::prelude::ToPrimitive;
use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use utoipa::ToSchema;

use super::{LIMIT_MINOR_UNITS, MoneyError, deserialize_decimal, parse_decimal};

/// Whole minor units, whatever the currency's exponent: invoices, settlements and charges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, ToSchema, sqlx::Type)]
#[sqlx(transparent)]
#[schema(value_type = String, pattern = "^-?[0-9]+$", example = "4000")]
pub(crate) struct Cents(i64);

/// Minor units with their exact fraction: what the ledger keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, ToSchema, sqlx::Type)]
#[sqlx(transparent)]
#[schema(value_type = String, pattern = r"^-?[0-9]+(\.[0-9]+)?$", example = "2500", as = ExactCents)]
pub(crate) struct Value(pub(super) Decimal);

/// [`Value`] in a type that the API describes. utoipa takes any type of that name for any JSON.
pub(crate) type ExactCents = Value;

/// A wallet's own unit, to six decimals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, ToSchema, sqlx::Type)]
#[sqlx(transparent)]
#[schema(value_type = String, pattern = r"^-?[0-9]+(\.[0-9]+)?$", example = "25")]
pub(crate) struct Credits(pub(super) Decimal);

/// Major units per credit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ToSchema, sqlx::Type)]
#[sqlx(transparent)]
#[schema(value_type = String, pattern = r"^-?[0-9]+(\.[0-9]+)?$", example = "1")]
pub(crate) struct Rate(pub(super) Decimal);

/// Major units as a user gave them, before a currency has made minor units of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ToSchema)]
#[schema(value_type = String, pattern = r"^-?[0-9]+(\.[0-9]+)?$", example = "40.00")]
pub(crate) struct Major(Decimal);

impl From<Decimal> for Major {
    fn from(amount: Decimal) -> Self {
        Self(amount)
    }
}

impl Cents {
    pub(crate) const ZERO: Self = Self(0);

    pub(crate) fn new(minor_units: i64) -> Result<Self, MoneyError> {
        let in_range = minor_units.unsigned_abs() < LIMIT_MINOR_UNITS.unsigned_abs();
        in_range.then_some(Self(minor_units)).ok_or(MoneyError::TooLarge)
    }

    pub(crate) fn get(self) -> i64 {
        self.0
    }

    /// The share of this amount that `part` is of `whole`, to the nearest minor unit.
    pub(crate) fn share(self, part: Value, whole: Value) -> Self {
        // Both factors are under 10^14, so the product fits.
        let share = Decimal::from(self.0).checked_mul(part.0).and_then(|x| x.checked_div(whole.0));
        share.map_or(Self::ZERO, |share| Value(share).round())
    }
}

impl TryFrom<Decimal> for Cents {
    type Error = MoneyError;

    fn try_from(amount: Decimal) -> Result<Self, MoneyError> {
        if !amount.is_integer() {
            return Err(MoneyError::FractionOfMinorUnit(amount));
        }
        Self::new(amount.to_i64().ok_or(MoneyError::TooLarge)?)
    }
}

impl Value {
    pub(crate) const ZERO: Self = Self(Decimal::ZERO);

    /// The whole minor units in this value: all that an invoice can take.
    pub(crate) fn floor(self) -> Cents {
        Cents(self.0.floor().to_i64().unwrap_or(i64::MAX))
    }

    /// The price of this value.
    pub(crate) fn ceil(self) -> Cents {
        Cents(self.0.ceil().to_i64().unwrap_or(i64::MAX))
    }

    /// The nearest whole minor units. A half rounds away from zero, as it does in Postgres.
    pub(crate) fn round(self) -> Cents {
        Self(self.0.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero)).floor()
    }

    pub(crate) fn abs(self) -> Self {
        Self(self.0.abs())
    }

    pub(crate) fn within_limit(self) -> Result<Self, MoneyError> {
        (self.0.abs() < LIMIT_MINOR_UNITS.into()).then_some(self).ok_or(MoneyError::TooLarge)
    }
}

impl From<Cents> for Value {
    fn from(cents: Cents) -> Self {
        Self(cents.0.into())
    }
}

/// Not limited, since totals may pass what one balance can hold.
impl From<Decimal> for Value {
    fn from(minor_units: Decimal) -> Self {
        Self(minor_units)
    }
}

impl Credits {
    pub(crate) const ZERO: Self = Self(Decimal::ZERO);
    pub(super) const DECIMALS: u32 = 6;
    /// The most that a balance can be, at the lowest rate.
    const LIMIT: i128 = 10_i128.pow(22);

    pub(crate) fn above_zero(self) -> Result<Self, MoneyError> {
        (self > Self::ZERO).then_some(self).ok_or(MoneyError::NotPositive)
    }

    pub(crate) fn at_least_zero(self) -> Result<Self, MoneyError> {
        (self >= Self::ZERO).then_some(self).ok_or(MoneyError::Negative)
    }
}

/// Rounds half to even.
impl TryFrom<Decimal> for Credits {
    type Error = MoneyError;

    fn try_from(credits: Decimal) -> Result<Self, MoneyError> {
        let in_range = credits.abs() < Decimal::from_i128_with_scale(Self::LIMIT, 0);
        in_range.then(|| Self(credits.round_dp(Self::DECIMALS))).ok_or(MoneyError::TooLarge)
    }
}

impl Rate {
    pub(crate) const ONE: Self = Self(Decimal::ONE);
    pub(crate) const DECIMALS: u32 = 8;
}

impl TryFrom<Decimal> for Rate {
    type Error = MoneyError;

    fn try_from(rate: Decimal) -> Result<Self, MoneyError> {
        match rate.normalize() {
            rate if rate <= Decimal::ZERO => Err(MoneyError::NotPositive),
            rate if rate.scale() > Self::DECIMALS => Err(MoneyError::RateTooFine),
            rate => Value(rate).within_limit().map(|_| Self(rate)),
        }
    }
}

macro_rules! decimal_text {
    ($($name:ident),*) => {$(
        impl From<$name> for Decimal {
            fn from(amount: $name) -> Self {
                Self::from(amount.0).normalize()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                // A whole number prints several times faster as one.
                let amount = Decimal::from(*self);
                match i64::try_from(amount.mantissa()) {
                    Ok(whole) if amount.scale() == 0 => whole.fmt(f),
                    _ => amount.fmt(f),
                }
            }
        }

        impl FromStr for $name {
            type Err = MoneyError;

            fn from_str(text: &str) -> Result<Self, MoneyError> {
                parse_decimal(text)?.try_into().map_err(MoneyError::from)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                Self::try_from(deserialize_decimal(source)?).map_err(serde::de::Error::custom)
            }
        }
    )*};
}
decimal_text!(Cents, Value, Credits, Rate, Major);

impl From<std::convert::Infallible> for MoneyError {
    fn from(never: std::convert::Infallible) -> Self {
        match never {}
    }
}

macro_rules! arithmetic {
    ($($name:ident),*) => {$(
        impl Add for $name {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl Sub for $name {
            type Output = Self;

            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl Neg for $name {
            type Output = Self;

            fn neg(self) -> Self {
                Self::ZERO - self
            }
        }

        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl SubAssign for $name {
            fn sub_assign(&mut self, other: Self) {
                self.0 -= other.0;
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
                amounts.fold(Self::ZERO, Add::add)
            }
        }
    )*};
}
arithmetic!(Cents, Value, Credits);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credits_round_half_to_even_at_six_decimals() {
        for (text, expected) in [
            ("17.9699999999999988631316", "17.97"),
            ("0.0000005", "0"),
            ("0.0000015", "0.000002"),
            ("-0.0000001", "0"),
        ] {
            assert_eq!(text.parse::<Credits>().unwrap().to_string(), expected);
        }
    }

    #[test]
    fn amounts_stop_short_of_ten_to_the_fourteenth() {
        assert_eq!("99999999999999".parse::<Cents>().map(Cents::get), Ok(99_999_999_999_999));
        assert_eq!("100000000000000".parse::<Cents>(), Err(MoneyError::TooLarge));
        assert_eq!(Cents::new(i64::MIN), Err(MoneyError::TooLarge));
    }

    #[test]
    fn a_rate_is_positive_with_at_most_eight_decimals() {
        assert_eq!("0".parse::<Rate>(), Err(MoneyError::NotPositive));
        assert_eq!("0.000000001".parse::<Rate>(), Err(MoneyError::RateTooFine));
        assert_eq!("1.5000000000".parse::<Rate>().unwrap().to_string(), "1.5");
    }

    #[test]
    fn json_numbers_never_pass_through_a_float() {
        let credits: Credits = serde_json::from_str("9007199254740993.000001").unwrap();
        assert_eq!(serde_json::to_string(&credits).unwrap(), r#""9007199254740993.000001""#);
    }
}
