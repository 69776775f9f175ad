//! The rule that tops a wallet up when it runs low.

use super::prelude::*;
use crate::billing::ledger::{Funding, ReadScope, refresh};
use crate::billing::top_ups::{
    self, Amount, AutoTopUp, Basis, Mode, PutAutoTopUp, SwitchAutoTopUp, Terms, WalletChoice,
};
use crate::types::error::Error;
use crate::types::money::Cents;

pub(crate) fn add(routes: &mut Routes) {
    let rule = "/v1/wallets/{id}/auto_topup";
    routes
        .get(rule, read, "Read a wallet's auto top-up rule")
        .put(rule, save, "Set, switch or lock a wallet's auto top-up")
        .post(rule, save, "Set a wallet's auto top-up (same as PUT)")
        .delete(rule, disable, "Disable a wallet's auto top-up");
}

async fn read(caller: Operator, Segment(id): Segment<WalletId>) -> Result<Json<AutoTopUp>> {
    refresh(&caller.db, ReadScope::Wallet(id)).await?;
    let rule = top_ups::auto_top_ups(&mut caller.db.snapshot().await?, &[id]).await?.pop();
    Ok(Json(rule.ok_or_else(|| Error::not_found("auto top-up rule for wallet", id))?))
}

/// Replaces the rule's terms, except that a missing `funding`, `enabled` or `locked` is kept.
#[derive(Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AutoTopUpRequest {
    /// Required, unless `enabled` and `locked` are the only fields.
    threshold_credits: Option<Credits>,
    mode: Option<Mode>,
    credits: Option<Credits>,
    package_code: Option<String>,
    target_credits: Option<Credits>,
    monthly_charge_limit_cents: Option<Cents>,
    funding: Option<Funding>,
    /// True also lifts a suspension, unless the bank said not to try the card again.
    enabled: Option<bool>,
    /// The customer can only turn a locked rule off.
    locked: Option<bool>,
    /// `after_invoices` compares the wallet's ongoing balance with the threshold. Kept if left out.
    basis: Option<Basis>,
}

async fn save(
    caller: Operator,
    Segment(id): Segment<WalletId>,
    Body(request): Body<AutoTopUpRequest>,
) -> Result<Written<AutoTopUp>> {
    let (wallet, requester) = (WalletChoice::Id(id), caller.requester());
    let AutoTopUpRequest { enabled, locked, .. } = request;
    let only_switches = AutoTopUpRequest { enabled, locked, ..Default::default() };
    if enabled.or(locked).is_some() && request == only_switches {
        return caller.perform(SwitchAutoTopUp { wallet, enabled, locked, requester }).await;
    }
    let threshold = request.threshold_credits.map(Amount::Credits);
    let terms = Terms {
        threshold: threshold.ok_or_else(|| Problem::invalid("threshold_credits", "is required"))?,
        mode: request.mode,
        amount: request.credits.map(Amount::Credits),
        package: request.package_code,
        target: request.target_credits.map(Amount::Credits),
        monthly_charge_limit_cents: request.monthly_charge_limit_cents,
        funding: request.funding,
        enabled,
        locked,
        basis: request.basis,
    };
    caller.perform(PutAutoTopUp { wallet, terms, requester }).await
}

async fn disable(caller: Operator, Segment(id): Segment<WalletId>) -> Result<Written<AutoTopUp>> {
    let (wallet, requester) = (WalletChoice::Id(id), caller.requester());
    caller.perform(SwitchAutoTopUp { wallet, enabled: Some(false), locked: None, requester }).await
}
