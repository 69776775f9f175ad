//! Reads Stripe's error object, and says whose doing the error is.

use serde::Deserialize;

use crate::billing::payments::{FailureCause, FailureReason};

/// Decline codes that rule a card out even when the bank gives no advice.
const HARD_DECLINES: [&str; 7] = [
    "do_not_try_again",
    "lost_card",
    "pickup_card",
    "revocation_of_all_authorizations",
    "revocation_of_authorization",
    "stolen_card",
    "stop_payment_order",
];

/// The starts of the codes with which a payment that is not by card fails on the payer's side.
/// They need not come as a `card_error`.
const PAYER_FAILURES: [&str; 11] = [
    "account_closed",
    "bank_account_",
    "debit_not_authorized",
    "insufficient_funds",
    "no_account",
    "payment_intent_authentication_failure",
    "payment_intent_payment_attempt_",
    "payment_method_customer_decline",
    "payment_method_microdeposit_",
    "payment_method_provider_decline",
    "refer_to_customer",
];

#[derive(Clone, Default, Deserialize)]
pub(super) struct ApiError {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    code: Option<String>,
    decline_code: Option<String>,
    advice_code: Option<String>,
    message: Option<String>,
    pub payment_intent: Option<serde_json::Value>,
}

impl ApiError {
    pub(super) fn reason(&self, default_code: &str) -> FailureReason {
        let code = self.code.as_deref().or(self.kind.as_deref()).unwrap_or(default_code);
        let mut message = without_keys(self.message.as_deref().unwrap_or("Stripe gave no reason"));
        for detail in [&self.decline_code, &self.advice_code].into_iter().flatten() {
            message += &format!(" ({detail})");
        }
        FailureReason::new(code, &message).caused_by(self.cause())
    }

    pub(super) fn asks_for_authentication(&self) -> bool {
        self.codes().any(|code| code == "authentication_required")
    }

    pub(super) fn cause(&self) -> FailureCause {
        let is_payers = self.kind.as_deref().is_none_or(|kind| kind == "card_error")
            || self.codes().any(|code| PAYER_FAILURES.iter().any(|start| code.starts_with(start)));
        let is_hard = match &self.advice_code {
            Some(advice) => advice == "do_not_try_again",
            None => self.codes().any(|code| HARD_DECLINES.contains(&code)),
        };
        match (is_hard, is_payers) {
            (true, _) => FailureCause::HardDecline,
            (false, true) => FailureCause::Decline,
            (false, false) => FailureCause::Misconfiguration,
        }
    }

    fn codes(&self) -> impl Iterator<Item = &str> {
        [&self.code, &self.decline_code].into_iter().flatten().map(String::as_str)
    }
}

/// Stripe's messages about a key quote part of it.
fn without_keys(message: &str) -> String {
    let starts = ["sk_live_", "sk_test_", "rk_live_", "rk_test_"];
    let hide =
        |word| if starts.iter().any(|start| str::contains(word, start)) { "[key]" } else { word };
    message.split(' ').map(hide).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(json: &str) -> ApiError {
        serde_json::from_str(&format!("{{{json}}}")).unwrap()
    }

    #[test]
    fn only_the_payers_errors_are_declines() {
        use FailureCause::*;
        for (json, cause) in [
            (r#""type":"card_error","decline_code":"insufficient_funds""#, Decline),
            (r#""type":"card_error","advice_code":"do_not_try_again""#, HardDecline),
            (r#""type":"card_error","decline_code":"stolen_card""#, HardDecline),
            (r#""decline_code":"lost_card","advice_code":"try_again_later""#, Decline),
            (r#""type":"invalid_request_error","code":"account_closed""#, Decline),
            (r#""type":"invalid_request_error","code":"resource_missing""#, Misconfiguration),
            (r#""type":"invalid_request_error""#, Misconfiguration),
        ] {
            assert_eq!(error(json).cause(), cause, "{json}");
        }
    }

    #[test]
    fn no_part_of_a_key_is_kept() {
        let reason = error(r#""message":"The key 'rk_live_***abcd' may not.""#).reason("http_403");
        assert_eq!(reason.message, "The key [key] may not.");
    }
}
