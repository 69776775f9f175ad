//! What we ask the provider to charge, and the payment that it then reports.

use std::time::Duration;

use super::{FailureReason, ProviderReversals};
use crate::platform::settings::TopUps;
use crate::types::ids::TopUpId;
use crate::types::money::{Cents, Currency};

pub(crate) struct ChargeRequest<'a> {
    pub top_up_id: TopUpId,
    pub price: Cents,
    pub currency: &'a Currency,
    pub customer: Option<&'a str>,
    pub collection: Collection<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Collection<'a> {
    /// `on_session` says that the customer is at hand to answer the bank.
    SavedCard { id: &'a str, on_session: bool },
    /// The payment waits for the customer to enter a card.
    Form { saves_card: bool },
}

/// A payment as the provider described it at one moment. It may have moved on since.
#[derive(Clone, Default)]
pub(crate) struct ProviderPayment {
    pub id: String,
    pub state: PaymentState,
    /// Why it is declined, or why it needs the customer.
    pub reason: Option<FailureReason>,
    /// Lets the customer's browser complete the payment. It is never stored or logged.
    pub client_secret: Option<String>,
    pub top_up_id: Option<TopUpId>,
    /// In the provider's own units.
    pub amount: Option<i64>,
    pub currency: Option<String>,
    /// The outer `None` means that the provider did not say, and the inner that there is none.
    pub customer: Option<Option<String>>,
    /// The card that was last tried.
    pub payment_method: Option<String>,
}

/// A form that saves a card and charges nothing. It passes through the same states as a payment.
pub(crate) struct ProviderSetup {
    pub id: String,
    pub state: PaymentState,
    pub client_secret: Option<String>,
    pub customer: Option<Option<String>>,
    pub payment_method: Option<String>,
}

/// An event whose signature and mode have been checked.
pub(crate) struct ProviderEvent {
    /// The connected account that it comes from, if it was sent to a platform.
    pub account: Option<String>,
    pub subject: EventSubject,
}

pub(crate) enum EventSubject {
    Payment(ProviderPayment),
    Setup(ProviderSetup),
    Reversals(ProviderReversals),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, sqlx::Type)]
#[sqlx(type_name = "payment_state", rename_all = "snake_case")]
pub(crate) enum PaymentState {
    /// No card has been tried yet. Every payment's first event says this, even a successful one's.
    #[default]
    Untried,
    /// The bank wants to hear from the customer.
    NeedsAuthentication,
    /// The customer must verify a bank account, pay a voucher or send money, which takes days.
    AwaitingVerification,
    Processing,
    /// Nothing more happens unless someone who holds its client secret tries another card.
    Declined,
    Cancelled,
    Succeeded,
}

impl PaymentState {
    /// How long the customer has to complete a payment in this state. Gives nothing if the next
    /// step is not the customer's.
    pub(crate) fn time_allowed(self, settings: &TopUps) -> Option<Duration> {
        match self {
            Self::Untried | Self::NeedsAuthentication | Self::Declined => Some(settings.form_life),
            Self::AwaitingVerification => Some(settings.verification_life),
            Self::Processing | Self::Cancelled | Self::Succeeded => None,
        }
    }
}
