//! Adjustments and transfers.

use super::prelude::*;
use crate::billing::wallets::{Adjust, Transfer, Transferred, WalletView};

pub(crate) fn add(routes: &mut Routes) {
    routes.post("/v1/wallets/{id}/adjust", adjust, "Add or remove credit as a correction").post(
        "/v1/wallets/transfer",
        transfer,
        "Move credit between two wallets",
    );
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AdjustmentRequest {
    /// Negative to remove credit.
    credits: Credits,
    note: String,
}

async fn adjust(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(AdjustmentRequest { credits, note }): Body<AdjustmentRequest>,
) -> Result<Written<WalletView>> {
    caller.perform(Adjust { wallet_id, credits, note }).await
}

async fn transfer(
    caller: Operator,
    Body(transfer): Body<Transfer>,
) -> Result<Written<Transferred>> {
    caller.perform(transfer).await
}
