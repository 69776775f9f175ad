//! Packages: a fixed number of credits at a fixed price.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::billing::reloads::{Changes, Reloadable};
use crate::billing::wallets::{CurrencyRecord, currencies};
use crate::platform::db::{
    Connection, Listed, Loaded, Operation, Outcome, Page, Record, Tx, Unnest, clock, row,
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
    /// Major units for one of its credits. Without it, they are worth the wallet's own rate.
    #[serde(default)]
    pub rate_amount: Option<Rate>,
    /// False once it is retired.
    #[serde(default = "is_on_sale")]
    pub active: bool,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

fn is_on_sale() -> bool {
    true
}

/// Storing a known code again replaces its terms, except that a missing `rate_amount` or `active`
/// is kept. Top-ups under way keep the old terms.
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
    /// Major units for one of its credits, which fixes their worth in any wallet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_amount: Option<Rate>,
    /// False retires the package.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub active: Option<bool>,
}

/// Retires a package, or puts it on sale again.
#[derive(Debug, Serialize)]
pub(crate) struct SwitchPackage {
    /// Its code or its id.
    pub package: String,
    pub active: bool,
}

/// By code or id.
pub(crate) async fn find_package(conn: &mut Connection, name: &str) -> Result<Package> {
    named(conn, &[name]).await?.remove(name).ok_or_else(|| Error::not_found("package", name))
}

/// Newest first.
pub(crate) async fn list_packages(
    conn: &mut Connection,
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
    conn: &mut Connection,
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

impl Operation for SwitchPackage {
    const NAME: &'static str = "package.switch";
    type Output = Package;

    async fn apply(&self, tx: &mut Tx) -> Result<Package> {
        let package = find_package(tx.conn(), &self.package).await?;
        sqlx::query!(
            "UPDATE credit_packages SET active = $2, updated_at = business_now()
             WHERE id = $1 AND active <> $2",
            package.id as _,
            self.active,
        )
        .execute(tx.conn())
        .await?;
        find_package(tx.conn(), &package.code).await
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

/// A new price does not put a retired package on sale again.
impl Reloadable for PackageRecord {
    const KIND: &'static str = "package";
    const KEPT: &'static [&'static str] = &["rate_amount", "active"];

    fn name(&self) -> Vec<&str> {
        vec![&self.code]
    }

    fn restate(&self, changes: &Changes) -> Self {
        Self { active: self.active.filter(|_| changes.includes("active")), ..self.clone() }
    }
}

impl PackageRecord {
    fn check(&self, defined: &[CurrencyRecord]) -> Result<()> {
        check_name("code", &self.code)?;
        check_name("name", &self.name)?;
        currencies::require_defined(&self.currency, defined)?;
        let rate = self.rate_amount.unwrap_or(Rate::ONE);
        if !self.currency.is_money() && rate != Rate::ONE {
            return Err(Error::invalid(
                "rate_amount",
                "a package in a credit currency has no rate",
            ));
        }
        let worth = Denomination { currency: self.currency.clone(), rate };
        let value = self.credits.above_zero().and_then(|credits| worth.value_of(credits));
        value.field("credits")?;
        if self.price_cents <= Cents::ZERO {
            return Err(Error::invalid("price_cents", MoneyError::NotPositive));
        }
        if self.valid_days.is_some_and(|days| !(1..=MAX_VALID_DAYS).contains(&days)) {
            return Err(Error::invalid("valid_days", format!("must be 1 to {MAX_VALID_DAYS}")));
        }
        self.price_currency.require_money().field("price_currency")
    }

    fn to_package(&self, stored: Option<&Package>, now: DateTime) -> Package {
        let stored_rate = stored.and_then(|package| package.rate_amount);
        Package {
            id: stored.map_or_else(PackageId::generate, |package| package.id),
            code: self.code.clone(),
            name: self.name.clone(),
            currency: self.currency.clone(),
            credits: self.credits,
            price_cents: self.price_cents,
            price_currency: self.price_currency.clone(),
            valid_days: self.valid_days,
            rate_amount: self.rate_amount.or(stored_rate).filter(|_| self.currency.is_money()),
            active: self.active.or(stored.map(|package| package.active)).unwrap_or(true),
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
        rate_amount: Option<Rate>,
        active: bool,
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
        rate_amount: package.rate_amount,
        active: package.active,
    });
    let upsert = Unnest::new(
        "INSERT INTO credit_packages ({columns}, created_at, updated_at)
         SELECT *, $1, $1 FROM {rows}
         ON CONFLICT (id) DO UPDATE
         SET name = excluded.name, currency = excluded.currency, credits = excluded.credits,
             price_cents = excluded.price_cents, price_currency = excluded.price_currency,
             valid_days = excluded.valid_days, rate_amount = excluded.rate_amount,
             active = excluded.active, updated_at = $1",
    );
    upsert.bind(now).execute(tx.conn(), &rows.collect::<Vec<_>>()).await?;
    Ok(())
}
