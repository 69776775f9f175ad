//! The calls about our account, its customers, and the SetupIntents that save their cards.

use serde::Deserialize;
use uuid::Uuid;

use super::intent::{Intent, is_valid_id};
use super::{Provider, requests, transport};
use crate::billing::payments::{ProviderError, ProviderSetup};
use crate::types::ids::SetupId;

#[derive(Deserialize)]
struct Object {
    id: String,
}

impl Provider {
    /// The id of the account that our key belongs to.
    pub(crate) async fn account_id(&self) -> Result<String, ProviderError> {
        Ok(self.get::<Object>("account").await?.id)
    }

    /// Gives the new customer's id. One whose reply is lost holds no card, and does no harm.
    pub(crate) async fn create_customer(
        &self,
        customer_id: &str,
        name: Option<&str>,
    ) -> Result<String, ProviderError> {
        let key = format!("drawdown-customer-{}", Uuid::now_v7());
        let body = requests::customer(customer_id, name);
        let created: Object = self.with_retries(|| self.keyed("customers", &key, &body)).await?;
        Some(created.id).filter(|id| is_valid_id(id)).ok_or_else(transport::unreadable)
    }

    /// Whether Stripe confirms the customer. It fails only if Stripe denies having one, since a
    /// restricted key may not be allowed to ask.
    pub(super) async fn confirms_customer(&self, id: &str) -> Result<bool, ProviderError> {
        if !is_valid_id(id) {
            return Ok(false);
        }
        match self.get::<Object>(&format!("customers/{id}")).await {
            Err(error) if error.reason.message.starts_with("No such customer") => Err(error),
            reply => Ok(reply.is_ok()),
        }
    }

    /// Asking again for the same `id` gives the same setup.
    pub(crate) async fn create_setup(
        &self,
        id: SetupId,
        customer: &str,
    ) -> Result<ProviderSetup, ProviderError> {
        let (key, body) = (format!("drawdown-setup-{id}"), requests::setup(id, customer));
        setup(self.with_retries(|| self.keyed("setup_intents", &key, &body)).await?)
    }

    pub(crate) async fn read_setup(&self, id: &str) -> Result<ProviderSetup, ProviderError> {
        setup(self.get(&format!("setup_intents/{id}")).await?)
    }

    pub(crate) async fn cancel_setup(&self, id: &str) -> Result<ProviderSetup, ProviderError> {
        setup(self.cancel_intent(&format!("setup_intents/{id}")).await?)
    }
}

fn setup(intent: Intent) -> Result<ProviderSetup, ProviderError> {
    intent.into_setup().ok_or_else(transport::unreadable)
}
