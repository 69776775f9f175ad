//! Wallets, their grants, and the credit currencies that they can hold.

use super::{CURRENCY, CUSTOMER_ID, EXPIRY_SYNONYMS, FromRow, PRIORITY, Row, WALLET_CODE};
use crate::billing::wallets::{CurrencyRecord, GrantRecord, WalletRecord};
use crate::interfaces::files::columns::Field;
use crate::interfaces::files::columns::Need::{Key, Required};
use crate::interfaces::files::import::row::Value;
use crate::types::error::Result;
use crate::types::money::Rate;

impl FromRow for WalletRecord {
    const FIELDS: &'static [Field] = &[
        CUSTOMER_ID,
        Field::text("code", "walletcode wallet").need(Key),
        CURRENCY,
        Field::text("name", "walletname"),
        Field::number("rate_amount", "rate creditrate pricepercredit creditvalue"),
        PRIORITY,
        Field::number(
            "initial_granted_credits",
            "credits initialcredits grantedcredits openingcredits openingbalance initialbalance \
             startingbalance creditsbalance creditbalance credit balance",
        ),
        Field::date("expiration_at", EXPIRY_SYNONYMS),
        Field::text("applies_to", "feetypes"),
        Field::number("low_balance_credits", "lowbalance lowbalancethreshold"),
        Field::number("paid_top_up_min_amount_cents", "minpurchasecents"),
        Field::number("paid_top_up_max_amount_cents", "maxpurchasecents"),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        let currency = row.currency()?;
        let rate_amount = row.get("rate_amount").rate(Some(&currency))?;
        let at_par = rate_amount.is_none_or(|rate| rate == Rate::ONE).then_some(&currency);
        Ok(Self {
            customer_id: row.required("customer_id", Value::text)?,
            code: Some(row.required("code", Value::text)?),
            name: row.get("name").text()?,
            rate_amount,
            priority: row.get("priority").whole()?,
            initial_granted_credits: row.get("initial_granted_credits").credits_worth(at_par)?,
            expiration_at: row.get("expiration_at").expiry()?,
            applies_to: row.get("applies_to").list()?,
            low_balance_credits: row.get("low_balance_credits").credits_worth(at_par)?,
            paid_top_up_min_amount_cents: row.get("paid_top_up_min_amount_cents").cents()?,
            paid_top_up_max_amount_cents: row.get("paid_top_up_max_amount_cents").cents()?,
            currency,
        })
    }
}

impl FromRow for GrantRecord {
    const FIELDS: &'static [Field] = &[
        CUSTOMER_ID,
        WALLET_CODE,
        Field::text("reference", "ref grantreference referencenumber grantid").need(Key),
        Field::number("credits", "creditamount grantedcredits credit amount").need(Required),
        Field::text("kind", "grantkind granttype type"),
        PRIORITY,
        Field::date("expires_at", EXPIRY_SYNONYMS),
        Field::text("description", "note notes memo comment"),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        Ok(Self {
            wallet_id: None,
            customer_id: row.required("customer_id", Value::text)?,
            wallet_code: row.required("wallet_code", Value::text)?,
            reference: Some(row.required("reference", Value::text)?),
            credits: row.required("credits", Value::credits)?,
            kind: row.get("kind").word()?,
            priority: row.get("priority").whole()?,
            expires_at: row.get("expires_at").expiry()?,
            description: row.get("description").text()?,
            ..Self::default()
        })
    }
}

impl FromRow for CurrencyRecord {
    const FIELDS: &'static [Field] = &[
        Field::text("slug", "code").need(Key),
        Field::text("name", "displayname"),
        Field::number("unit_price", "pricepercredit priceperunit price"),
        Field::text("price_currency", ""),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        let price_currency = row.get("price_currency").currency()?;
        Ok(Self {
            slug: row.required("slug", Value::parsed)?,
            name: row.get("name").text()?,
            unit_price: row.get("unit_price").rate(price_currency.as_ref())?,
            price_currency,
        })
    }
}
