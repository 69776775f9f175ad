//! Credit currencies: units that the operator defines, such as `ai-credits`.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::billing::reloads::Reloadable;
use crate::platform::db::{Connection, Loaded, Operation, Outcome, Record, Tx, Unnest, row};
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Currency, Rate};
use crate::types::text::check_name;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CurrencyRecord {
    pub slug: Currency,
    /// The slug if left out.
    pub name: Option<String>,
    /// Major units of `price_currency` for one credit.
    pub unit_price: Option<Rate>,
    pub price_currency: Option<Currency>,
}

row! {
    struct CurrencyRow {
        slug: Currency,
        name: Option<String>,
        unit_price: Option<Rate>,
        price_currency: Option<Currency>,
    }
}

impl Record for CurrencyRecord {
    type Id = Currency;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<Currency>> {
        let mut stored: HashMap<_, _> =
            all(tx.conn()).await?.into_iter().map(|record| (record.slug.clone(), record)).collect();
        let mut changed = IndexMap::new();
        let mut store_one = |record: Self| {
            let before = stored.insert(record.slug.clone(), record.clone());
            let outcome = Outcome::of(before.is_none(), before.as_ref() != Some(&record));
            if outcome != Outcome::Unchanged {
                changed.insert(record.slug.clone(), record.clone());
            }
            (record.slug, outcome)
        };
        let rows = records.iter().map(|record| record.check().map(&mut store_one)).collect();

        let changed: Vec<_> = changed
            .into_values()
            .map(|record| CurrencyRow {
                slug: record.slug,
                name: record.name,
                unit_price: record.unit_price,
                price_currency: record.price_currency,
            })
            .collect();
        let upsert = Unnest::new(
            "INSERT INTO credit_currencies ({columns}) SELECT * FROM {rows}
             ON CONFLICT (slug) DO UPDATE SET name = excluded.name, unit_price = excluded.unit_price,
                 price_currency = excluded.price_currency",
        );
        upsert.execute(tx.conn(), &changed).await?;
        Ok(Loaded { rows, new_customers: 0 })
    }
}

impl Operation for CurrencyRecord {
    const NAME: &'static str = "currency.save";
    type Output = Self;

    async fn apply(&self, tx: &mut Tx) -> Result<Self> {
        self.store_one(tx).await?;
        self.check()
    }
}

impl Reloadable for CurrencyRecord {
    const KIND: &'static str = "currency";

    fn name(&self) -> Vec<&str> {
        vec![self.slug.code()]
    }
}

impl CurrencyRecord {
    fn check(&self) -> Result<Self> {
        if self.slug.is_money() {
            return Err(Error::invalid(
                "slug",
                format!("{} is an ISO 4217 code, which needs no defining", self.slug),
            ));
        }
        check_name("name", &self.name)?;
        self.price_currency
            .as_ref()
            .map(Currency::require_money)
            .transpose()
            .field("price_currency")?;
        if self.unit_price.is_some() && self.price_currency.is_none() {
            return Err(Error::invalid("price_currency", "is needed with a unit_price"));
        }
        Ok(Self {
            name: self.name.clone().or_else(|| Some(self.slug.to_string())),
            price_currency: self.unit_price.and(self.price_currency.clone()),
            ..self.clone()
        })
    }
}

/// In order of slug.
pub(crate) async fn all(conn: &mut Connection) -> Result<Vec<CurrencyRecord>> {
    let currencies = sqlx::query_as!(
        CurrencyRecord,
        "SELECT slug, name, unit_price, price_currency FROM credit_currencies ORDER BY slug"
    );
    Ok(currencies.fetch_all(conn).await?)
}

/// The definitions of those of `currencies` that are credit currencies.
pub(crate) async fn defined_among(
    conn: &mut Connection,
    mut currencies: Vec<&Currency>,
) -> Result<Vec<CurrencyRecord>> {
    currencies.retain(|currency| !currency.is_money());
    if currencies.is_empty() {
        return Ok(Vec::new());
    }
    let defined = sqlx::query_as!(
        CurrencyRecord,
        "SELECT slug, name, unit_price, price_currency FROM credit_currencies WHERE slug = ANY ($1)",
        currencies as _
    );
    Ok(defined.fetch_all(conn).await?)
}

pub(crate) fn require_defined(currency: &Currency, defined: &[CurrencyRecord]) -> Result<()> {
    if currency.is_money() || defined.iter().any(|record| record.slug == *currency) {
        return Ok(());
    }
    Err(Error::invalid(
        "currency",
        format!(
            "{:?} is neither an ISO 4217 code nor a defined credit currency",
            currency.as_typed()
        ),
    ))
}
