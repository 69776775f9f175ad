//! Wallets, their grants, and the credit currencies that they can hold.

use super::common::{CURRENCY, CUSTOMER_ID, DEDUCT, VOIDED, WALLET_CODE, wallet_keys};
use crate::billing::imports::{self, KeyField, ListedGrant, ListedWallet, RecordKey, StoredBatch};
use crate::billing::wallets::{CurrencyRecord, GrantRecord, WalletRecord};
use crate::interfaces::files::import::fields::Need::{Key, OptionalKey, Or, Qualifier};
use crate::interfaces::files::import::fields::{Field, Subject};
use crate::interfaces::files::import::file::RecordRows;
use crate::interfaces::files::import::record::{FromRow, Importable, Loading, Reading, RowError};
use crate::interfaces::files::import::row::{Input, Row};
use crate::interfaces::files::import::vocabulary::Meaning;
use crate::interfaces::files::import::{amounts, price};
use crate::platform::db::{Record, Tx};
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Credits, Currency, Rate, Value};

const EXPIRY_SYNONYMS: &str = "expirationat expiresat expirationdate expirydate expireson \
    expiration expiry expires validuntil validthrough validto";
const PRIORITY: Field = Field::number("priority", "prio");
const REMAINING: Field = Field::number(
    "remaining",
    "creditsremaining remainingcredits creditsbalance creditbalance availablecredits creditsleft \
     currentcredit currentcredits closingbalance endingbalance currentbalance \
     remainingbalance availablebalance amountremaining \
     remainingamount balance available unused guthaben saldo solde",
)
.need(Qualifier);

/// In minor units. Our own exports give it, since their credits stop at the sixth decimal.
const EXACT_VALUE: Field = Field::number("exact_value", "").need(Qualifier);

const STATUS: Field = Field::text("status", "walletstatus grantstatus state").need(Qualifier);

const TERMINATED: Field = Field::text(
    "terminated",
    "terminatedat terminatedon closedat closedon closeddate expired isexpired",
)
.need(Qualifier);

impl Importable for ListedWallet {
    const FIELDS: &'static [Field] = &[
        CUSTOMER_ID,
        Field::text("code", "walletcode wallet").need(OptionalKey),
        CURRENCY,
        Field::text("name", "walletname"),
        Field::number("rate_amount", "rate creditrate pricepercredit creditvalue"),
        PRIORITY,
        Field::number(
            "initial_granted_credits",
            "credits initialcredits grantedcredits openingcredits openingbalance initialbalance \
             startingbalance credit",
        ),
        REMAINING,
        Field::number("value", "").need(Qualifier),
        EXACT_VALUE,
        DEDUCT,
        STATUS,
        VOIDED,
        TERMINATED,
        Field::date("expiration_at", EXPIRY_SYNONYMS),
        Field::text("kind", "grantkind"),
        Field::text("applies_to", "feetypes"),
        Field::number("low_balance_credits", "lowbalance lowbalancethreshold"),
        Field::number("paid_top_up_min_amount_cents", "minpurchasecents"),
        Field::number("paid_top_up_max_amount_cents", "maxpurchasecents"),
        Field::text("metadata", ""),
        price::PRICE_CENTS,
        price::PRICE,
        price::COST_REMAINING,
        price::UNIT_PRICE,
        price::PRICE_CURRENCY,
    ];
    const SUBJECT: Subject = Subject::Credit;
    const MAX_BATCH: usize = WalletRecord::MAX_SET;

    fn read(rows: &RecordRows<'_>) -> Result<Reading<Self>, RowError> {
        if !rows.meaning.is_open() && rows.meaning != Meaning::Spent {
            return Ok(Reading::PassedOver(rows.meaning));
        }
        let row = &rows.first;
        row.require_sound()?;
        let currency = row.currency()?;
        let rate_amount = row.get("rate_amount").rate(Some(&currency))?;
        let rate = rate_amount.unwrap_or(Rate::ONE);
        let at_par = (rate == Rate::ONE).then_some(&currency);
        let credits = amounts::of_credit(row, Some((&currency, rate)))?;
        let code = match row.mapping.column("code").filter(|_| !row.mapping.is_recognized) {
            Some(_) => row.required("code", Input::text)?,
            None => row.get("code").text()?.unwrap_or_else(|| default_code(&currency)),
        };
        // A wallet that has been used up lives on, and is empty.
        let price =
            price::of_credit(row, credits, Some(&currency))?.filter(|_| rows.meaning.is_open());
        let price_currency = row.get("price_currency").currency()?;
        let price_cents = price
            .map(|it| it.in_cents(price_currency.as_ref().unwrap_or(&currency)))
            .transpose()?;
        let record = WalletRecord {
            customer_id: row.required("customer_id", Input::text)?,
            code: Some(code),
            name: row.get("name").text()?,
            rate_amount,
            priority: row.get("priority").whole()?,
            initial_granted_credits: credits.filter(|_| rows.meaning.is_open()),
            exact_value: exact_value(row)?.filter(|_| credits.is_some() && rows.meaning.is_open()),
            expiration_at: row.get("expiration_at").expiry()?,
            metadata: row.get("metadata").metadata()?,
            applies_to: row.get("applies_to").list()?,
            low_balance_credits: row.get("low_balance_credits").credits_worth(at_par)?,
            paid_top_up_min_amount_cents: row.get("paid_top_up_min_amount_cents").cents()?,
            paid_top_up_max_amount_cents: row.get("paid_top_up_max_amount_cents").cents()?,
            kind: row.get("kind").word()?,
            price_currency: price_currency.filter(|_| price_cents.is_some()),
            price_cents,
            currency,
        };
        Ok(Reading::Record(Self { record, is_frozen: rows.meaning == Meaning::Frozen }))
    }

    fn customer(&self) -> Option<&str> {
        Some(&self.record.customer_id)
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        let mut keys = vec![(KeyField::CustomerId, &mut self.record.customer_id)];
        keys.extend(self.record.code.as_mut().map(|code| (KeyField::OwnWalletCode, code)));
        keys
    }

    async fn store(tx: &mut Tx, records: Vec<Self>, _: Loading<'_>) -> Result<StoredBatch> {
        imports::store_wallets(tx, records).await
    }
}

