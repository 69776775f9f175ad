//! What is for sale: credit currencies and packages.

use super::prelude::*;
use crate::billing::top_ups::{self, Package, PackageRecord, SwitchPackage};
use crate::billing::wallets::{CurrencyRecord, currencies};
use crate::types::error::Error;
use crate::types::money::Currency;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/currencies", save_currency, "Define a credit currency, or replace its terms")
        .get("/v1/currencies", list_currencies, "List credit currencies, by slug")
        .get("/v1/currencies/{slug}", read_currency, "Read a credit currency")
        .post("/v1/packages", save_package, "Create a package, or replace its terms")
        .get("/v1/packages", list_packages, "List packages")
        .get("/v1/packages/{code}", read_package, "Read a package, by code or id")
        .delete(
            "/v1/packages/{code}",
            retire_package,
            "Retire a package, so that nobody can buy it",
        );
}

async fn save_currency(
    caller: Operator,
    Body(record): Body<CurrencyRecord>,
) -> Result<Created<CurrencyRecord>> {
    caller.perform(record).await
}

async fn list_currencies(caller: Operator, page: Page) -> Result<Listed<CurrencyRecord>> {
    Ok(page.of(currencies::all(&mut *caller.db.connection().await?).await?))
}

async fn read_currency(
    caller: Operator,
    Segment(slug): Segment<Currency>,
) -> Result<Json<CurrencyRecord>> {
    let all = currencies::all(&mut *caller.db.connection().await?).await?;
    let found = all.into_iter().find(|currency| currency.slug == slug);
    Ok(Json(found.ok_or_else(|| Error::not_found("credit currency", slug))?))
}

async fn save_package(
    caller: Operator,
    Body(record): Body<PackageRecord>,
) -> Result<Created<Package>> {
    caller.perform(record).await
}

#[derive(Deserialize, IntoParams)]
struct PackageFilter {
    currency: Option<Currency>,
}

async fn list_packages(
    caller: Operator,
    Query(PackageFilter { currency }): Query<PackageFilter>,
    page: Page,
) -> Result<Listed<Package>> {
    Ok(top_ups::list_packages(caller.db.snapshot().await?.conn(), currency.as_ref(), page).await?)
}

async fn read_package(caller: Operator, Segment(code): Segment<String>) -> Result<Json<Package>> {
    Ok(Json(top_ups::find_package(&mut *caller.db.connection().await?, &code).await?))
}

async fn retire_package(
    caller: Operator,
    Segment(package): Segment<String>,
) -> Result<Written<Package>> {
    caller.perform(SwitchPackage { package, active: false }).await
}
