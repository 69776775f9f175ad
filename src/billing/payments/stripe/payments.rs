//! The calls about PaymentIntents: create, read, cancel and list.

use std::time::SystemTime;

use super::Provider;
use super::intent::Intent;
use super::transport::{self, ErrorReply, exchange};
use crate::billing::payments::{ProviderError, ProviderPayment};
use crate::types::calendar::DateTime;
use crate::types::ids::TopUpId;

const PATH: &str = "payment_intents";

impl Provider {
    /// Sends a stored request, once. A decline that left a payment behind gives that payment.
    pub(crate) async fn create(
        &self,
        key: &str,
        body: &str,
        deadline: SystemTime,
    ) -> Result<ProviderPayment, ProviderError> {
        match exchange(self.keyed(PATH, key, body), deadline).await {
            Ok(intent) => payment(intent),
            Err(ErrorReply { intent: Some(intent), .. }) => payment(*intent),
            Err(reply) => Err(reply.error),
        }
    }

    pub(crate) async fn read(&self, payment_id: &str) -> Result<ProviderPayment, ProviderError> {
        payment(self.get(&format!("{PATH}/{payment_id}")).await?)
    }

    pub(crate) async fn cancel(&self, payment_id: &str) -> Result<ProviderPayment, ProviderError> {
        payment(self.cancel_intent(&format!("{PATH}/{payment_id}")).await?)
    }

    /// A top-up's payments among the customer's. It lists them, because Stripe's search lags.
    ///
    /// Another account would have nothing to list either. So an empty list counts only if our key
    /// knows the customer or, failing an answer to that, can read the payment `known_to_be_ours`.
    pub(crate) async fn find(
        &self,
        customer: &str,
        since: DateTime,
        top_up_id: TopUpId,
        known_to_be_ours: Option<&str>,
    ) -> Result<Vec<ProviderPayment>, ProviderError> {
        let since = since.timestamp().max(0).to_string();
        let filter = [("customer", customer), ("created[gte]", &since)];
        let listed = self.list(PATH, &filter, |intent: &Intent| &intent.id).await?;
        if listed.is_empty()
            && !self.confirms_customer(customer).await?
            && let Some(payment_id) = known_to_be_ours
        {
            self.read(payment_id).await?;
        }
        let payments = listed.into_iter().filter_map(Intent::into_payment);
        Ok(payments.filter(|payment| payment.top_up_id == Some(top_up_id)).collect())
    }
}

fn payment(intent: Intent) -> Result<ProviderPayment, ProviderError> {
    intent.into_payment().ok_or_else(transport::unreadable)
}
