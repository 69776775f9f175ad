//! What a customer can fund and buy.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::paging::{After, CursorPage};
use super::{MinorUnits, Subject};
use crate::billing::top_ups::{self, Package};
use crate::billing::wallets::{self, CurrencyRecord, currencies};
use crate::interfaces::http::routes::prelude::*;
use crate::platform::db::Connection;
use crate::types::ids::PackageId;
use crate::types::money::{Currency, Value};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditCurrency {
    /// The ISO 4217 code or the slug, as is `slug`.
    id: Currency,
    slug: Currency,
    name: String,
    denomination: Denomination,
    /// The minor unit's decimals: 2 for USD, 0 for JPY and for credit currencies.
    minor_unit_scale: u32,
    /// What one credit costs, in minor units of `priceCurrency`. Without it, only packages sell.
    unit_price_cents: Option<MinorUnits>,
    price_currency: Option<Currency>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Denomination {
    Money,
    Unit,
}

impl CreditCurrency {
    pub(crate) fn new(currency: &Currency, defined: &[CurrencyRecord]) -> Self {
        let record = defined.iter().find(|record| record.slug == *currency);
        let (name, denomination) = match currency {
            Currency::Iso(iso) => (Some(iso.name().into()), Denomination::Money),
            Currency::Credit(_) => (record.and_then(|r| r.name.clone()), Denomination::Unit),
        };
        let price = record.and_then(|record| record.unit_price.zip(record.price_currency.clone()));
        Self {
            id: currency.clone(),
            slug: currency.clone(),
            name: name.unwrap_or_else(|| currency.to_string()),
            denomination,
            minor_unit_scale: currency.exponent(),
            unit_price_cents: price.as_ref().map(|(major, currency)| {
                let per_major = Decimal::from(10_i64.pow(currency.exponent()));
                Value::from(Decimal::from(*major) * per_major).into()
            }),
            price_currency: price.map(|(_, currency)| currency),
        }
    }
}

/// Every credit currency, and the money in which the customer has a wallet or a package is held.
pub(crate) async fn list_currencies(
    subject: Subject,
    after: After<Currency>,
) -> Result<CursorPage<CreditCurrency>> {
    let customer = subject.customer_if_any().await?;
    let mut conn = subject.caller.db.connection().await?;
    let defined = currencies::all(&mut conn).await?;
    let mut all: BTreeSet<_> = defined.iter().map(|record| record.slug.clone()).collect();
    all.extend(
        packages_on_sale(&mut conn, None).await?.into_iter().map(|package| package.currency),
    );
    if let Some(customer) = customer {
        let wallets = wallets::of_customer(&mut conn, customer.key).await?;
        all.extend(wallets.into_iter().map(|wallet| wallet.currency));
    }
    let rest = all.iter().filter(|&currency| Some(currency) > after.cursor.as_ref());
    let rest = rest.map(|currency| CreditCurrency::new(currency, &defined)).collect();
    Ok(after.page(rest, |currency| currency.id.clone()))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditPackage {
    id: PackageId,
    code: String,
    name: Option<String>,
    credit_currency_id: Currency,
    /// As the package states them.
    credits: MinorUnits,
    price_cents: MinorUnits,
    price_currency: Currency,
    valid_days: Option<i32>,
    /// Major units for one of its credits. If null, they are worth the wallet's own rate.
    rate_amount: Option<MinorUnits>,
}

impl From<Package> for CreditPackage {
    fn from(package: Package) -> Self {
        Self {
            id: package.id,
            code: package.code,
            name: package.name,
            credit_currency_id: package.currency,
            credits: Value::from(Decimal::from(package.credits)).into(),
            price_cents: package.price_cents.into(),
            price_currency: package.price_currency,
            valid_days: package.valid_days,
            rate_amount: package.rate_amount.map(|rate| Value::from(Decimal::from(rate)).into()),
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PackageFilter {
    #[serde(alias = "currencyId")]
    credit_currency_id: Option<Currency>,
}

pub(crate) async fn list_packages(
    subject: Subject,
    Query(filter): Query<PackageFilter>,
    after: After<PackageId>,
) -> Result<CursorPage<CreditPackage>> {
    let mut conn = subject.caller.db.connection().await?;
    let mut packages = packages_on_sale(&mut conn, filter.credit_currency_id.as_ref()).await?;
    packages.retain(|package| after.cursor.is_none_or(|cursor| package.id < cursor));
    Ok(after.page(packages, |package| package.id))
}

/// A price list is short, so it is read whole.
async fn packages_on_sale(
    conn: &mut Connection,
    currency: Option<&Currency>,
) -> Result<Vec<Package>> {
    let all = top_ups::list_packages(conn, currency, Page::first(i64::MAX)).await?.items;
    Ok(all.into_iter().filter(|package| package.active).collect())
}
