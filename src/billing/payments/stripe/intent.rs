//! Reads Stripe's PaymentIntent and error objects.

use serde::Deserialize;

use crate::billing::payments::{FailureReason, PaymentState, ProviderPayment};
use crate::types::text::MAX_NAME_CHARS;

#[derive(Clone, Deserialize)]
pub(super) struct Intent {
    pub id: String,
    client_secret: Option<String>,
    status: Option<String>,
    amount: Option<i64>,
    currency: Option<String>,
    metadata: Option<Metadata>,
    pub last_payment_error: Option<ApiError>,
}

#[derive(Clone, Deserialize)]
struct Metadata {
    top_up_id: Option<String>,
}

#[derive(Clone, Default, Deserialize)]
pub(super) struct ApiError {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    code: Option<String>,
    decline_code: Option<String>,
    message: Option<String>,
    pub payment_intent: Option<Box<Intent>>,
}

impl Intent {
    /// Gives nothing for an id that is unfit for a path or for the database.
    pub(super) fn into_payment(self) -> Option<ProviderPayment> {
        let state = self.state();
        let reason = match state {
            PaymentState::NeedsAuthentication => Some(FailureReason::authentication_required()),
            PaymentState::Declined => self.last_payment_error.map(|error| error.reason("declined")),
            _ => None,
        };
        Some(ProviderPayment {
            id: Some(self.id).filter(|id| is_valid_id(id))?,
            state,
            reason,
            client_secret: self.client_secret,
            top_up_id: self.metadata.and_then(|metadata| metadata.top_up_id?.parse().ok()),
            amount: self.amount,
            currency: self.currency,
        })
    }

    fn state(&self) -> PaymentState {
        match (self.status.as_deref(), &self.last_payment_error) {
            (Some("succeeded"), _) => PaymentState::Succeeded,
            (Some("canceled"), _) => PaymentState::Cancelled,
            (Some("requires_action"), _) => PaymentState::NeedsAuthentication,
            (Some("requires_payment_method") | None, Some(error)) => {
                if error.asks_for_authentication() {
                    PaymentState::NeedsAuthentication
                } else {
                    PaymentState::Declined
                }
            }
            (Some("requires_payment_method" | "requires_confirmation"), _) => PaymentState::Untried,
            // A status that we do not know may still end in a charge.
            _ => PaymentState::Processing,
        }
    }
}

fn is_valid_id(id: &str) -> bool {
    (1..=MAX_NAME_CHARS).contains(&id.len())
        && id.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-')
}

impl ApiError {
    pub(super) fn reason(&self, default_code: &str) -> FailureReason {
        let code = self.code.as_deref().or(self.kind.as_deref()).unwrap_or(default_code);
        let message = self.message.as_deref().unwrap_or("Stripe gave no reason");
        match &self.decline_code {
            Some(decline_code) => FailureReason::new(code, &format!("{message} ({decline_code})")),
            None => FailureReason::new(code, message),
        }
    }

    fn asks_for_authentication(&self) -> bool {
        [&self.code, &self.decline_code]
            .iter()
            .any(|code| code.as_deref() == Some("authentication_required"))
    }
}
