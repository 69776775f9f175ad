//! A rule as a user states it, and the checks that it must pass.

use rust_decimal::Decimal;
use serde::Serialize;

use super::ThresholdRule;
use crate::billing::ledger::{Funding, WalletWriter};
use crate::billing::top_ups::catalog::{Catalog, OfferError};
use crate::billing::top_ups::{Basis, FundingMethod, Mode};
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Cents, Credits, Denomination, MoneyError, Value};

/// Front ends speak in minor units, where files and operators speak in credits.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Amount {
    Credits(Credits),
    MinorUnits(Value),
}

/// They replace a stored rule's terms, except that a missing `funding`, `enabled`, `locked` or
/// `basis` is kept.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Terms {
    pub threshold: Amount,
    /// Without it, the first of `amount`, `package` and `target` that is given decides.
    pub mode: Option<Mode>,
    pub amount: Option<Amount>,
    /// By code or id.
    pub package: Option<String>,
    pub target: Option<Amount>,
    pub monthly_charge_limit_cents: Option<Cents>,
    pub funding: Option<Funding>,
    pub enabled: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locked: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis: Option<Basis>,
}

impl Amount {
    pub(in crate::billing::top_ups) fn above_zero(
        self,
        wallet: &Denomination,
    ) -> Result<Value, MoneyError> {
        let value = self.value(wallet)?;
        (value > Value::ZERO).then_some(value).ok_or(MoneyError::NotPositive)
    }

    fn value(self, wallet: &Denomination) -> Result<Value, MoneyError> {
        match self {
            Self::Credits(credits) => wallet.value_of(credits),
            // Rounded as credits are, which is what they are in a wallet of a credit currency.
            Self::MinorUnits(value) => {
                Value::from(Decimal::from(Credits::try_from(Decimal::from(value))?)).within_limit()
            }
        }
    }
}

impl Terms {
    pub(super) fn to_rule(
        &self,
        stored: Option<&ThresholdRule>,
        writer: &WalletWriter,
        catalog: &Catalog,
    ) -> Result<ThresholdRule> {
        let (wallet, mode) = (writer.wallet(), self.mode());
        let threshold = self.threshold.value(&wallet.denomination).field("threshold_credits")?;
        if threshold < Value::ZERO {
            return Err(Error::invalid("threshold_credits", MoneyError::Negative));
        }
        if self.monthly_charge_limit_cents.is_some_and(|limit| limit < Cents::ZERO) {
            return Err(Error::invalid("monthly_charge_limit_cents", MoneyError::Negative));
        }
        let mut rule = ThresholdRule {
            wallet_id: wallet.id,
            customer_key: wallet.customer_key,
            enabled: self.enabled.or(stored.map(|rule| rule.enabled)).unwrap_or(true),
            locked: self.locked.or(stored.map(|rule| rule.locked)).unwrap_or(false),
            mode,
            basis: self.basis.or(stored.map(|rule| rule.basis)).unwrap_or_default(),
            threshold,
            amount: None,
            target: None,
            package_code: None,
            monthly_charge_limit_cents: self.monthly_charge_limit_cents,
            funding: self.funding.or(stored.map(|rule| rule.funding)).unwrap_or(Funding::Paid),
        };

        let field = match mode {
            Mode::Amount => "credits",
            Mode::Package => "package_code",
            Mode::Target => "target_credits",
        };
        let missing = || Error::invalid(field, format!("is required in mode {mode}"));
        let value = |amount: Option<Amount>| {
            amount.ok_or_else(missing)?.above_zero(&wallet.denomination).field(field)
        };
        match mode {
            Mode::Amount => rule.amount = Some(value(self.amount)?),
            Mode::Target => rule.target = Some(value(self.target)?),
            Mode::Package => {
                let package = catalog.package(self.package.as_deref().ok_or_else(missing)?)?;
                rule.package_code = Some(package.code.clone());
            }
        }
        if rule.target.is_some_and(|target| target <= threshold) {
            return Err(Error::invalid(field, "must be above the threshold"));
        }

        let method = FundingMethod::of(rule.funding, writer.customer);
        let is_capped = rule.monthly_charge_limit_cents.is_some();
        let offer = catalog.offer(rule.lot(Value::ZERO), &wallet.denomination, method, is_capped);
        let has_package_already = stored.is_some_and(|old| old.package_code == rule.package_code);
        match offer {
            // A rule outlives its package, and must still be editable.
            Err(OfferError::Retired(_)) if has_package_already => Ok(rule),
            offer => offer.map(|_| rule).map_err(|error| error.for_field(field)),
        }
    }

    fn mode(&self) -> Mode {
        self.mode.unwrap_or(match (&self.amount, &self.package, &self.target) {
            (None, Some(_), _) => Mode::Package,
            (None, None, Some(_)) => Mode::Target,
            _ => Mode::Amount,
        })
    }
}
