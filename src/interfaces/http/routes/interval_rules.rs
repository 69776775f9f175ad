//! Rules that top a wallet up each period.

use super::prelude::*;
use crate::billing::interval_rules::{self, EndIntervalRule, IntervalRuleRecord, IntervalRuleView};
use crate::billing::ledger::{CatchUp, Funding, ReadScope, refresh};
use crate::types::calendar::{GivenTime, Interval};

pub(crate) fn add(routes: &mut Routes) {
    let rules = "/v1/wallets/{id}/interval_rules";
    routes
        .get(rules, list, "List a wallet's interval rules")
        .post(rules, save::<201>, "Create an interval rule, or replace the one with its code")
        .put(rules, save::<200>, "Replace an interval rule, or create it")
        .delete(&format!("{rules}/{{code}}"), end, "End an interval rule now");
}

async fn list(
    caller: Operator,
    Segment(id): Segment<WalletId>,
    page: Page,
) -> Result<Listed<IntervalRuleView>> {
    refresh(&caller.db, ReadScope::Wallet(id)).await?;
    let mut conn = caller.db.connection().await?;
    caller.wallet(&mut conn, id).await?;
    Ok(page.of(interval_rules::rules_of(&mut conn, id).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct IntervalRuleRequest {
    /// `default` if left out.
    code: Option<String>,
    interval: Interval,
    /// Give this or `target_credits`.
    credits: Option<Credits>,
    target_credits: Option<Credits>,
    /// The anchor from which periods are counted.
    #[serde(default, deserialize_with = "input::start")]
    started_at: Option<GivenTime>,
    #[serde(default, deserialize_with = "input::expiry")]
    ends_at: Option<GivenTime>,
    /// If left out, a new rule is `free` and a stored one keeps its funding.
    funding: Option<Funding>,
    catch_up: Option<CatchUp>,
    expires_with_period: Option<bool>,
    rollover_max_credits: Option<Credits>,
}

async fn save<const STATUS: u16>(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(request): Body<IntervalRuleRequest>,
) -> Result<Written<IntervalRuleView, STATUS>> {
    let record = IntervalRuleRecord {
        wallet_id: Some(wallet_id),
        customer_id: String::new(),
        wallet_code: String::new(),
        code: request.code,
        interval: request.interval,
        credits: request.credits,
        target_credits: request.target_credits,
        started_at: request.started_at,
        ends_at: request.ends_at,
        funding: request.funding,
        catch_up: request.catch_up,
        expires_with_period: request.expires_with_period,
        rollover_max_credits: request.rollover_max_credits,
        reload: Default::default(),
    };
    caller.perform(record).await
}

async fn end(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Segment(code): Segment<String, 1>,
) -> Result<Written<IntervalRuleView>> {
    caller.perform(EndIntervalRule { wallet_id, code }).await
}
