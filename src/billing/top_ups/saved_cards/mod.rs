//! Cards that customers save themselves, in a form of the provider's.
//!
//! Each such form is a setup. `setup` opens and follows those that stand alone. A purchase's form
//! is followed as a charge instead. Both end in `complete`, which makes the card the customer's.

mod complete;
mod setup;

use serde::Serialize;
use utoipa::ToSchema;

pub(super) use complete::{add_to_purchase, complete_for_purchase, record};
pub(super) use setup::check_open_setups;
pub(crate) use setup::{open_setup, read_setup};

use super::{PaymentForm, Requester, TopUpError};
use crate::billing::customers::{self, Customer};
use crate::billing::payments::Provider;
use crate::platform::db::Db;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, SetupId};
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum SetupStatus as "setup_status", "snake_case" { Pending, Succeeded, Cancelled }
}

/// A form that saves a card and charges nothing.
#[derive(Serialize, ToSchema)]
pub(crate) struct PaymentMethodSetup {
    pub id: SetupId,
    pub status: SetupStatus,
    /// Present while the customer can complete the form.
    pub client: Option<PaymentForm>,
}

pub(super) struct StoredSetup {
    customer_key: CustomerKey,
    id: SetupId,
    status: SetupStatus,
    pub provider_customer_id: String,
    provider_setup_id: Option<String>,
    created_at: DateTime,
}

async fn find(db: &Db, customer: CustomerKey, id: SetupId) -> Result<StoredSetup> {
    let setup = sqlx::query_as!(
        StoredSetup,
        "SELECT customer_key, id, status, provider_customer_id, provider_setup_id, created_at
         FROM payment_method_setups WHERE customer_key = $1 AND id = $2 AND top_up_id IS NULL",
        customer as _,
        id as _,
    );
    setup.fetch_optional(db.pool()).await?.ok_or_else(|| Error::not_found("setup", id))
}

pub(super) async fn find_by_provider_id(db: &Db, id: &str) -> Result<Option<StoredSetup>> {
    let setup = sqlx::query_as!(
        StoredSetup,
        "SELECT customer_key, id, status, provider_customer_id, provider_setup_id, created_at
         FROM payment_method_setups WHERE provider_setup_id = $1",
        id,
    );
    Ok(setup.fetch_optional(db.pool()).await?)
}

/// The provider keeps a card only for a customer of its own, so this makes one if there is none.
pub(super) async fn ensure_provider_customer(
    db: &Db,
    provider: &Provider,
    customer: &Customer,
    requester: Requester,
) -> Result<()> {
    if customer.provider_customer_id.is_some() {
        return Ok(());
    }
    let created = provider.create_customer(&customer.customer_id, customer.name.as_deref()).await;
    let id = created.map_err(|error| TopUpError::of_provider(&error, requester))?;
    db.retry_contention(|| async {
        let mut tx = db.begin().await?;
        customers::lock(&mut tx, &[customer.key]).await?;
        sqlx::query!(
            "UPDATE customers SET provider_customer_id = $2, updated_at = business_now()
             WHERE key = $1 AND provider_customer_id IS NULL",
            customer.key as _,
            id,
        )
        .execute(tx.conn())
        .await?;
        tx.commit().await
    })
    .await
}
