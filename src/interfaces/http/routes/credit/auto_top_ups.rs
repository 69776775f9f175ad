//! A customer's auto top-up in a currency.

use super::{MinorUnits, Subject, with_camel_case_fields};
use crate::billing::top_ups::{
    Amount, AutoTopUp, Mode, PutAutoTopUp, RuleState, SwitchAutoTopUp, Terms, WalletChoice,
};
use crate::interfaces::http::routes::prelude::*;
use crate::types::error::Context;
use crate::types::ids::PackageId;
use crate::types::money::{Cents, Currency};

/// Without a rule, `enabled` is false and the rest is null.
#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditAutoTopup {
    enabled: bool,
    /// The operator has locked the rule, so the customer can only turn it off.
    locked: bool,
    mode: Option<Mode>,
    threshold: Option<MinorUnits>,
    package_id: Option<PackageId>,
    amount: Option<MinorUnits>,
    /// The balance that a rule in mode `target` fills up to.
    target: Option<MinorUnits>,
    /// In minor units of `chargeCurrency`.
    monthly_charge_limit: Option<MinorUnits>,
    charge_currency: Option<Currency>,
}

impl From<&AutoTopUp> for CreditAutoTopup {
    fn from(rule: &AutoTopUp) -> Self {
        Self {
            enabled: rule.enabled,
            locked: rule.locked,
            mode: Some(rule.mode),
            threshold: Some(rule.threshold_cents.into()),
            package_id: rule.package_id,
            amount: rule.amount_cents.map(Into::into),
            target: rule.target_cents.map(Into::into),
            monthly_charge_limit: rule.monthly_charge_limit_cents.map(Into::into),
            charge_currency: rule.charge_currency.clone(),
        }
    }
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditAutoTopupRuntime {
    state: Option<RuleState>,
    last_fired_at: Option<DateTime>,
    last_failed_at: Option<DateTime>,
    consecutive_failures: usize,
    total_fires_count: i64,
    is_pending: bool,
    month_to_date_charge: MinorUnits,
}

impl From<&AutoTopUp> for CreditAutoTopupRuntime {
    fn from(rule: &AutoTopUp) -> Self {
        Self {
            state: Some(rule.state),
            last_fired_at: rule.last_fired_at,
            last_failed_at: rule.last_failed_at,
            consecutive_failures: rule.consecutive_failures,
            total_fires_count: rule.total_fires_count,
            is_pending: rule.is_pending,
            month_to_date_charge: rule.month_to_date_charge_cents.into(),
        }
    }
}

/// Replaces the terms of the rule that the customer has in this currency, or creates one.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct CreditAutoTopupRequest {
    customer_id: Option<String>,
    /// `package` in a credit currency, `amount` in money.
    mode: Option<Mode>,
    /// Its id or its code.
    credit_package_id: Option<String>,
    topup_amount: Option<MinorUnits>,
    threshold: MinorUnits,
    /// No limit if left out.
    monthly_charge_limit: Option<MinorUnits>,
    /// True if left out. False turns off all of the customer's rules in this currency.
    enabled: Option<bool>,
}

pub(crate) async fn save(
    subject: Subject,
    Segment(currency): Segment<Currency>,
    Body(request): Body<CreditAutoTopupRequest>,
) -> Result<Written<CreditAutoTopup>> {
    let mode = if currency.is_money() { Mode::Amount } else { Mode::Package };
    if request.mode.is_some_and(|asked| asked != mode) {
        return Err(Problem::invalid("mode", format_args!("must be {mode} for {currency}")));
    }
    let limit = request.monthly_charge_limit.map(|limit| rust_decimal::Decimal::from(limit.0));
    let terms = Terms {
        threshold: Amount::MinorUnits(request.threshold.0),
        mode: Some(mode),
        amount: request.topup_amount.map(|amount| Amount::MinorUnits(amount.0)),
        package: request.credit_package_id,
        target: None,
        monthly_charge_limit_cents: limit
            .map(Cents::try_from)
            .transpose()
            .field("monthlyChargeLimit")?,
        funding: None,
        enabled: request.enabled.or(Some(true)),
        locked: None,
        basis: None,
    };
    let subject = subject.or_named(request.customer_id)?;
    let (wallet, requester) =
        (default_wallet(&subject, currency).await?, subject.caller.requester());
    render(subject.caller.perform(PutAutoTopUp { wallet, terms, requester }).await)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct CustomerChoice {
    pub customer_id: Option<String>,
}

pub(crate) async fn disable(
    subject: Subject,
    Segment(currency): Segment<Currency>,
    Body(CustomerChoice { customer_id }): Body<CustomerChoice>,
) -> Result<Written<CreditAutoTopup>> {
    let subject = subject.or_named(customer_id)?;
    let (wallet, requester) =
        (default_wallet(&subject, currency).await?, subject.caller.requester());
    let turn_off = SwitchAutoTopUp { wallet, enabled: Some(false), locked: None, requester };
    render(subject.caller.perform(turn_off).await)
}

async fn default_wallet(subject: &Subject, currency: Currency) -> Result<WalletChoice> {
    let customer_id = subject.customer().await?.customer_id;
    Ok(WalletChoice::Default { customer_id, currency: Some(currency) })
}

fn render(written: Result<Written<AutoTopUp>>) -> Result<Written<CreditAutoTopup>> {
    Ok(written.map_err(with_camel_case_fields)?.map(|rule| (&rule).into()))
}
