//! Credit that is reserved until its final amount is known.

use super::prelude::*;
use crate::billing::batch_runner::ask_to_give_way;
use crate::billing::ledger::{HoldStatus, ReadScope, refresh};
use crate::billing::wallets::{self, ChangeHold, HoldChange, HoldView, PlaceHold};
use crate::types::calendar::GivenTime;
use crate::types::ids::HoldId;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/wallets/{id}/holds", place, "Place a hold on credit")
        .get("/v1/wallets/{id}/holds", list, "List a wallet's holds")
        .get("/v1/holds/{id}", read, "Read a hold")
        .post("/v1/holds/{id}/confirm", confirm, "Confirm a hold, and release the rest")
        .post("/v1/holds/{id}/adjust", adjust, "Adjust a hold")
        .post("/v1/holds/{id}/release", release, "Release a hold");
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct HoldRequest {
    credits: Credits,
    /// After `wallets.hold_life` if left out.
    #[serde(default, deserialize_with = "input::expiry")]
    expires_at: Option<GivenTime>,
}

async fn place(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(HoldRequest { credits, expires_at }): Body<HoldRequest>,
) -> Result<Created<HoldView>> {
    ask_to_give_way(&caller.db);
    caller.spend(wallet_id, PlaceHold { wallet_id, credits, expires_at }).await
}

#[derive(Deserialize, IntoParams)]
struct HoldFilter {
    #[serde(default, deserialize_with = "word")]
    status: Option<HoldStatus>,
}

async fn list(
    caller: Operator,
    Segment(id): Segment<WalletId>,
    Query(HoldFilter { status }): Query<HoldFilter>,
    page: Page,
) -> Result<Listed<HoldView>> {
    Ok(wallets::list_holds(&caller.db, id, status, page).await?)
}

async fn read(caller: Operator, Segment(id): Segment<HoldId>) -> Result<Json<HoldView>> {
    refresh(&caller.db, ReadScope::Hold(id)).await?;
    Ok(Json(wallets::find_hold(&mut *caller.db.connection().await?, id).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ConfirmHoldRequest {
    /// All that is held if left out.
    credits: Option<Credits>,
    feature_id: Option<String>,
}

async fn confirm(
    caller: Operator,
    Segment(hold_id): Segment<HoldId>,
    Body(ConfirmHoldRequest { credits, feature_id }): Body<ConfirmHoldRequest>,
) -> Result<Written<HoldView>> {
    let change = HoldChange::Confirm { credits, feature_id };
    caller.perform(ChangeHold { hold_id, change }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AdjustHoldRequest {
    /// The new total.
    credits: Credits,
}

async fn adjust(
    caller: Operator,
    Segment(hold_id): Segment<HoldId>,
    Body(AdjustHoldRequest { credits }): Body<AdjustHoldRequest>,
) -> Result<Written<HoldView>> {
    caller.perform(ChangeHold { hold_id, change: HoldChange::Adjust { credits } }).await
}

async fn release(
    caller: Operator,
    Segment(hold_id): Segment<HoldId>,
    _: Body<NoFields>,
) -> Result<Written<HoldView>> {
    caller.perform(ChangeHold { hold_id, change: HoldChange::Release }).await
}
