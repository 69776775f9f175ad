//! Why a top-up or a call to the provider did not work.

use std::time::Duration;

use crate::types::text::MAX_NAME_CHARS;

/// A code and a message that are safe to store, and that only operators may see.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FailureReason {
    pub code: String,
    pub message: String,
    pub cause: FailureCause,
}

/// Whose doing a failure is, which decides what happens to the next charge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FailureCause {
    /// The card was declined, and may work later.
    Decline,
    /// The card was declined, and its bank says not to try it again.
    HardDecline,
    /// The provider refused our key or our request. The customer can do nothing about it.
    Misconfiguration,
    Other,
}

impl FailureCause {
    pub(crate) fn is_decline(self) -> bool {
        matches!(self, Self::Decline | Self::HardDecline)
    }
}

impl FailureReason {
    pub(crate) fn new(code: &str, message: &str) -> Self {
        let one_line =
            |text: &str| text.chars().filter(|c| !c.is_control()).take(MAX_NAME_CHARS).collect();
        Self { code: one_line(code), message: one_line(message), cause: FailureCause::Other }
    }

    pub(crate) fn caused_by(self, cause: FailureCause) -> Self {
        Self { cause, ..self }
    }

    pub(crate) fn authentication_required() -> Self {
        let message = "the bank asked the customer to authenticate the payment";
        Self::new("authentication_required", message).caused_by(FailureCause::Decline)
    }
}

/// A call that gave no result.
#[derive(Debug)]
pub(crate) struct ProviderError {
    pub kind: ProviderErrorKind,
    pub reason: FailureReason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProviderErrorKind {
    /// The card was tried and declined.
    Declined,
    /// This request did nothing. An earlier one under the same key still may have.
    Rejected,
    /// The provider asks for the same request again, perhaps after a stated wait.
    RateLimited(Option<Duration>),
    /// Nothing can be concluded, so the card may have been charged.
    Unknown,
}

impl ProviderError {
    pub(super) fn unknown(code: &str, message: &str) -> Self {
        Self { kind: ProviderErrorKind::Unknown, reason: FailureReason::new(code, message) }
    }

    /// Whether the same request is likely to work later, with nobody putting anything right.
    pub(crate) fn is_outage(&self) -> bool {
        let lasting = ["http_4", "provider_reply_unreadable", "too_many_payments"];
        matches!(self.kind, ProviderErrorKind::RateLimited(_) | ProviderErrorKind::Unknown)
            && self.reason.cause != FailureCause::Misconfiguration
            && !lasting.iter().any(|code| self.reason.code.starts_with(code))
    }

    /// Whether the provider knows no such payment, card or customer. A key for another account or
    /// mode gets the same answer, so this never proves that there is none.
    pub(crate) fn is_missing(&self) -> bool {
        self.kind == ProviderErrorKind::Rejected && self.reason.code == "resource_missing"
    }
}
