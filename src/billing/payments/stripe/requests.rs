//! The bodies of the requests that make something at Stripe.

use url::form_urlencoded::Serializer;

use super::ProviderUnits;
use crate::billing::payments::{ChargeRequest, Collection};
use crate::types::ids::{RefundId, SetupId};
use crate::types::money::{Cents, Currency};

/// Stripe confirms a payment with the customer present only if it has a `return_url` or allows no
/// redirect. Nor can a method that redirects, such as iDEAL, be charged again under its own id.
const NO_REDIRECTS: [(&str, &str); 2] = [
    ("automatic_payment_methods[enabled]", "true"),
    ("automatic_payment_methods[allow_redirects]", "never"),
];

impl ChargeRequest<'_> {
    /// The request's body. It is stored, since a key only protects the very same request.
    pub(crate) fn encode(&self) -> String {
        let mut form = Serializer::new(String::new());
        form.append_pair("amount", &ProviderUnits(self.currency).amount(self.price).to_string())
            .append_pair("currency", &self.currency.code().to_lowercase())
            .append_pair("description", "Credit top-up")
            .append_pair("metadata[top_up_id]", &self.top_up_id.to_string())
            .extend_pairs(self.customer.map(|customer| ("customer", customer)));
        match self.collection {
            Collection::SavedCard { id, on_session } => {
                form.append_pair("payment_method", id).append_pair("confirm", "true");
                if on_session {
                    form.extend_pairs(NO_REDIRECTS);
                } else {
                    form.append_pair("off_session", "true");
                }
            }
            Collection::Form { saves_card: true } => {
                form.append_pair("setup_future_usage", "off_session").extend_pairs(NO_REDIRECTS);
            }
            Collection::Form { saves_card: false } => {}
        }
        form.finish()
    }
}

pub(super) fn setup(id: SetupId, customer: &str) -> String {
    Serializer::new(String::new())
        .append_pair("customer", customer)
        .append_pair("usage", "off_session")
        .append_pair("metadata[setup_id]", &id.to_string())
        .extend_pairs(NO_REDIRECTS)
        .finish()
}

pub(super) fn customer(customer_id: &str, name: Option<&str>) -> String {
    Serializer::new(String::new())
        .append_pair("metadata[customer_id]", customer_id)
        .extend_pairs(name.map(|name| ("name", name)))
        .finish()
}

pub(super) fn refund(id: RefundId, payment_id: &str, amount: Cents, currency: &Currency) -> String {
    Serializer::new(String::new())
        .append_pair("payment_intent", payment_id)
        .append_pair("amount", &ProviderUnits(currency).amount(amount).to_string())
        .append_pair("metadata[refund_id]", &id.to_string())
        .finish()
}
