//! Stripe's own units and limits, which are not always those of ISO 4217.

use crate::billing::payments::ProviderPayment;
use crate::types::money::{Cents, Currency};

/// ISK and UGX have no decimals either, yet Stripe takes them in hundredths.
const NO_DECIMALS: [&str; 15] = [
    "BIF", "CLP", "DJF", "GNF", "JPY", "KMF", "KRW", "MGA", "PYG", "RWF", "VND", "VUV", "XAF",
    "XOF", "XPF",
];
/// Sent in thousandths, of which the last digit must be 0.
const THREE_DECIMALS: [&str; 5] = ["BHD", "JOD", "KWD", "OMR", "TND"];
/// An `amount` has at most twelve digits.
const MAX_AMOUNT: i64 = 999_999_999_999;

/// How one currency's minor units are put to Stripe.
pub(crate) struct ProviderUnits<'a>(pub &'a Currency);

impl ProviderUnits<'_> {
    /// Every charge is a multiple of this many minor units.
    pub(crate) fn step_cents(&self) -> i64 {
        10_i64.pow(self.0.exponent().saturating_sub(self.decimals().min(2)))
    }

    /// The least that Stripe charges. For other currencies only Stripe can tell.
    pub(crate) fn minimum_cents(&self) -> i64 {
        match self.0.code() {
            "GBP" => 30,
            "ARS" | "AUD" | "BRL" | "CAD" | "CHF" | "COP" | "EUR" | "IDR" | "ILS" | "INR"
            | "JPY" | "KRW" | "NZD" | "PHP" | "RUB" | "SGD" | "USD" | "ZAR" => 50,
            "AED" | "MYR" | "PLN" | "RON" => 200,
            "DKK" => 250,
            "NOK" | "SEK" => 300,
            "HKD" => 400,
            "MXN" | "THB" => 1000,
            "CZK" => 1500,
            "HUF" => 17500,
            _ => 1,
        }
    }

    /// The most that Stripe charges a card. Some cards and other methods take less, which only
    /// Stripe can tell.
    pub(crate) fn maximum_cents(&self) -> i64 {
        let (ours, theirs) = (self.0.exponent(), self.decimals());
        let most = MAX_AMOUNT * 10_i64.pow(ours.saturating_sub(theirs))
            / 10_i64.pow(theirs.saturating_sub(ours));
        most - most % self.step_cents()
    }

    /// The `amount` to send for `price`, which is a multiple of [`Self::step_cents`].
    pub(crate) fn amount(&self, price: Cents) -> i64 {
        let (ours, theirs) = (self.0.exponent(), self.decimals());
        price.get() * 10_i64.pow(theirs.saturating_sub(ours))
            / 10_i64.pow(ours.saturating_sub(theirs))
    }

    /// Our minor units for an `amount` of Stripe's, held to the range that Stripe can charge.
    pub(crate) fn cents(&self, amount: i64) -> Cents {
        let (ours, theirs) = (self.0.exponent(), self.decimals());
        let cents = amount.clamp(0, MAX_AMOUNT) * 10_i64.pow(ours.saturating_sub(theirs))
            / 10_i64.pow(theirs.saturating_sub(ours));
        Cents::new(cents).unwrap_or_default()
    }

    fn decimals(&self) -> u32 {
        match self.0.code() {
            code if NO_DECIMALS.contains(&code) => 0,
            code if THREE_DECIMALS.contains(&code) => 3,
            _ => 2,
        }
    }
}

impl ProviderPayment {
    pub(crate) fn is_for(&self, price: Cents, currency: &Currency) -> bool {
        self.amount.is_none_or(|amount| amount == ProviderUnits(currency).amount(price))
            && self.currency.as_ref().is_none_or(|code| code.eq_ignore_ascii_case(currency.code()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_in_our_minor_units_and_fit_stripes() {
        for (code, least, most, sent) in [
            ("USD", 50, 999_999_999_999, 999_999_999_999),
            ("KRW", 50, 999_999_999_999, 999_999_999_999),
            ("ISK", 1, 9_999_999_999, 999_999_999_900),
            ("MGA", 1, 99_999_999_999_900, 999_999_999_999),
            ("KWD", 1, 999_999_999_990, 999_999_999_990),
        ] {
            let currency = code.parse().unwrap();
            let units = ProviderUnits(&currency);
            assert_eq!((units.minimum_cents(), units.maximum_cents()), (least, most), "{code}");
            assert_eq!(units.cents(sent).get(), most, "{code}");
            assert_eq!(units.amount(Cents::new(most).unwrap()), sent, "{code}");
        }
    }
}
