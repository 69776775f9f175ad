//! How a request names the wallet to top up.

use serde::Serialize;

use super::Package;
use crate::billing::customers::{self, Customer};
use crate::billing::wallets;
use crate::platform::db::Tx;
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;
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
    pub(super) async fn find(&self, tx: &mut Tx) -> Result<WalletId> {
        match self {
            Self::Id(id) => Ok(*id),
            Self::Default { customer_id, currency } => {
                let (customer, currency) = owner(tx, customer_id, currency.as_ref()).await?;
                let found = wallets::default_wallet(tx.conn(), customer.key, currency).await?;
                found.ok_or_else(|| Error::not_found("wallet in currency", currency))
            }
        }
    }

    pub(super) async fn find_or_create(
        &self,
        tx: &mut Tx,
        package: Option<&Package>,
    ) -> Result<WalletId> {
        match self {
            Self::Id(id) => Ok(*id),
            Self::Default { customer_id, currency } => {
                let currency = currency.as_ref().or(package.map(|package| &package.currency));
                let (customer, currency) = owner(tx, customer_id, currency).await?;
                wallets::find_or_create_default_wallet(tx, &customer, currency).await
            }
        }
    }
}

async fn owner<'a>(
    tx: &mut Tx,
    customer_id: &str,
    currency: Option<&'a Currency>,
) -> Result<(Customer, &'a Currency)> {
    let currency = currency.ok_or_else(|| Error::invalid("currency", "is required"))?;
    Ok((customers::find(tx.conn(), customer_id).await?, currency))
}
