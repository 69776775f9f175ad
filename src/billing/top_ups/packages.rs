//! Packages: a fixed number of credits at a fixed price.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::billing::wallets::currencies;
use crate::platform::db::{
    Listed, Loaded, Operation, Outcome, Page, Record, Tx, Unnest, clock, row,
};
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{Id, PackageId};
use crate::types::money::{Cents, Credits, Currency, Denomination, MoneyError, Rate};
use crate::types::text::check_name;

const MAX_VALID_DAYS: i32 = 36_500;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Package {
    pub id: PackageId,
    pub code: String,
    pub name: Option<String>,
    pub currency: Currency,
    pub credits: Credits,
    pub price_cents: Cents,
    pub price_currency: Currency,
    /// How long the credit lasts once it is paid for.
    pub valid_days: Option<i32>,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

/// Storing a known code again replaces its terms. Top-ups under way keep the old ones.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PackageRecord {
    pub code: String,
    pub currency: Currency,
    pub credits: Credits,
    pub price_cents: Cents,
    pub price_currency: Currency,
    pub name: Option<String>,
    pub valid_days: Option<i32>,
}

/// By code or id.
pub(crate) async fn find_package(conn: &mut PgConnection, name: &str) -> Result<Package> {
    named(conn, &[name]).await?.remove(name).ok_or_else(|| Error::not_found("package", name))
}

/// Newest first.
pub(crate) async fn list_packages(
    conn: &mut PgConnection,
    currency: Option<&Currency>,
    page: Page,
) -> Result<Listed<Package>> {
    let items = sqlx::query_as!(
        Package,
        "SELECT * FROM credit_packages WHERE $1::text IS NULL OR currency = $1
         ORDER BY id DESC OFFSET $2 LIMIT $3",
        currency as _,
        page.skip,
        page.limit,
    )
    .fetch_all(&mut *conn)
    .await?;
    let total = sqlx::query_scalar!(
        r#"SELECT count(*) AS "total!" FROM credit_packages
           WHERE $1::text IS NULL OR currency = $1"#,
        currency as _,
    );
    Ok(Listed { items, total: total.fetch_one(conn).await? })
}

/// The packages with these codes or ids, under both. A code wins over an id that reads the same.
pub(super) async fn named(
    conn: &mut PgConnection,
    names: &[&str],
) -> Result<HashMap<String, Package>> {
    let codes: Vec<&str> = names.iter().copied().filter(|name| !name.contains('\0')).collect();
    let ids: Vec<PackageId> = names.iter().filter_map(|name| name.parse().ok()).collect();
    let packages = sqlx::query_as!(
        Package,
        "SELECT * FROM credit_packages WHERE code = ANY ($1) OR id = ANY ($2)",
        codes as _,
        ids as _,
    )
    .fetch_all(conn)
    .await?;
    let by_id = packages.iter().map(|package| (package.id.to_string(), package.clone()));
    let by_code = packages.iter().map(|package| (package.code.clone(), package.clone()));
    Ok(by_id.chain(by_code).collect())
}

impl Operation for PackageRecord {
    const NAME: &'static str = "package.save";
    type Output = Package;

    async fn apply(&self, tx: &mut Tx) -> Result<Package> {
        self.store_one(tx).await?;
        find_package(tx.conn(), &self.code).await
    }
}

impl Record for PackageRecord {
    type Id = PackageId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<PackageId>> {
        // Packages belong to no customer, so their writers take turns here instead.
        sqlx::query!("LOCK credit_packages IN SHARE ROW EXCLUSIVE MODE").execute(tx.conn()).await?;
        let now = clock::now(tx.conn()).await?;
        let codes: Vec<&str> = records.iter().map(|record| &*record.code).collect();
        let stored = named(tx.conn(), &codes).await?;
        let held = records.iter().map(|record| &record.currency).collect();
        let defined = currencies::defined_among(tx.conn(), held).await?;

        let mut changed = IndexMap::<String, Package>::new();
        let store_one = |record: &Self| {
            record.check(&defined)?;
            let before = changed.get(&record.code).or(stored.get(&record.code));
            let before = before.filter(|package| package.code == record.code);
            let after = record.to_package(before, now);
            let row = (after.id, Outcome::of(before.is_none(), before != Some(&after)));
            if before != Some(&after) {
                changed.insert(record.code.clone(), after);
            }
            Ok(row)
        };
        let rows = records.iter().map(store_one).collect();
        upsert(tx, changed.into_values().collect(), now).await?;
        Ok(Loaded { rows, new_customers: 0 })
    }
}

impl PackageRecord {
    fn check(&self, defined: &HashSet<Currency>) -> Result<()> {
        check_name("code", &self.code)?;
        check_name("name", &self.name)?;
        currencies::require_defined(&self.currency, defined)?;
        let at_par = Denomination { currency: self.currency.clone(), rate: Rate::ONE };
        self.credits.above_zero().and_then(|credits| at_par.value_of(credits)).field("credits")?;
        if self.price_cents <= Cents::ZERO {
            return Err(Error::invalid("price_cents", MoneyError::NotPositive));
        }
        if self.valid_days.is_some_and(|days| !(1..=MAX_VALID_DAYS).contains(&days)) {
            return Err(Error::invalid("valid_days", format!("must be 1 to {MAX_VALID_DAYS}")));
        }
        self.price_currency.require_money().field("price_currency")
    }

    fn to_package(&self, stored: Option<&Package>, now: DateTime) -> Package {
        Package {
            id: stored.map_or_else(PackageId::generate, |package| package.id),
            code: self.code.clone(),
            name: self.name.clone(),
            currency: self.currency.clone(),
            credits: self.credits,
            price_cents: self.price_cents,
            price_currency: self.price_currency.clone(),
            valid_days: self.valid_days,
            created_at: stored.map_or(now, |package| package.created_at),
            updated_at: stored.map_or(now, |package| package.updated_at),
        }
    }
}

row! {
    struct PackageRow<'a> {
        id: PackageId,
        code: &'a str,
        name: Option<&'a str>,
        currency: &'a Currency,
        credits: Credits,
        price_cents: Cents,
        price_currency: &'a Currency,
        valid_days: Option<i32>,
    }
}

async fn upsert(tx: &mut Tx, packages: Vec<Package>, now: DateTime) -> Result<()> {
    let rows = packages.iter().map(|package| PackageRow {
        id: package.id,
        code: &package.code,
        name: package.name.as_deref(),
        currency: &package.currency,
        credits: package.credits,
        price_cents: package.price_cents,
        price_currency: &package.price_currency,
        valid_days: package.valid_days,
    });
    let upsert = Unnest::new(
        "INSERT INTO credit_packages ({columns}, created_at, updated_at)
         SELECT *, $1, $1 FROM {rows}
         ON CONFLICT (id) DO UPDATE
         SET name = excluded.name, currency = excluded.currency, credits = excluded.credits,
             price_cents = excluded.price_cents, price_currency = excluded.price_currency,
             valid_days = excluded.valid_days, updated_at = $1",
    );
    upsert.bind(now).execute(tx.conn(), &rows.collect::<Vec<_>>()).await?;
    Ok(())
}
