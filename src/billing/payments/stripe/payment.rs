//! A PaymentIntent, cut down to what a top-up needs to know.

use serde::Deserialize;

use super::Units;
use crate::types::ids::TopUpId;
use crate::types::money::{Cents, Currency};
use crate::types::text::MAX_NAME_CHARS;

const AUTHENTICATION_REQUIRED: &str = "authentication_required";

#[derive(Clone, Deserialize)]
pub(crate) struct Payment {
    pub id: String,
    /// Lets the customer's browser complete the payment. Never stored or logged.
    pub client_secret: Option<String>,
    status: Option<String>,
    amount: Option<i64>,
    currency: Option<String>,
    metadata: Option<Metadata>,
    pub(super) last_payment_error: Option<ApiError>,
}

#[derive(Clone, Deserialize)]
struct Metadata {
    top_up_id: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PaymentState {
    Succeeded,
    Cancelled,
    /// No card has been tried yet. Every payment's first event says this, even a successful one's.
    Untried,
    /// Nothing more happens unless someone who holds its client secret tries another card.
    Declined,
    /// The bank wants to hear from the customer.
    NeedsAuthentication,
    Processing,
}

/// Why something did not work, fit to store and to show.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub code: String,
    pub message: String,
}

#[derive(Clone, Default, Deserialize)]
pub(super) struct ApiError {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    code: Option<String>,
    decline_code: Option<String>,
    message: Option<String>,
    pub payment_intent: Option<Box<Payment>>,
}

impl Payment {
    pub(crate) fn state(&self) -> PaymentState {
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

    pub(crate) fn problem(&self) -> Option<Problem> {
        match self.state() {
            PaymentState::NeedsAuthentication => Some(Problem::authentication_required()),
            PaymentState::Declined => Some(self.last_payment_error.as_ref()?.problem("declined")),
            _ => None,
        }
    }

    pub(crate) fn top_up_id(&self) -> Option<TopUpId> {
        self.metadata.as_ref()?.top_up_id.as_ref()?.parse().ok()
    }

    pub(crate) fn is_for(&self, price: Cents, currency: &Currency) -> bool {
        self.amount.is_none_or(|amount| amount == Units(currency).amount(price))
            && self.currency.as_ref().is_none_or(|code| code.eq_ignore_ascii_case(currency.code()))
    }

    /// The id goes into paths and into the database.
    pub(super) fn has_sound_id(&self) -> bool {
        (1..=MAX_NAME_CHARS).contains(&self.id.len())
            && self.id.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-')
    }
}

impl Problem {
    pub(crate) fn new(code: &str, message: &str) -> Self {
        let one_line =
            |text: &str| text.chars().filter(|c| !c.is_control()).take(MAX_NAME_CHARS).collect();
        Self { code: one_line(code), message: one_line(message) }
    }

    pub(crate) fn authentication_required() -> Self {
        Self::new(
            AUTHENTICATION_REQUIRED,
            "the bank asked the customer to authenticate the payment",
        )
    }
}

impl ApiError {
    pub(crate) fn problem(&self, default_code: &str) -> Problem {
        let code = self.code.as_deref().or(self.kind.as_deref()).unwrap_or(default_code);
        let message = self.message.as_deref().unwrap_or("Stripe gave no reason");
        match &self.decline_code {
            Some(decline_code) => Problem::new(code, &format!("{message} ({decline_code})")),
            None => Problem::new(code, message),
        }
    }

    fn asks_for_authentication(&self) -> bool {
        [&self.code, &self.decline_code]
            .iter()
            .any(|code| code.as_deref() == Some(AUTHENTICATION_REQUIRED))
    }
}
