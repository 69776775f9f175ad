//! The wallet that a request means when it names only a customer and a currency.

use sqlx::PgConnection;

use super::WalletRecord;
use crate::billing::customers::{self, Customer};
use crate::platform::db::{Record, Tx};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::Currency;

pub(crate) async fn default_wallet(
    conn: &mut PgConnection,
    customer: CustomerKey,
    currency: &Currency,
) -> Result<Option<WalletId>> {
    let id = sqlx::query_scalar!(
        "SELECT id FROM wallets
         WHERE customer_key = $1 AND currency = $2 AND status <> 'terminated'
           AND expiration_at IS NULL AND applies_to IS NULL
         ORDER BY priority, ordinal LIMIT 1",
        customer as _,
        currency as _,
    );
    Ok(id.fetch_optional(conn).await?)
}

pub(crate) async fn find_or_create_default_wallet(
    tx: &mut Tx,
    customer: &Customer,
    currency: &Currency,
) -> Result<WalletId> {
    customers::lock(tx, &[customer.key]).await?;
    match default_wallet(tx.conn(), customer.key, currency).await? {
        Some(id) => Ok(id),
        None => Ok(WalletRecord::plain(customer.customer_id.clone(), currency.clone())
            .store_one(tx)
            .await?
            .0),
    }
}
