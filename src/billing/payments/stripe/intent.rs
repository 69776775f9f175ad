//! Reads Stripe's PaymentIntents and SetupIntents, which have the same shape.

use serde::{Deserialize, Deserializer};

use super::error::ApiError;
use crate::billing::payments::{FailureReason, PaymentState, ProviderPayment, ProviderSetup};
use crate::types::text::MAX_NAME_CHARS;

#[derive(Clone, Deserialize)]
pub(super) struct Intent {
    pub id: String,
    pub livemode: Option<bool>,
    client_secret: Option<String>,
    status: Option<String>,
    amount: Option<i64>,
    currency: Option<String>,
    #[serde(default, deserialize_with = "given")]
    customer: Option<Option<Reference>>,
    payment_method: Option<Reference>,
    metadata: Option<Metadata>,
    next_action: Option<NextAction>,
    pub last_payment_error: Option<ApiError>,
}

/// Another object, which Stripe gives by its id or in full.
#[derive(Clone, Deserialize)]
pub(super) struct Reference(serde_json::Value);

#[derive(Clone, Deserialize)]
pub(super) struct Metadata {
    pub top_up_id: Option<String>,
    pub refund_id: Option<String>,
}

#[derive(Clone, Deserialize)]
struct NextAction {
    #[serde(rename = "type")]
    kind: Option<String>,
}

/// Tells a null from a field that is left out.
pub(super) fn given<'de, D: Deserializer<'de>>(
    source: D,
) -> Result<Option<Option<Reference>>, D::Error> {
    Option::deserialize(source).map(Some)
}

impl Intent {
    /// Gives nothing for an id that is unfit for a path or for the database.
    pub(super) fn into_payment(self) -> Option<ProviderPayment> {
        let state = self.state();
        let reason = match state {
            PaymentState::NeedsAuthentication => Some(FailureReason::authentication_required()),
            PaymentState::AwaitingVerification => Some(FailureReason::new(
                "awaiting_verification",
                "the customer has yet to verify the bank account or to send the money",
            )),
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
            customer: self.customer.map(|customer| customer?.id()),
            payment_method: self
                .payment_method
                .and_then(Reference::id)
                .filter(|id| is_valid_id(id)),
        })
    }

    pub(super) fn into_setup(self) -> Option<ProviderSetup> {
        let ProviderPayment { id, state, client_secret, customer, payment_method, .. } =
            self.into_payment()?;
        Some(ProviderSetup { id, state, client_secret, customer, payment_method })
    }

    fn state(&self) -> PaymentState {
        let takes_days = self.next_action.as_ref().is_some_and(NextAction::takes_days);
        match (self.status.as_deref(), &self.last_payment_error) {
            (Some("succeeded"), _) => PaymentState::Succeeded,
            (Some("canceled"), _) => PaymentState::Cancelled,
            (Some("requires_action"), _) if takes_days => PaymentState::AwaitingVerification,
            (Some("requires_action"), _) => PaymentState::NeedsAuthentication,
            (Some("requires_payment_method" | "requires_confirmation") | None, Some(error)) => {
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

impl Reference {
    pub(super) fn id(self) -> Option<String> {
        self.0.get("id").unwrap_or(&self.0).as_str().map(Into::into)
    }
}

impl NextAction {
    /// Microdeposits, bank transfers, and vouchers such as Boleto and OXXO.
    fn takes_days(&self) -> bool {
        self.kind.as_deref().is_some_and(|kind| {
            matches!(kind, "verify_with_microdeposits" | "display_bank_transfer_instructions")
                || kind.ends_with("_display_details")
        })
    }
}

pub(super) fn is_valid_id(id: &str) -> bool {
    (1..=MAX_NAME_CHARS).contains(&id.len())
        && id.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-')
}
