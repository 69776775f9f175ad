//! Takes customers' locks, which last until the transaction ends.

use super::Customer;
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};

/// Customers whose locks are held, sorted by key. Only this file can make one.
#[derive(Clone, Debug)]
pub(crate) struct Locked(Vec<Customer>);

impl Locked {
    pub(crate) fn keys(&self) -> Vec<CustomerKey> {
        self.0.iter().map(|customer| customer.key).collect()
    }

    pub(crate) fn get(&self, key: CustomerKey) -> Option<&Customer> {
        self.0.binary_search_by_key(&key, |customer| customer.key).ok().map(|index| &self.0[index])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Customer> {
        self.0.iter()
    }

    /// Narrows the set. The locks themselves stay held.
    pub(crate) fn only(&self, keep: impl Fn(CustomerKey) -> bool) -> Self {
        Self(self.0.iter().filter(|customer| keep(customer.key)).cloned().collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

macro_rules! take {
    ($tx:expr, $arguments:literal, $($argument:expr),+) => {{
        let customers = sqlx::query_as!(
            Customer,
            r#"SELECT key AS "key!", customer_id AS "customer_id!", name, timezone AS "timezone!: _",
                      collection_method AS "collection_method!", provider_customer_id,
                      payment_method_id, created_at AS "created_at!", updated_at AS "updated_at!"
               FROM lock_customers("# + $arguments + ") ORDER BY key",
            $($argument),+
        );
        Locked(customers.fetch_all($tx.conn()).await?)
    }};
}

/// Waits for every one of them.
pub(crate) async fn lock(tx: &mut Tx, keys: &[CustomerKey]) -> Result<Locked> {
    Ok(take!(tx, "$1, false", keys as _))
}

/// Waits for the owners of these wallets, in the round trip that finds them.
pub(crate) async fn lock_owners(tx: &mut Tx, wallets: &[WalletId]) -> Result<Locked> {
    lock_named(tx, wallets, &[], false).await
}

/// Waits for the owners of these wallets, and for the customers with these ids.
pub(crate) async fn lock_named_owners(
    tx: &mut Tx,
    wallets: &[WalletId],
    customer_ids: &[&str],
) -> Result<Locked> {
    lock_named(tx, wallets, customer_ids, false).await
}

/// As [`lock_named_owners`], but takes only those that are free.
pub(crate) async fn lock_free_owners(
    tx: &mut Tx,
    wallets: &[WalletId],
    customer_ids: &[&str],
) -> Result<Locked> {
    lock_named(tx, wallets, customer_ids, true).await
}

async fn lock_named(
    tx: &mut Tx,
    wallets: &[WalletId],
    customer_ids: &[&str],
    skip_busy: bool,
) -> Result<Locked> {
    Ok(take!(
        tx,
        "ARRAY(SELECT customer_key FROM wallets WHERE id = ANY ($1)
               UNION ALL SELECT key FROM customers WHERE customer_id = ANY ($2)), $3",
        wallets as _,
        customer_ids as _,
        skip_busy
    ))
}

/// Takes those that are free. If none is, and `wait` is set, waits for the first alone: a batch
/// never waits while it holds locks, so it can neither deadlock nor hold others up.
pub(crate) async fn lock_free_or_wait(
    tx: &mut Tx,
    keys: &[CustomerKey],
    wait: bool,
) -> Result<Locked> {
    let free = take!(tx, "$1, true", keys as _);
    match keys.first() {
        Some(&first) if wait && free.is_empty() => lock(tx, &[first]).await,
        _ => Ok(free),
    }
}
