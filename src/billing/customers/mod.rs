//! Customers, and the one lock that guards all of a customer's money.

mod lock;
mod records;
mod search;

use futures_util::{Stream, TryStreamExt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(crate) use lock::{
    Locked, lock, lock_free_or_wait, lock_free_owners, lock_named_owners, lock_owners,
};
pub(crate) use records::{CustomerKeys, CustomerRecord, ensure, save};
pub(crate) use search::search;

use crate::platform::db::{Connection, Listed, Page};
use crate::types::calendar::{DateTime, Zone};
use crate::types::error::{Error, Result};
use crate::types::ids::CustomerKey;
use crate::types::text::check_name;

crate::types::text::word_enum! {
    #[derive(Default)]
    pub(crate) enum CollectionMethod as "collection_method", "snake_case" {
        #[default]
        SendInvoice,
        ChargeAutomatically,
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Customer {
    #[serde(skip)]
    pub key: CustomerKey,
    pub customer_id: String,
    pub name: Option<String>,
    pub timezone: Zone,
    pub collection_method: CollectionMethod,
    pub provider_customer_id: Option<String>,
    pub payment_method_id: Option<String>,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

pub(crate) async fn find(conn: &mut Connection, customer_id: &str) -> Result<Customer> {
    check_name("customer_id", &customer_id.to_owned())?;
    sqlx::query_as!(Customer, "SELECT * FROM customers WHERE customer_id = $1", customer_id)
        .fetch_optional(conn)
        .await?
        .ok_or_else(|| Error::not_found("customer", customer_id))
}

/// Newest first.
pub(crate) async fn list(conn: &mut Connection, page: Page) -> Result<Listed<Customer>> {
    let items = sqlx::query_as!(
        Customer,
        "SELECT * FROM customers ORDER BY key DESC OFFSET $1 LIMIT $2",
        page.skip,
        page.limit
    )
    .fetch_all(&mut *conn)
    .await?;
    let total = sqlx::query_scalar!(r#"SELECT count(*) AS "total!" FROM customers"#)
        .fetch_one(conn)
        .await?;
    Ok(Listed { items, total })
}

/// Oldest first.
pub(crate) fn stream(
    conn: &mut Connection,
    customer: Option<CustomerKey>,
) -> impl Stream<Item = Result<Customer>> + Send {
    let customers = sqlx::query_as!(
        Customer,
        "SELECT * FROM customers WHERE $1::bigint IS NULL OR key = $1 ORDER BY key",
        customer as _,
    );
    customers.fetch(conn).err_into()
}
