//! What we ask the provider to charge, and the payment that it then reports.

use super::{FailureReason, ProviderUnits};
use crate::types::ids::TopUpId;
use crate::types::money::{Cents, Currency};

pub(crate) struct ChargeRequest<'a> {
    pub top_up_id: TopUpId,
    pub price: Cents,
    pub currency: &'a Currency,
    pub customer: Option<&'a str>,
    /// Without one, the payment waits for the customer to fill in a form.
    pub payment_method: Option<&'a str>,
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
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PaymentState {
    /// No card has been tried yet. Every payment's first event says this, even a successful one's.
    #[default]
    Untried,
    /// The bank wants to hear from the customer.
    NeedsAuthentication,
    Processing,
    /// Nothing more happens unless someone who holds its client secret tries another card.
    Declined,
    Cancelled,
    Succeeded,
}

impl ProviderPayment {
    pub(crate) fn is_for(&self, price: Cents, currency: &Currency) -> bool {
        self.amount.is_none_or(|amount| amount == ProviderUnits(currency).amount(price))
            && self.currency.as_ref().is_none_or(|code| code.eq_ignore_ascii_case(currency.code()))
    }
}
