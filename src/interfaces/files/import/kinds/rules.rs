//! Rules that top a wallet up, and the packages that they can buy.

use super::common::{CURRENCY, CUSTOMER_ID, WALLET_CODE, wallet_keys};
use crate::billing::imports::{KeyField, RecordKey};
use crate::billing::interval_rules::IntervalRuleRecord;
use crate::billing::top_ups::{AutoTopUpRecord, PackageRecord};
use crate::interfaces::files::import::fields::Field;
use crate::interfaces::files::import::fields::Need::{Key, OptionalKey, Or, Required};
use crate::interfaces::files::import::record::FromRow;
use crate::interfaces::files::import::row::{Input, Row};
use crate::types::error::{Error, Result};

const CREDITS: Field = Field::number("credits", "topupcredits creditamount amount");
const TARGET_CREDITS: Field = Field::number("target_credits", "targetbalance target");
const FUNDING: Field = Field::text("funding", "");

impl FromRow for IntervalRuleRecord {
    const FIELDS: &'static [Field] = &[
        CUSTOMER_ID,
        WALLET_CODE,
        Field::text("code", "rulecode rule").need(OptionalKey),
        Field::text("interval", "frequency period").need(Required),
        CREDITS.need(Or(&["target_credits"])),
        TARGET_CREDITS,
        Field::date("started_at", "startsat startat startdate starts start anchor"),
        Field::date("ends_at", "endat enddate ends end until"),
        FUNDING,
        Field::text("catch_up", ""),
        Field::text("expires_with_period", ""),
        Field::number("rollover_max_credits", "rollovermax maxrollover rollovercap"),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        Ok(Self {
            wallet_id: None,
            customer_id: row.required("customer_id", Input::text)?,
            wallet_code: row.required("wallet_code", Input::text)?,
            code: row.get("code").text()?,
            interval: row.required("interval", Input::word)?,
            credits: row.get("credits").credits()?,
            target_credits: row.get("target_credits").credits()?,
            started_at: row.get("started_at").time()?,
            ends_at: row.get("ends_at").time()?,
            funding: row.get("funding").word()?,
            catch_up: row.get("catch_up").word()?,
            expires_with_period: row.get("expires_with_period").yes_or_no()?,
            rollover_max_credits: row.get("rollover_max_credits").credits()?,
            reload: Default::default(),
        })
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        let mut keys = wallet_keys(&mut self.customer_id, &mut self.wallet_code);
        keys.extend(self.code.as_mut().map(|code| (KeyField::RuleCode, code)));
        keys
    }
}

impl FromRow for AutoTopUpRecord {
    const FIELDS: &'static [Field] = &[
        CUSTOMER_ID,
        WALLET_CODE,
        Field::number("threshold_credits", "threshold").need(Required),
        Field::text("mode", ""),
        CREDITS,
        Field::text("package_code", "package"),
        TARGET_CREDITS,
        Field::number("monthly_charge_limit_cents", "monthlylimitcents monthlycapcents capcents"),
        // Known in order to be refused: its unit is unclear, and to ignore it would lift the cap.
        Field::number("monthly_charge_limit", "monthlylimit monthlycap cap limit"),
        FUNDING,
        Field::text("enabled", "active"),
        Field::text("locked", ""),
        Field::text("basis", ""),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        if row.get("monthly_charge_limit").text()?.is_some() {
            let problem = "give the cap in minor units, under monthly_charge_limit_cents";
            return Err(Error::invalid("monthly_charge_limit", problem));
        }
        Ok(Self {
            customer_id: row.required("customer_id", Input::text)?,
            wallet_code: row.required("wallet_code", Input::text)?,
            threshold_credits: row.required("threshold_credits", Input::credits)?,
            mode: row.get("mode").word()?,
            credits: row.get("credits").credits()?,
            package_code: row.get("package_code").text()?,
            target_credits: row.get("target_credits").credits()?,
            monthly_charge_limit_cents: row.get("monthly_charge_limit_cents").cents()?,
            funding: row.get("funding").word()?,
            enabled: row.get("enabled").yes_or_no()?,
            locked: row.get("locked").yes_or_no()?,
            basis: row.get("basis").word()?,
            keeps_cap: false,
        })
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        wallet_keys(&mut self.customer_id, &mut self.wallet_code)
    }
}

impl FromRow for PackageRecord {
    const FIELDS: &'static [Field] = &[
        Field::text("code", "packagecode package sku").need(Key),
        CURRENCY,
        CREDITS.need(Required),
        Field::number("price_cents", "priceincents").need(Required),
        Field::text("price_currency", "").need(Required),
        Field::text("name", "packagename"),
        Field::number("valid_days", "validitydays daysvalid validfordays"),
        Field::number("rate_amount", "rate creditrate"),
        Field::text("active", ""),
        Field::text("retired", "archived"),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        let currency = row.currency()?;
        let retired = row.get("retired").yes_or_no()?;
        let active = row.get("active").yes_or_no()?;
        if active.is_some() && active == retired {
            return Err(Error::invalid("retired", "contradicts active"));
        }
        Ok(Self {
            code: row.required("code", Input::text)?,
            credits: row.required("credits", Input::credits)?,
            price_cents: row.required("price_cents", Input::cents)?,
            price_currency: row.required("price_currency", Input::currency)?,
            name: row.get("name").text()?,
            valid_days: row.get("valid_days").whole()?,
            rate_amount: row.get("rate_amount").rate(Some(&currency))?,
            active: active.or(retired.map(|retired| !retired)),
            currency,
        })
    }
}
