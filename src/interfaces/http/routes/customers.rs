//! Customers, and their tokens for the portal.

use super::prelude::*;
use crate::billing::customers::{self, CollectionMethod, Customer, CustomerRecord};
use crate::operations::access::keys;
use crate::operations::access::portal::{IssueToken, PortalToken};
use crate::platform::db::{Connection, IdempotencyKey};
use crate::types::calendar::Zone;
use crate::types::error::Error;
use crate::types::ids::CustomerKey;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/customers", save, "Create a customer, or update the one with its id")
        .get("/v1/customers", list, "List customers")
        .get("/v1/customers/{customer_id}", read, "Read a customer")
        .put("/v1/customers/{customer_id}", update, "Update a customer, or create it")
        .post("/v1/customers/{customer_id}/portal_token", issue_token, "Issue a portal token");
}

/// The key to filter a list by. An unknown customer gets one that matches nothing.
pub(crate) async fn filter_key(
    conn: &mut Connection,
    customer_id: Option<String>,
) -> Result<Option<CustomerKey>> {
    let Some(customer_id) = customer_id else { return Ok(None) };
    match customers::find(conn, &customer_id).await {
        Err(Error::NotFound { .. }) => Ok(Some(CustomerKey::default())),
        found => Ok(Some(found?.key)),
    }
}

async fn save(caller: Operator, Body(record): Body<CustomerRecord>) -> Result<Created<Customer>> {
    caller.perform(record).await
}

async fn list(caller: Operator, page: Page) -> Result<Listed<Customer>> {
    Ok(customers::list(caller.db.snapshot().await?.conn(), page).await?)
}

async fn read(caller: Operator, Segment(id): Segment<String>) -> Result<Json<Customer>> {
    Ok(Json(customers::find(&mut *caller.db.connection().await?, &id).await?))
}

/// A field that is left out stays as it is. Null or an empty string clears a text.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CustomerChanges {
    /// If given, the same as in the path.
    customer_id: Option<String>,
    #[serde(default, deserialize_with = "null_as_empty")]
    name: Option<String>,
    timezone: Option<Zone>,
    collection_method: Option<CollectionMethod>,
    #[serde(default, deserialize_with = "null_as_empty")]
    provider_customer_id: Option<String>,
    #[serde(default, deserialize_with = "null_as_empty")]
    payment_method_id: Option<String>,
}

/// A card that is set to null must not stay on file.
fn null_as_empty<'de, D: serde::Deserializer<'de>>(source: D) -> Result<Option<String>, D::Error> {
    Ok(Some(Option::deserialize(source)?.unwrap_or_default()))
}

async fn update(
    caller: Operator,
    Segment(customer_id): Segment<String>,
    Body(changes): Body<CustomerChanges>,
) -> Result<Written<Customer>> {
    if changes.customer_id.is_some_and(|given| given != customer_id) {
        return Err(Problem::invalid("customer_id", "differs from the one in the path"));
    }
    let record = CustomerRecord {
        customer_id,
        name: changes.name,
        timezone: changes.timezone,
        collection_method: changes.collection_method,
        provider_customer_id: changes.provider_customer_id,
        payment_method_id: changes.payment_method_id,
    };
    caller.perform(record).await
}

async fn issue_token(
    caller: Operator,
    Segment(customer_id): Segment<String>,
) -> Result<Written<PortalToken>> {
    let (api_key_id, api_key_secret) = (caller.api_key.id, &caller.api_key_secret);
    let issue = IssueToken { customer_id, api_key_id, api_key_secret };
    // A token ends with the API key that issued it, so the key that replaces it must issue its own.
    let key =
        caller.key.clone().map(|key| IdempotencyKey { scope: keys::own_scope(api_key_id), ..key });
    let (issued, is_replay) = caller.db.perform_noting_replay(&issue, key).await?;
    Ok(Written { body: issue.reveal(&issued)?, is_replay })
}
