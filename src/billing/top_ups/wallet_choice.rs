//! How a request names the wallet to top up.

use serde::Serialize;

use super::{Package, Requester};
use crate::billing::customers::{self, Customer, Locked};
use crate::billing::ledger::{Books, WalletLookup, WalletName, WalletStatus};
use crate::billing::wallets;
use crate::platform::db::{Connection, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::Currency;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WalletChoice {
    Id(WalletId),
    /// The customer's default wallet in a currency, which a package may imply.
    Default {
        customer_id: String,
        currency: Option<Currency>,
    },
}

impl WalletChoice {
    /// A wallet that is created for a package takes the package's rate.
    pub(super) async fn find_or_create(
        &self,
        tx: &mut Tx,
        package: Option<&Package>,
        requester: Requester,
    ) -> Result<WalletId> {
        let (customer_id, currency) = match self {
            Self::Id(id) => return Ok(*id),
            Self::Default { customer_id, currency } => (customer_id, currency.as_ref()),
        };
        let currency = required(currency.or(package.map(|package| &package.currency)))?;
        let customer = customers::find(tx.conn(), customer_id).await?;
        let locked = customers::lock(tx, &[customer.key]).await?;
        if let Some(id) = wallets::default_wallet(tx.conn(), customer.key, currency).await? {
            return Ok(id);
        }
        if requester == Requester::Customer {
            let mut books = Books::open(tx, locked).await?;
            if let Some(id) = frozen_wallet(&books, customer.key, currency) {
                books.writer(id)?.require_usable()?;
            }
            books.save(tx).await?;
        }
        let package = package.filter(|package| package.currency == *currency);
        let rate = package.and_then(|package| package.rate_amount);
        wallets::create_on_demand(tx, &customer, currency, rate).await
    }

    /// Locks the customer whose wallet this is.
    pub(super) async fn lock_owner(&self, tx: &mut Tx) -> Result<Locked> {
        match self {
            Self::Id(id) => {
                WalletLookup::find(tx.conn(), [WalletName::Id(*id)]).await?.lock_owners(tx).await
            }
            Self::Default { customer_id, .. } => {
                let customer = customers::find(tx.conn(), customer_id).await?;
                customers::lock(tx, &[customer.key]).await
            }
        }
    }

    pub(crate) async fn owner(&self, conn: &mut Connection) -> Result<Customer> {
        let customer_id = match self {
            Self::Id(id) => &wallets::find(conn, *id).await?.customer_id,
            Self::Default { customer_id, .. } => customer_id,
        };
        customers::find(conn, customer_id).await
    }
}

fn required(currency: Option<&Currency>) -> Result<&Currency> {
    currency.ok_or_else(|| Error::invalid("currency", "is required"))
}

/// A freeze that a new wallet would get around: one in the same currency, or one that has left the
/// customer with no usable wallet at all.
fn frozen_wallet(books: &Books, customer: CustomerKey, currency: &Currency) -> Option<WalletId> {
    let (wallets, now) = (books.wallets_of(customer), books.now());
    let is_shut_out = !wallets.iter().any(|wallet| wallet.is_usable_at(now));
    let mut frozen = wallets
        .iter()
        .filter(|wallet| wallet.status == WalletStatus::Frozen && !wallet.is_expired_at(now));
    frozen.find(|wallet| is_shut_out || wallet.denomination.currency == *currency).map(|w| w.id)
}
