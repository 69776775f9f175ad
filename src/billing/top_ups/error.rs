//! The ways in which a top-up is refused, and what a customer may be told of a failure.

use super::{AttemptStatus, Requester};
use crate::billing::payments::ProviderError;
use crate::types::money::{Credits, Currency};

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub(super) enum TopUpError {
    #[error(
        "customer {0} needs a provider_customer_id and a payment_method_id (TOPUP_REQUIRES_PM)"
    )]
    TopupRequiresPm(String),
    #[error("the payment failed: {message} ({code})")]
    TopupFailed { code: String, message: String },
    #[error("{0} (provider_not_configured)")]
    ProviderNotConfigured(&'static str),
    #[error("{0}")]
    ProviderError(String),
    #[error("Stripe charges no less than {0}")]
    BelowProviderMinimum(String),
    #[error("the price is too large: Stripe charges no more than {0}")]
    AboveProviderMaximum(String),
    #[error("one top-up of this wallet must cost at least {0}, its minimum purchase")]
    BelowMinimumPurchase(String),
    #[error("one top-up of this wallet may cost at most {0}, its maximum purchase")]
    AboveMaximumPurchase(String),
    #[error("{0} has no unit_price, so it can only be bought in packages")]
    PriceUnknown(Currency),
    #[error("package {package} holds {holds}, and the wallet holds {wallet}")]
    PackageCurrencyMismatch { package: String, holds: Currency, wallet: Currency },
    #[error("package {0} is retired, and can no longer be bought")]
    PackageRetired(String),
    #[error("a rule that grants credit free can only be set or changed by the operator")]
    FreeRuleIsTheOperators,
    #[error("the operator has locked this rule, so it can only be turned off")]
    RuleLocked,
    #[error("{0} forms to save a card are open already; complete one, or wait for them to lapse")]
    TooManySetups(i64),
    #[error("the top-up is {0}, so there is no payment to refund")]
    TopUpNotPaid(AttemptStatus),
    #[error(
        "the top-up has been paid for, so it can only be refunded; if that payment was reversed, void its invoice"
    )]
    TopUpPaid,
    #[error("only {0} credits of this purchase are unspent and not held")]
    CreditNotRefundable(Credits),
    #[error("the refund failed, and its credit is back in the wallet: {0}")]
    RefundFailed(String),
}

impl crate::types::error::Refusal for TopUpError {}

impl TopUpError {
    pub(super) fn not_configured(requester: Requester) -> Self {
        Self::ProviderNotConfigured(match requester {
            Requester::Operator => "no card can be charged until stripe.secret_key is set",
            Requester::Customer => "card payments are not available at the moment",
        })
    }

    /// For a call that saves a card. The log has the detail that a customer is not given.
    pub(super) fn of_provider(error: &ProviderError, requester: Requester) -> Self {
        let (code, message) = (&error.reason.code, &error.reason.message);
        tracing::error!(code, message, "cannot set up a card");
        Self::ProviderError(match requester {
            Requester::Operator => format!("no card can be saved: {message} ({code})"),
            Requester::Customer => "no card can be saved at the moment; try again later".into(),
        })
    }
}

/// The code and the message that a customer sees in place of a stored failure. None of the
/// provider's text gets through, since it may give a reason of fraud or speak of our keys.
pub(super) fn for_customer(code: &str, is_pending: bool) -> (&str, &'static str) {
    let message = match code {
        "card_declined" => "the card was declined",
        "expired_card" => "the card has expired",
        "incorrect_cvc" | "incorrect_number" | "incorrect_zip" => "the card's details are wrong",
        "processing_error" => "the card could not be processed; try again later",
        "authentication_required" => "the bank asked for the payment to be authenticated",
        "awaiting_verification" => "the payment is waiting for a verification or a transfer",
        "payment_cancelled" => "the payment was cancelled unpaid",
        "cancelled" => "the top-up was cancelled",
        "invoice_voided" => "the invoice was voided unpaid",
        "wallet_terminated" => "the wallet ended before the credit was billed",
        "withdrawn" => "the top-up was withdrawn before the card was charged",
        "provider_timeout" | "provider_unreachable" => "the payment has no outcome yet",
        _ if is_pending => return ("payment_pending", "the payment has no outcome yet"),
        _ => return ("payment_failed", "the payment could not be made"),
    };
    (code, message)
}
