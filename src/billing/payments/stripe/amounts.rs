//! Stripe's own units and minimums, which are not always those of ISO 4217.

use crate::types::money::{Cents, Currency};

/// ISK and UGX have no decimals either, yet Stripe takes them in hundredths.
const NO_DECIMALS: [&str; 15] = [
    "BIF", "CLP", "DJF", "GNF", "JPY", "KMF", "KRW", "MGA", "PYG", "RWF", "VND", "VUV", "XAF",
    "XOF", "XPF",
];
/// Sent in thousandths, of which the last digit must be 0.
const THREE_DECIMALS: [&str; 5] = ["BHD", "JOD", "KWD", "OMR", "TND"];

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
            "USD" | "AUD" | "BRL" | "CAD" | "CHF" | "EUR" | "INR" | "JPY" | "NZD" | "SGD" => 50,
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

    /// The `amount` to send for `price`, which is a multiple of [`Self::step_cents`].
    pub(crate) fn amount(&self, price: Cents) -> i64 {
        let (ours, theirs) = (self.0.exponent(), self.decimals());
        price.get() * 10_i64.pow(theirs.saturating_sub(ours))
            / 10_i64.pow(ours.saturating_sub(theirs))
    }

    fn decimals(&self) -> u32 {
        match self.0.code() {
            code if NO_DECIMALS.contains(&code) => 0,
            code if THREE_DECIMALS.contains(&code) => 3,
            _ => 2,
        }
    }
}
