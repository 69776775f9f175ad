//! Usage debits, adjustments and transfers.

use super::prelude::*;
use crate::billing::wallets::{Adjust, Debit, Transfer, Transferred, WalletView};
use crate::types::metadata::Metadata;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/wallets/{id}/debit", debit, "Spend credit on usage, all or nothing")
        .post("/v1/wallets/{id}/adjust", adjust, "Add or remove credit as a correction")
        .post("/v1/wallets/transfer", transfer, "Move credit between two wallets");
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct DebitRequest {
    credits: Credits,
    /// A key within the wallet. The `Idempotency-Key` if left out.
    usage_event_id: Option<String>,
    feature_id: Option<String>,
    metadata: Option<Metadata>,
}

async fn debit(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(DebitRequest { credits, usage_event_id, feature_id, metadata }): Body<DebitRequest>,
) -> Result<Written<WalletView>> {
    let usage_event_id = usage_event_id.or_else(|| Some(caller.key.as_ref()?.value.clone()));
    caller
        .spend(wallet_id, Debit { wallet_id, credits, usage_event_id, feature_id, metadata })
        .await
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
