//! A wallet's life: created, read, edited, frozen, terminated.

use super::customers::filter_key;
use super::prelude::*;
use crate::billing::ledger::WalletStatus;
use crate::billing::top_ups;
use crate::billing::wallets::{
    self, SetStatus, UpdateWallet, WalletFilter, WalletRecord, WalletView,
};
use crate::interfaces::http::reply::NoContent;
use crate::types::calendar::GivenTime;
use crate::types::metadata::Metadata;
use crate::types::money::Cents;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/wallets", create, "Create a wallet")
        .get("/v1/wallets", list, "List wallets")
        .get("/v1/wallets/{id}", read, "Read a wallet")
        .put("/v1/wallets/{id}", update, "Update a wallet")
        .delete("/v1/wallets/{id}", terminate, "Terminate a wallet, forfeiting its balance")
        .post("/v1/wallets/{id}/freeze", freeze, "Freeze a wallet")
        .post("/v1/wallets/{id}/unfreeze", unfreeze, "Unfreeze a wallet");
}

async fn create(caller: Operator, Body(record): Body<WalletRecord>) -> Result<Created<WalletView>> {
    caller.perform(record).await
}

#[derive(Deserialize, IntoParams)]
struct Filter {
    customer_id: Option<String>,
    #[serde(default, deserialize_with = "word")]
    status: Option<WalletStatus>,
}

async fn list(
    caller: Operator,
    Query(Filter { customer_id, status }): Query<Filter>,
    page: Page,
) -> Result<Listed<WalletView>> {
    let customer = filter_key(&mut *caller.db.connection().await?, customer_id).await?;
    let mut listed = wallets::list(&caller.db, WalletFilter { customer, status }, page).await?;
    if customer.is_some() {
        top_ups::add_ongoing_balances(&mut caller.db.keyed_lookup().await?, &mut listed.items)
            .await?;
    }
    Ok(listed)
}

async fn read(caller: Operator, Segment(id): Segment<WalletId>) -> Result<Json<WalletView>> {
    let mut wallet = wallets::read(&caller.db, id).await?;
    if wallet.ongoing_balance.is_none() {
        // The wallet is read again, so that it and its invoices are seen at one moment.
        let mut tx = caller.db.keyed_lookup().await?;
        wallet = wallets::find(tx.conn(), id).await?;
        top_ups::add_ongoing_balances(&mut tx, std::slice::from_mut(&mut wallet)).await?;
    }
    Ok(Json(wallet))
}

/// A field that is left out stays as it is. Null clears any field but `priority`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct WalletChanges {
    #[serde(default, deserialize_with = "input::changed")]
    name: Option<Option<String>>,
    #[serde(default, deserialize_with = "input::changed_expiry")]
    expiration_at: Option<Option<GivenTime>>,
    #[schema(minimum = 1, maximum = 50)]
    priority: Option<i16>,
    #[serde(default, deserialize_with = "input::changed")]
    paid_top_up_min_amount_cents: Option<Option<Cents>>,
    #[serde(default, deserialize_with = "input::changed")]
    paid_top_up_max_amount_cents: Option<Option<Cents>>,
    #[serde(default, deserialize_with = "input::changed")]
    metadata: Option<Option<Metadata>>,
}

async fn update(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(changes): Body<WalletChanges>,
) -> Result<Written<WalletView>> {
    let update = UpdateWallet {
        wallet_id,
        name: changes.name,
        expiration_at: changes.expiration_at,
        priority: changes.priority,
        metadata: changes.metadata,
        paid_top_up_min_amount_cents: changes.paid_top_up_min_amount_cents,
        paid_top_up_max_amount_cents: changes.paid_top_up_max_amount_cents,
    };
    caller.perform(update).await
}

async fn terminate(caller: Operator, Segment(wallet_id): Segment<WalletId>) -> Result<NoContent> {
    Ok(caller.perform(SetStatus { wallet_id, status: WalletStatus::Terminated }).await?.map(drop))
}

async fn freeze(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
) -> Result<Written<WalletView>> {
    caller.perform(SetStatus { wallet_id, status: WalletStatus::Frozen }).await
}

async fn unfreeze(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
) -> Result<Written<WalletView>> {
    caller.perform(SetStatus { wallet_id, status: WalletStatus::Active }).await
}
