//! The rule that tops a wallet up when it runs low.

use super::prelude::*;
use crate::billing::ledger::Funding;
use crate::billing::top_ups::{
    self, Amount, AutoTopUp, Mode, PutAutoTopUp, SwitchAutoTopUp, Terms, WalletChoice,
};
use crate::types::error::Error;
use crate::types::money::Cents;

pub(crate) fn add(routes: &mut Routes) {
    let rule = "/v1/wallets/{id}/auto_topup";
    routes
        .get(rule, read, "Read a wallet's auto top-up rule")
        .put(rule, save, "Set the rule, or with `enabled` alone switch it on or off")
        .post(rule, save, "The same as PUT")
        .delete(rule, disable, "Disable the rule, keeping its terms");
}

async fn read(caller: Operator, Segment(id): Segment<WalletId>) -> Result<Json<AutoTopUp>> {
    let rule = top_ups::auto_top_ups(&mut caller.db.snapshot().await?, &[id]).await?.pop();
    Ok(Json(rule.ok_or_else(|| Error::not_found("auto top-up rule for wallet", id))?))
}

/// Replaces the rule's terms, except that a missing `funding` or `enabled` is kept.
#[derive(Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AutoTopUpRequest {
    /// Required, unless `enabled` is the only field.
    threshold_credits: Option<Credits>,
    mode: Option<Mode>,
    credits: Option<Credits>,
    package_code: Option<String>,
    target_credits: Option<Credits>,
    monthly_charge_limit_cents: Option<Cents>,
    funding: Option<Funding>,
    enabled: Option<bool>,
}

async fn save(
    caller: Operator,
    Segment(id): Segment<WalletId>,
    Body(request): Body<AutoTopUpRequest>,
) -> Result<Written<AutoTopUp>> {
    if let Some(enabled) = request.enabled
        && request == (AutoTopUpRequest { enabled: Some(enabled), ..Default::default() })
    {
        return switch(&caller, WalletChoice::Id(id), enabled).await;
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
        enabled: request.enabled,
    };
    put(&caller, WalletChoice::Id(id), terms).await
}

async fn disable(caller: Operator, Segment(id): Segment<WalletId>) -> Result<Written<AutoTopUp>> {
    switch(&caller, WalletChoice::Id(id), false).await
}

pub(crate) async fn put(
    caller: &Caller,
    wallet: WalletChoice,
    terms: Terms,
) -> Result<Written<AutoTopUp>> {
    caller.perform(PutAutoTopUp { wallet, terms, caller: role(caller) }).await
}

pub(crate) async fn switch(
    caller: &Caller,
    wallet: WalletChoice,
    enabled: bool,
) -> Result<Written<AutoTopUp>> {
    caller.perform(SwitchAutoTopUp { wallet, enabled, caller: role(caller) }).await
}

fn role(caller: &Caller) -> top_ups::Requester {
    match caller.customer {
        Some(_) => top_ups::Requester::Customer,
        None => top_ups::Requester::Operator,
    }
}
