//! The prices that a set of top-ups needs, read once for all of them.

use std::collections::HashMap;

use super::pricing::Offer;
use super::{FundingMethod, Package, SkipReason, TopUpError, packages};
use crate::billing::payments::ProviderUnits;
use crate::platform::db::Connection;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::money::{Currency, Denomination, MoneyError, Value};

#[derive(Default)]
pub(crate) struct Catalog {
    packages: HashMap<String, Package>,
    unit_prices: HashMap<Currency, Denomination>,
    /// Each with its currency and the time at which it was replaced, oldest first.
    former_prices: Vec<(Currency, DateTime, Denomination)>,
}

/// What is to be bought.
#[derive(Clone, Copy)]
pub(crate) enum Lot<'a> {
    Value(Value),
    /// At the price of that moment.
    ValueAsOf(Value, DateTime),
    /// By code or id.
    Package(&'a str),
}

/// Why a lot cannot be offered.
pub(crate) enum OfferError {
    TooLarge(MoneyError),
    Unpriced(Error),
    Retired(String),
}

impl Catalog {
    pub(crate) async fn read(conn: &mut Connection, package_names: &[&str]) -> Result<Self> {
        let packages = packages::named(conn, package_names).await?;
        let priced = sqlx::query!(
            r#"SELECT slug, unit_price AS "rate!", price_currency AS "currency!"
               FROM credit_currencies WHERE unit_price IS NOT NULL"#
        )
        .map(|row| (row.slug, Denomination { currency: row.currency, rate: row.rate }));
        let unit_prices = priced.fetch_all(conn).await?.into_iter().collect();
        Ok(Self { packages, unit_prices, former_prices: Vec::new() })
    }

    /// A catalog that can price a [`Lot::ValueAsOf`].
    pub(crate) async fn read_with_history(conn: &mut Connection) -> Result<Self> {
        let former =
            sqlx::query!("SELECT * FROM former_unit_prices ORDER BY position").map(|row| {
                (
                    row.slug,
                    row.replaced_at,
                    Denomination { currency: row.price_currency, rate: row.unit_price },
                )
            });
        let former_prices = former.fetch_all(&mut *conn).await?;
        Ok(Self { former_prices, ..Self::read(conn, &[]).await? })
    }

    fn unit_price_at(&self, currency: &Currency, time: DateTime) -> Option<&Denomination> {
        let former =
            self.former_prices.iter().find(|(of, until, _)| of == currency && time <= *until);
        former.map(|(.., price)| price).or(self.unit_prices.get(currency))
    }

    pub(crate) fn package(&self, name: &str) -> Result<&Package> {
        self.packages.get(name).ok_or_else(|| Error::not_found("package", name))
    }

    /// Free credit needs a price only where a cap has to count it.
    pub(crate) fn offer(
        &self,
        lot: Lot,
        wallet: &Denomination,
        method: FundingMethod,
        is_capped: bool,
    ) -> Result<Offer, OfferError> {
        let unpriced = |error: TopUpError| OfferError::Unpriced(error.into());
        let offer = match lot {
            Lot::Value(value) => {
                Offer::of_value(value, wallet, self.unit_prices.get(&wallet.currency))
            }
            Lot::ValueAsOf(value, time) => {
                Offer::of_value(value, wallet, self.unit_price_at(&wallet.currency, time))
            }
            Lot::Package(name) => match self.package(name).map_err(OfferError::Unpriced)? {
                package if !package.active => {
                    return Err(OfferError::Retired(package.code.clone()));
                }
                package if package.currency == wallet.currency => {
                    Offer::of_package(package, wallet)
                }
                package => {
                    return Err(unpriced(TopUpError::PackageCurrencyMismatch {
                        package: package.code.clone(),
                        holds: package.currency.clone(),
                        wallet: wallet.currency.clone(),
                    }));
                }
            },
        };
        let offer = offer.map_err(OfferError::TooLarge)?;
        match (offer.currency(), method) {
            (Some(currency), FundingMethod::ChargeAutomatically) => {
                let step_cents = ProviderUnits(currency).step_cents();
                Ok(offer.in_steps_of(step_cents))
            }
            (Some(_), _) => Ok(offer),
            (None, FundingMethod::Free) if !is_capped => Ok(offer),
            (None, _) => Err(unpriced(TopUpError::PriceUnknown(wallet.currency.clone()))),
        }
    }
}

impl OfferError {
    /// For a request, whose `field` named the lot.
    pub(crate) fn for_field(self, field: &'static str) -> Error {
        match self {
            Self::TooLarge(error) => Error::invalid(field, error),
            Self::Unpriced(error) => error,
            Self::Retired(code) => TopUpError::PackageRetired(code).into(),
        }
    }
}

impl From<OfferError> for SkipReason {
    fn from(error: OfferError) -> Self {
        match error {
            OfferError::TooLarge(_) => Self::AmountTooLarge,
            OfferError::Unpriced(_) => Self::PriceUnknown,
            OfferError::Retired(_) => Self::PackageRetired,
        }
    }
}
