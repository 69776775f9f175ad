//! Exact money. Minor units, value and credits are separate types, and none is ever a float.

mod amounts;
mod currency;
mod denomination;
mod number;

pub(crate) use amounts::{Cents, Credits, ExactCents, Major, Rate, Value};
pub(crate) use currency::Currency;
pub(crate) use denomination::Denomination;
pub(crate) use number::{deserialize_decimal, grouped, parse_decimal};

/// Amounts and balances stay below this many minor units. With 14 decimals that is 28 digits,
/// all that a `Decimal` holds exactly.
const LIMIT_MINOR_UNITS: i64 = 100_000_000_000_000;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum MoneyError {
    #[error("{0:?} is not a decimal number")]
    NotANumber(String),
    #[error("is too large: the limit is under 10^14 minor units")]
    TooLarge,
    #[error("must be above 0")]
    NotPositive,
    #[error("must not be negative")]
    Negative,
    #[error("{0} is not a whole number of minor units")]
    FractionOfMinorUnit(rust_decimal::Decimal),
    #[error("{amount} has more decimals than the {decimals} of {currency}")]
    TooManyDecimals { amount: rust_decimal::Decimal, currency: Currency, decimals: u32 },
    #[error("a rate has at most 8 decimals")]
    RateTooFine,
    #[error("{0:?} is neither an ISO 4217 code nor a slug of 2 to 64 letters, digits, - and _")]
    UnknownCurrency(String),
    #[error("{0:?} is not an ISO 4217 currency")]
    NotMoney(String),
}