fn exact_value(row: &Row<'_>) -> Result<Option<Value>> {
    let exact = row.get("exact_value").decimal(None)?;
    exact.map(|exact| Value::from(exact).within_limit()).transpose().field("exact_value")
}

fn default_code(currency: &Currency) -> String {
    currency.code().to_lowercase()
}

impl Importable for ListedGrant {
    const FIELDS: &'static [Field] = &[
        CUSTOMER_ID,
        WALLET_CODE,
        Field::text("reference", "ref grantreference referencenumber grantid").need(Key),
        Field::number("credits", "creditamount grantedcredits credit amount")
            .need(Or(&["remaining"])),
        CURRENCY.need(Qualifier),
        REMAINING,
        EXACT_VALUE,
        DEDUCT,
        STATUS,
        VOIDED,
        TERMINATED,
        Field::text("kind", "grantkind granttype type"),
        PRIORITY,
        Field::date("expires_at", EXPIRY_SYNONYMS),
        Field::text("description", "note notes memo comment"),
        Field::date("effective_at", "effectivedate effectivefrom validfrom startsat startdate"),
        Field::text("metadata", ""),
        price::PRICE_CENTS,
        price::PRICE,
        price::COST_REMAINING,
        price::UNIT_PRICE,
        price::PRICE_CURRENCY,
    ];
    const SUBJECT: Subject = Subject::Credit;
    const MAX_BATCH: usize = GrantRecord::MAX_SET;

    fn read(rows: &RecordRows<'_>) -> Result<Reading<Self>, RowError> {
        if !rows.meaning.is_open() {
            return Ok(Reading::PassedOver(rows.meaning));
        }
        let row = &rows.first;
        row.require_sound()?;
        if rows.meaning == Meaning::Frozen {
            let problem = "only a wallet can be frozen; pass such rows over with --only";
            return Err(Error::invalid("status", problem).into());
        }
        let currency = row.get("currency").currency()?;
        let (left, may_be_money) = amounts::of_credit_at_any_rate(row, currency.as_ref())?;
        let is_scheduled = rows.meaning == Meaning::Scheduled;
        let tells_what_is_left = row.mapping.any_column(&["remaining", "deduct"]).is_some();
        let (credits, price) = if is_scheduled {
            let credits = row.required("credits", Input::credits)?;
            (credits, price::of_whole_grant(row, credits, currency.as_ref())?)
        } else if left == Credits::ZERO && tells_what_is_left {
            return Ok(Reading::PassedOver(Meaning::Spent));
        } else {
            (left, price::of_credit(row, Some(left), currency.as_ref())?)
        };
        let record = GrantRecord {
            customer_id: row.required("customer_id", Input::text)?,
            wallet_code: match currency.as_ref().filter(|_| row.mapping.is_recognized) {
                Some(currency) => {
                    row.get("wallet_code").text()?.unwrap_or_else(|| default_code(currency))
                }
                None => row.required("wallet_code", Input::text)?,
            },
            reference: Some(row.required("reference", Input::text)?),
            credits,
            exact_value: exact_value(row)?,
            kind: row.get("kind").word()?,
            priority: row.get("priority").whole()?,
            expires_at: row.get("expires_at").expiry()?,
            description: row.get("description").text()?,
            effective_at: row.get("effective_at").time()?,
            metadata: row.get("metadata").metadata()?,
            price_currency: row.get("price_currency").currency()?.filter(|_| price.is_some()),
            ..GrantRecord::default()
        };
        Ok(Reading::Record(Self { record, currency, price, may_be_money, is_scheduled }))
    }

    fn customer(&self) -> Option<&str> {
        None
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        let GrantRecord { customer_id, wallet_code, reference, .. } = &mut self.record;
        let mut keys = wallet_keys(customer_id, wallet_code);
        keys.extend(reference.as_mut().map(|it| (KeyField::GrantReference, it)));
        keys
    }

    async fn store(tx: &mut Tx, records: Vec<Self>, from: Loading<'_>) -> Result<StoredBatch> {
        let file = from.file;
        let overlaps =
            file.overlaps.as_deref().filter(|_| !file.mapping.is_chosen_by_user("credits"));
        imports::store_grants(tx, records, overlaps).await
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
            slug: row.required("slug", Input::parsed)?,
            name: row.get("name").text()?,
            unit_price: row.get("unit_price").rate(price_currency.as_ref())?,
            price_currency,
        })
    }
}
