//! The calls about PaymentIntents: create, read, cancel and list.

use std::time::SystemTime;

use reqwest::Method;
use serde::Deserialize;

use super::Provider;
use super::intent::Intent;
use super::transport::{self, ErrorReply, exchange};
use crate::billing::payments::{ProviderError, ProviderErrorKind, ProviderPayment};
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
        #[derive(Deserialize)]
        struct Page {
            data: Vec<Intent>,
            has_more: bool,
        }

        let since = since.timestamp().max(0).to_string();
        let filter = [("customer", customer), ("created[gte]", &since), ("limit", "100")];
        let (mut found, mut last_id) = (Vec::new(), None::<String>);
        for _ in 0..self.settings.max_pages {
            let after = [("starting_after", &last_id)];
            let list = || self.request(Method::GET, PATH).query(&filter).query(&after);
            let page: Page = match self.with_retries(list).await {
                Err(error) if last_id.is_some() => {
                    return Err(ProviderError { kind: ProviderErrorKind::Unknown, ..error });
                }
                page => page?,
            };
            if page.data.is_empty()
                && last_id.is_none()
                && !self.confirms_customer(customer).await?
                && let Some(payment_id) = known_to_be_ours
            {
                self.read(payment_id).await?;
            }
            last_id = page.data.last().map(|intent| intent.id.clone());
            let payments = page.data.into_iter().filter_map(Intent::into_payment);
            found.extend(payments.filter(|payment| payment.top_up_id == Some(top_up_id)));
            if !page.has_more {
                return Ok(found);
            }
        }
        Err(ProviderError::unknown("too_many_payments", "the payments run past stripe.max_pages"))
    }
}

fn payment(intent: Intent) -> Result<ProviderPayment, ProviderError> {
    intent.into_payment().ok_or_else(transport::unreadable)
}
