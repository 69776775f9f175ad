//! Rules that top a wallet up, and the packages that they can buy.

use super::{CUSTOMER_ID, FromRow, Row, WALLET_CODE};
use crate::allowances::IntervalRuleRecord;
use crate::error::Result;
use crate::files::columns::Field;
use crate::files::columns::Need::{OptionalKey, Or, Required};
use crate::files::import::row::Value;

const CREDITS: Field = Field::number("credits", "topupcredits creditamount amount");
const TARGET_CREDITS: Field = Field::number("target_credits", "targetbalance target");
const FUNDING: Field = Field::text("funding", "");

impl FromRow for IntervalRuleRecord {
    const FIELDS: &'static [Field] = &[
        CUSTOMER_ID,
        WALLET_CODE,
        Field::text("code", "rulecode rule").need(OptionalKey),
        Field::text("interval", "frequency period").need(Required),
        CREDITS.need(Or("target_credits")),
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
            customer_id: row.required("customer_id", Value::text)?,
            wallet_code: row.required("wallet_code", Value::text)?,
            code: row.get("code").text()?,
            interval: row.required("interval", Value::word)?,
            credits: row.get("credits").credits()?,
            target_credits: row.get("target_credits").credits()?,
            started_at: row.get("started_at").time()?,
            ends_at: row.get("ends_at").expiry()?,
            funding: row.get("funding").word()?,
            catch_up: row.get("catch_up").word()?,
            expires_with_period: row.get("expires_with_period").yes_or_no()?,
            rollover_max_credits: row.get("rollover_max_credits").credits()?,
        })
    }
}
