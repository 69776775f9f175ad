//! The bodies of the requests that make something at Stripe.

use url::form_urlencoded;

use super::ProviderUnits;
use crate::billing::payments::ChargeRequest;

impl ChargeRequest<'_> {
    /// The request's body. It is stored, since a key only protects the very same request.
    pub(crate) fn encode(&self) -> String {
        let mut form = form_urlencoded::Serializer::new(String::new());
        form.append_pair("amount", &ProviderUnits(self.currency).amount(self.price).to_string())
            .append_pair("currency", &self.currency.code().to_lowercase())
            .append_pair("description", "Credit top-up")
            .append_pair("metadata[top_up_id]", &self.top_up_id.to_string())
            .extend_pairs(self.customer.map(|customer| ("customer", customer)));
        if let Some(payment_method) = self.payment_method {
            form.append_pair("payment_method", payment_method)
                .append_pair("confirm", "true")
                .append_pair("off_session", "true");
        }
        form.finish()
    }
}
