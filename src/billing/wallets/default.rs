//! The wallet that a request means when it names only a customer and a currency.

use super::WalletRecord;
use crate::billing::customers::Customer;
use crate::platform::db::{Connection, Record, Tx};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::{Currency, Rate};

pub(crate) async fn default_wallet(
    conn: &mut Connection,
    customer: CustomerKey,
    currency: &Currency,
) -> Result<Option<WalletId>> {
    let id = sqlx::query_scalar!(
        "SELECT id FROM wallets
         WHERE customer_key = $1 AND currency = $2 AND can_be_default(status, expiration_at, applies_to)
         ORDER BY priority, ordinal LIMIT 1",
        customer as _,
        currency as _,
    );
    Ok(id.fetch_optional(conn).await?)
}

/// Creates a default wallet because a purchase or a rule needs one. The customer must be locked.
pub(crate) async fn create_on_demand(
    tx: &mut Tx,
    customer: &Customer,
    currency: &Currency,
    rate_amount: Option<Rate>,
) -> Result<WalletId> {
    let plain = WalletRecord::plain(customer.customer_id.clone(), currency.clone());
    let (id, _) = WalletRecord { rate_amount, ..plain }.store_one(tx).await?;
    sqlx::query!("UPDATE wallets SET created_on_demand = true WHERE id = $1", id as _)
        .execute(tx.conn())
        .await?;
    Ok(id)
}

/// The customer must be locked.
pub(crate) async fn find_or_create_default(
    tx: &mut Tx,
    customer: &Customer,
    currency: &Currency,
) -> Result<WalletId> {
    match default_wallet(tx.conn(), customer.key, currency).await? {
        Some(id) => Ok(id),
        None => create_on_demand(tx, customer, currency, None).await,
    }
}
