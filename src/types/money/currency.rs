//! ISO 4217 currencies, and the credit currencies that an operator defines.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use rust_decimal::Decimal;
use sqlx::Postgres;
use sqlx::error::BoxDynError;
use sqlx::postgres::PgValueRef;

use super::{Cents, MoneyError, Value, grouped};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Currency {
    Iso(iso_currency::Currency),
    /// A lower-case slug. Whether it has been defined is for the database to say.
    Credit(Arc<str>),
}

impl Currency {
    pub(crate) const USD: Self = Self::Iso(iso_currency::Currency::USD);

    pub(crate) fn code(&self) -> &str {
        match self {
            Self::Iso(currency) => currency.code(),
            Self::Credit(slug) => slug,
        }
    }

    pub(crate) fn is_money(&self) -> bool {
        matches!(self, Self::Iso(_))
    }

    /// For an error: three letters were most likely meant as an ISO code.
    pub(crate) fn as_typed(&self) -> String {
        match self.code() {
            code if code.len() == 3 => code.to_ascii_uppercase(),
            slug => slug.into(),
        }
    }

    pub(crate) fn require_money(&self) -> Result<(), MoneyError> {
        if self.is_money() { Ok(()) } else { Err(MoneyError::NotMoney(self.as_typed())) }
    }

    /// Decimals of the minor unit. Credit currencies, and codes such as gold's, have none.
    pub(crate) fn exponent(&self) -> u32 {
        match self {
            Self::Iso(currency) => currency.exponent().unwrap_or(0).into(),
            Self::Credit(_) => 0,
        }
    }

    /// Converts major units, refusing to round.
    pub(crate) fn cents_from_major(&self, amount: Decimal) -> Result<Cents, MoneyError> {
        let decimals = self.exponent();
        if amount.normalize().scale() > decimals {
            return Err(MoneyError::TooManyDecimals { amount, currency: self.clone(), decimals });
        }
        amount.checked_mul(10_i64.pow(decimals).into()).ok_or(MoneyError::TooLarge)?.try_into()
    }

    /// Major units, with the currency's decimals and more only for a fraction of a minor unit.
    pub(crate) fn major(&self, amount: impl Into<Value>) -> Decimal {
        let mut major = (amount.into().0 * Decimal::new(1, self.exponent())).normalize();
        major.rescale(major.scale().max(self.exponent()));
        major
    }

    /// For people: `1,234.50 USD`.
    pub(crate) fn display(&self, amount: impl Into<Value>) -> String {
        format!("{} {self}", grouped(self.major(amount)))
    }
}

impl FromStr for Currency {
    type Err = MoneyError;

    fn from_str(text: &str) -> Result<Self, MoneyError> {
        let is_slug = (2..=64).contains(&text.len())
            && text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-' || b == b'_');
        match iso_currency::Currency::from_code(&text.to_ascii_uppercase()) {
            Some(currency) => Ok(Self::Iso(currency)),
            None if is_slug => Ok(Self::Credit(text.to_ascii_lowercase().into())),
            None => Err(MoneyError::UnknownCurrency(text.chars().take(80).collect())),
        }
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code())
    }
}

crate::types::text::as_text!(Currency);

/// Stored case decides, so a slug stays a slug even if ISO later adopts its letters.
impl sqlx::Decode<'_, Postgres> for Currency {
    fn decode(value: PgValueRef<'_>) -> Result<Self, BoxDynError> {
        let code = value.as_str()?;
        Ok(iso_currency::Currency::from_code(code)
            .map_or_else(|| Self::Credit(code.into()), Self::Iso))
    }
}

impl utoipa::PartialSchema for Currency {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        String::schema()
    }
}

impl utoipa::ToSchema for Currency {}

#[cfg(test)]
mod tests {
    use super::*;

    fn currency(code: &str) -> Currency {
        code.parse().unwrap()
    }

    #[test]
    fn amounts_show_the_decimals_of_their_currency() {
        for (code, minor_units, expected) in [
            ("usd", "123456700", "1,234,567.00 USD"),
            ("JPY", "-120", "-120 JPY"),
            ("KWD", "1500", "1.500 KWD"),
            ("USD", "0.4", "0.004 USD"),
            ("AI-credits", "1000.5", "1,000.5 ai-credits"),
        ] {
            assert_eq!(currency(code).display(minor_units.parse::<Value>().unwrap()), expected);
        }
    }

    #[test]
    fn major_units_are_never_rounded() {
        assert_eq!(currency("KWD").cents_from_major(Decimal::new(1234, 3)), Cents::new(1234));
        let error = currency("JPY").cents_from_major(Decimal::new(15, 1)).unwrap_err();
        assert_eq!(error.to_string(), "1.5 has more decimals than the 0 of JPY");
    }

    /// Stored amounts mean what their exponent says: a crate update may add codes, never alter one.
    #[test]
    fn known_codes_keep_their_exponents() {
        let letters = || b'A'..=b'Z';
        let mut by_exponent = std::collections::BTreeMap::<u32, String>::new();
        for code in
            letters().flat_map(|a| letters().flat_map(move |b| letters().map(move |c| [a, b, c])))
        {
            let currency = currency(str::from_utf8(&code).unwrap());
            if currency.is_money() {
                *by_exponent.entry(currency.exponent()).or_default() += &format!("{currency} ");
            }
        }
        insta::assert_debug_snapshot!(by_exponent);
    }
}
