//! Credit that an operator adds: free top-ups, and grants with terms of their own.

use super::prelude::*;
use crate::billing::ledger::{GrantKind, GrantSource, ReadScope, refresh};
use crate::billing::wallets::grant_list::{self, GrantView};
use crate::billing::wallets::{GrantRecord, TopUp, UpdateGrant, VoidGrant, WalletView};
use crate::types::calendar::GivenTime;
use crate::types::ids::GrantId;
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency};

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/wallets/{id}/top_up", top_up, "Add free credit")
        .post("/v1/wallets/{id}/grants", create, "Grant credit on terms of its own")
        .get("/v1/wallets/{id}/grants", list, "List a wallet's grants")
        .get("/v1/grants/{id}", read, "Read a grant")
        .put("/v1/grants/{id}", update, "Change a grant's expiry or metadata")
        .post("/v1/grants/{id}/void", void, "Remove what is left of a grant");
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct TopUpRequest {
    credits: Credits,
    /// `manual` if left out.
    source: Option<GrantSource>,
}

async fn top_up(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(TopUpRequest { credits, source }): Body<TopUpRequest>,
) -> Result<Written<WalletView>> {
    caller.perform(TopUp { wallet_id, credits, source: source.unwrap_or_default() }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct GrantRequest {
    credits: Credits,
    /// A key within the wallet.
    reference: Option<String>,
    /// If left out, `purchased` with a price and `promotional` without.
    kind: Option<GrantKind>,
    /// Lower is drawn first. The kind's own if left out.
    #[schema(minimum = 0, maximum = 100)]
    priority: Option<i16>,
    #[serde(default, deserialize_with = "input::expiry")]
    expires_at: Option<GivenTime>,
    description: Option<String>,
    /// Until then the grant is `scheduled`, and no part of the balance.
    #[serde(default, deserialize_with = "input::start")]
    effective_at: Option<GivenTime>,
    metadata: Option<Metadata>,
    /// What was paid for all of it. Purchased credit with none counts at face value.
    price_cents: Option<Cents>,
    /// The wallet's currency if left out, or the one in which its credit currency is priced.
    price_currency: Option<Currency>,
}

async fn create(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(request): Body<GrantRequest>,
) -> Result<Created<GrantView>> {
    let record = GrantRecord {
        wallet_id: Some(wallet_id),
        reference: request.reference,
        credits: request.credits,
        kind: request.kind,
        priority: request.priority,
        expires_at: request.expires_at,
        description: request.description,
        effective_at: request.effective_at,
        metadata: request.metadata,
        price_cents: request.price_cents,
        price_currency: request.price_currency,
        ..GrantRecord::default()
    };
    caller.perform(record).await
}

async fn list(
    caller: Operator,
    Segment(id): Segment<WalletId>,
    page: Page,
) -> Result<Listed<GrantView>> {
    refresh(&caller.db, ReadScope::Wallet(id)).await?;
    let mut tx = caller.db.snapshot().await?;
    caller.wallet(tx.conn(), id).await?;
    Ok(grant_list::of_wallet(tx.conn(), id, page).await?)
}

async fn read(caller: Operator, Segment(id): Segment<GrantId>) -> Result<Json<GrantView>> {
    refresh(&caller.db, ReadScope::Grant(id)).await?;
    Ok(Json(grant_list::find(&mut *caller.db.connection().await?, id).await?))
}

/// A field that is left out stays as it is, and null clears it.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct GrantChanges {
    /// One in the past ends the grant now.
    #[serde(default, deserialize_with = "input::changed_expiry")]
    expires_at: Option<Option<GivenTime>>,
    #[serde(default, deserialize_with = "input::changed")]
    metadata: Option<Option<Metadata>>,
}

async fn update(
    caller: Operator,
    Segment(grant_id): Segment<GrantId>,
    Body(GrantChanges { expires_at, metadata }): Body<GrantChanges>,
) -> Result<Written<GrantView>> {
    caller.perform(UpdateGrant { grant_id, expires_at, metadata }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct VoidGrantRequest {
    note: Option<String>,
}

async fn void(
    caller: Operator,
    Segment(grant_id): Segment<GrantId>,
    Body(VoidGrantRequest { note }): Body<VoidGrantRequest>,
) -> Result<Written<GrantView>> {
    caller.perform(VoidGrant { grant_id, note }).await
}
