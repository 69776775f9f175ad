//! A rule as users see it, with the counters that its attempts add up to.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::billing::customers::Customer;
use crate::billing::ledger::Funding;
use crate::billing::top_ups::history::{self, AttemptHistory};
use crate::billing::top_ups::{Basis, FundingMethod, Mode, SkipReason};
use crate::platform::db::{Tx, clock};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{PackageId, WalletId};
use crate::types::money::{Cents, Credits, Currency, Denomination, ExactCents};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct AutoTopUp {
    pub wallet_id: WalletId,
    pub enabled: bool,
    /// The customer can only turn a locked rule off.
    #[serde(default)]
    pub locked: bool,
    pub state: RuleState,
    pub mode: Mode,
    #[serde(default)]
    pub basis: Basis,
    pub threshold_credits: Credits,
    pub credits: Option<Credits>,
    pub target_credits: Option<Credits>,
    /// The same three, in the wallet's minor units.
    pub threshold_cents: ExactCents,
    pub amount_cents: Option<ExactCents>,
    pub target_cents: Option<ExactCents>,
    pub package_id: Option<PackageId>,
    pub package_code: Option<String>,
    pub monthly_charge_limit_cents: Option<Cents>,
    /// Of the limit and of the month's charges.
    pub charge_currency: Option<Currency>,
    pub funding: Funding,
    pub funding_method: FundingMethod,
    pub last_fired_at: Option<DateTime>,
    pub last_failed_at: Option<DateTime>,
    pub consecutive_failures: usize,
    /// The bank has said not to try the saved card again, so only a new card ends the suspension.
    #[serde(default)]
    pub is_card_blocked: bool,
    /// A refund or a dispute has suspended the customer, until an operator lifts that.
    #[serde(default)]
    pub has_reversal: bool,
    pub total_fires_count: i64,
    pub is_pending: bool,
    pub month_to_date_charge_cents: Cents,
    /// When the wait after a decline, or after a request that Stripe refused, ends.
    pub waits_until: Option<DateTime>,
    /// Why this month's latest attempt was skipped, if it was.
    pub skip_reason: Option<SkipReason>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub(crate) enum RuleState {
    /// It fires when the balance is at or below the threshold.
    Ready,
    Pending,
    /// Until `waits_until`.
    Waiting,
    Suspended,
    Disabled,
    /// Its wallet is terminated or has expired.
    Ended,
}

/// The rules of those wallets that have one.
pub(crate) async fn auto_top_ups(tx: &mut Tx, wallets: &[WalletId]) -> Result<Vec<AutoTopUp>> {
    let now = clock::now(tx.conn()).await?;
    let rows = sqlx::query!(
        r#"SELECT r.*, w.currency, w.rate_amount, p.id AS "package_id?",
                  w.status = 'terminated' OR coalesce(w.expiration_at <= $2, false) AS "has_ended!",
                  coalesce(p.price_currency, unit.price_currency) AS "price_currency: Currency",
                  fires.count AS "fires!", fires.last_fired_at, fires.last_failed_at
           FROM auto_top_up_rules r JOIN wallets w ON w.id = r.wallet_id
           LEFT JOIN credit_packages p ON p.code = r.package_code
           LEFT JOIN credit_currencies unit ON unit.slug = w.currency,
           LATERAL (SELECT count(*), max(created_at) AS last_fired_at,
                           max(ended_at) FILTER (WHERE status = 'failed') AS last_failed_at
                    FROM top_up_attempts WHERE wallet_id = r.wallet_id
                      AND trigger_source = 'auto' AND status <> 'skipped') fires
           WHERE r.wallet_id = ANY ($1)"#,
        wallets as _,
        now,
    )
    .fetch_all(tx.conn())
    .await?;
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let keys: Vec<_> = rows.iter().map(|row| row.customer_key).collect();
    let owners =
        sqlx::query_as!(Customer, "SELECT * FROM customers WHERE key = ANY ($1)", keys as _);
    let owners = owners.fetch_all(tx.conn()).await?;
    let owners: HashMap<_, _> = owners.iter().map(|customer| (customer.key, customer)).collect();
    let owned: Vec<_> = rows.iter().map(|row| (row.wallet_id, owners[&row.customer_key])).collect();
    let mut histories = history::read(tx, &owned, now).await?;

    let settings = &tx.settings().top_ups;
    let views = rows.into_iter().map(|row| {
        let history: AttemptHistory = histories.remove(&row.wallet_id).unwrap_or_default();
        let funding_method = FundingMethod::of(row.funding, owners[&row.customer_key]);
        let is_charge = funding_method == FundingMethod::ChargeAutomatically;
        let waits_until = history.waits_until(settings, now).filter(|_| is_charge);
        let is_held = history.has_reversal && row.funding == Funding::Paid;
        let state = match () {
            () if row.has_ended => RuleState::Ended,
            () if !row.enabled => RuleState::Disabled,
            () if is_held || (is_charge && history.is_suspended(settings)) => RuleState::Suspended,
            () if history.is_pending() => RuleState::Pending,
            () if waits_until.is_some() => RuleState::Waiting,
            () => RuleState::Ready,
        };
        let own_currency = Some(row.currency.clone()).filter(Currency::is_money);
        let charge_currency = row.price_currency.or(own_currency);
        let wallet = Denomination { currency: row.currency, rate: row.rate_amount };
        AutoTopUp {
            wallet_id: row.wallet_id,
            enabled: row.enabled && !row.has_ended,
            locked: row.locked,
            state,
            mode: row.mode,
            basis: row.basis,
            threshold_credits: wallet.credits_of(row.threshold),
            credits: row.amount.map(|value| wallet.credits_of(value)),
            target_credits: row.target.map(|value| wallet.credits_of(value)),
            threshold_cents: row.threshold,
            amount_cents: row.amount,
            target_cents: row.target,
            package_id: row.package_id,
            package_code: row.package_code,
            monthly_charge_limit_cents: row.monthly_charge_limit_cents,
            month_to_date_charge_cents: history.spent_in(charge_currency.as_ref()),
            charge_currency,
            funding: row.funding,
            funding_method,
            last_fired_at: row.last_fired_at,
            last_failed_at: row.last_failed_at,
            consecutive_failures: history.declines,
            is_card_blocked: history.is_card_blocked,
            has_reversal: history.has_reversal,
            total_fires_count: row.fires,
            is_pending: history.is_pending(),
            waits_until,
            skip_reason: history.last_skip,
        }
    });
    Ok(views.collect())
}
