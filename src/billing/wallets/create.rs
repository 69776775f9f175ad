//! Creates wallets, with their opening credit.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::lifecycle::{check_priority, check_purchase_limits};
use super::price::GivenPrice;
use super::{CurrencyRecord, WalletError, WalletView, currencies};
use crate::billing::customers;
use crate::billing::ledger::{Books, GrantKind, GrantSource, NewGrant, Reason, WalletStatus};
use crate::platform::db::{
    Connection, CopyRows, Loaded, Operation, Outcome, Record, Tx, clock, fingerprint, row,
};
use crate::platform::events::EventType;
use crate::types::calendar::{self, DateTime, GivenTime};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{CustomerKey, GrantId, Id, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits, Currency, Denomination, MoneyError, Rate, Value};
use crate::types::text::check_name;

const MAX_FEE_TYPES: usize = 100;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct WalletRecord {
    pub customer_id: String,
    pub code: Option<String>,
    #[serde(default = "usd")]
    pub currency: Currency,
    pub name: Option<String>,
    /// Major units per credit; 1 if left out.
    pub rate_amount: Option<Rate>,
    /// Lower pays first; 1 if left out.
    #[schema(minimum = 1, maximum = 50)]
    pub priority: Option<i16>,
    #[serde(alias = "credits")]
    pub initial_granted_credits: Option<Credits>,
    #[serde(default, deserialize_with = "calendar::input::expiry")]
    pub expiration_at: Option<GivenTime>,
    /// The only fee types that the wallet pays.
    pub applies_to: Option<Vec<String>>,
    pub low_balance_credits: Option<Credits>,
    /// The least that one paid top-up may cost, in minor units of the currency charged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paid_top_up_min_amount_cents: Option<Cents>,
    /// The most that one paid top-up may cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paid_top_up_max_amount_cents: Option<Cents>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Metadata>,
    /// That of the opening credit: `purchased` if it has a price, and otherwise `promotional`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<GrantKind>,
    /// What was paid for the opening credit. Purchased credit with none counts at face value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_cents: Option<Cents>,
    /// The wallet's currency if left out, or the one in which its credit currency is priced.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_currency: Option<Currency>,
    /// What the opening credits are worth, from an export that had to cut them short.
    #[serde(skip)]
    pub exact_value: Option<Value>,
}

fn usd() -> Currency {
    Currency::USD
}

/// A record that has passed its checks, with its defaults filled in.
pub(super) struct CheckedWallet<'a> {
    pub record: &'a WalletRecord,
    pub rate: Rate,
    pub priority: i16,
    pub opening: Option<NewGrant>,
    pub expiration_at: Option<GivenTime>,
    pub applies_to: Option<Vec<&'a str>>,
    pub fingerprint: Vec<u8>,
}

row! {
    struct WalletRow<'a> {
        id: WalletId,
        customer_key: CustomerKey,
        ordinal: i32,
        priority: i16,
        code: Option<&'a str>,
        name: Option<&'a str>,
        currency: &'a Currency,
        rate_amount: Rate,
        applies_to: Option<&'a [&'a str]>,
        expiration_at: Option<DateTime>,
        low_balance_credits: Option<Credits>,
        paid_top_up_min_amount_cents: Option<Cents>,
        paid_top_up_max_amount_cents: Option<Cents>,
        metadata: Option<&'a Metadata>,
        fingerprint: &'a [u8],
        created_at: DateTime,
        updated_at: DateTime,
    }
}

/// What a customer already has.
#[derive(Default)]
struct CustomerWallets {
    count: i32,
    not_terminated: usize,
    by_code: HashMap<String, (WalletId, Option<Vec<u8>>)>,
}

impl Record for WalletRecord {
    type Id = WalletId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<WalletId>> {
        Ok(Self::create(tx, records).await?.0)
    }
}

impl WalletRecord {
    /// Also returns the grants that hold the opening credit of the new wallets.
    pub(in crate::billing) async fn create(
        tx: &mut Tx,
        records: &[Self],
    ) -> Result<(Loaded<WalletId>, Vec<GrantId>)> {
        let defined = currencies::defined_among(
            tx.conn(),
            records.iter().map(|record| &record.currency).collect(),
        )
        .await?;
        let checked: Vec<_> = records.iter().map(|record| record.check(&defined)).collect();
        let customer_ids: Vec<_> =
            checked.iter().flatten().map(|wallet| &*wallet.record.customer_id).collect();
        let known = customers::ensure(tx, &customer_ids).await?;
        let locked = customers::lock(tx, &known.keys()).await?;
        let mut owned = read_existing(tx.conn(), &locked.keys()).await?;
        let (now, max_wallets) =
            (clock::now(tx.conn()).await?, tx.settings().wallets.max_per_customer);

        let mut inserts = CopyRows::new("wallets");
        let mut created = Vec::new();
        let mut store_one = |wallet: CheckedWallet| {
            let (record, customer) = (wallet.record, known.key(&wallet.record.customer_id)?);
            let owned = owned.entry(customer).or_default();
            if let Some((code, (id, stored))) =
                record.code.as_ref().and_then(|code| owned.by_code.get_key_value(code))
            {
                let is_repeat = stored.as_ref() == Some(&wallet.fingerprint);
                return is_repeat
                    .then_some((*id, Outcome::Unchanged))
                    .ok_or_else(|| Error::KeyReused { what: "code", key: code.clone() });
            }
            if owned.not_terminated >= max_wallets {
                return Err(WalletError::TooManyWallets(max_wallets).into());
            }
            let id = WalletId::generate();
            owned.count += 1;
            owned.not_terminated += 1;
            inserts.push(WalletRow {
                id,
                customer_key: customer,
                ordinal: owned.count,
                priority: wallet.priority,
                code: record.code.as_deref(),
                name: record.name.as_deref(),
                currency: &record.currency,
                rate_amount: wallet.rate,
                applies_to: wallet.applies_to.as_deref(),
                expiration_at: wallet.expiration_at.map(|time| time.in_zone(known.zone(customer))),
                metadata: record.metadata.as_ref(),
                low_balance_credits: record.low_balance_credits,
                paid_top_up_min_amount_cents: record.paid_top_up_min_amount_cents,
                paid_top_up_max_amount_cents: record.paid_top_up_max_amount_cents,
                fingerprint: &wallet.fingerprint,
                created_at: now,
                updated_at: now,
            });
            owned
                .by_code
                .extend(record.code.clone().map(|code| (code, (id, Some(wallet.fingerprint)))));
            created.push((id, wallet.opening));
            Ok((id, Outcome::Created))
        };
        let rows = checked.into_iter().map(|wallet| store_one(wallet?)).collect();
        inserts.insert(tx.conn()).await?;

        let mut opening_grants = Vec::new();
        if !created.is_empty() {
            let ids: Vec<_> = created.iter().map(|&(id, _)| id).collect();
            let mut books = Books::open_new_wallets(tx, locked, &ids).await?;
            for (id, opening) in created {
                let mut writer = books.writer(id)?;
                if let Some(opening) = opening {
                    opening_grants.push(writer.deposit(opening, Reason::Grant.into())?);
                }
                writer.raise_event(EventType::WalletCreated);
            }
            books.save(tx).await?;
        }
        Ok((Loaded { rows, new_customers: known.created.len() }, opening_grants))
    }
}

impl Operation for WalletRecord {
    const NAME: &'static str = "wallet.create";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        let (id, _) = self.store_one(tx).await?;
        let wallet = super::find(tx.conn(), id).await?;
        // A file may be loaded again, but whoever asks for one wallet expects a live one.
        if wallet.status == WalletStatus::Terminated {
            return Err(Error::KeyReused { what: "code", key: wallet.code.unwrap_or_default() });
        }
        Ok(wallet)
    }
}

impl WalletRecord {
    /// A wallet with every default.
    pub(crate) fn plain(customer_id: String, currency: Currency) -> Self {
        Self {
            customer_id,
            code: None,
            currency,
            name: None,
            rate_amount: None,
            priority: None,
            initial_granted_credits: None,
            expiration_at: None,
            metadata: None,
            applies_to: None,
            low_balance_credits: None,
            paid_top_up_min_amount_cents: None,
            paid_top_up_max_amount_cents: None,
            kind: None,
            price_cents: None,
            price_currency: None,
            exact_value: None,
        }
    }

    pub(in crate::billing) fn opening_value(&self) -> Result<Value, MoneyError> {
        let denomination = Denomination { currency: self.currency.clone(), rate: self.rate() };
        let credits = self.initial_granted_credits.unwrap_or_default().at_least_zero()?;
        denomination.exact_value_of(credits, self.exact_value)
    }

    pub(crate) fn rate(&self) -> Rate {
        self.rate_amount.unwrap_or(Rate::ONE)
    }

    pub(crate) fn priority(&self) -> i16 {
        self.priority.unwrap_or(1)
    }

    pub(super) fn check(&self, defined: &[CurrencyRecord]) -> Result<CheckedWallet<'_>> {
        check_name("customer_id", &self.customer_id)?;
        check_name("code", &self.code)?;
        check_name("name", &self.name)?;
        currencies::require_defined(&self.currency, defined)?;
        let rate = self.rate();
        if !self.currency.is_money() && rate != Rate::ONE {
            return Err(Error::invalid("rate_amount", "a wallet in a credit currency has no rate"));
        }
        let denomination = Denomination { currency: self.currency.clone(), rate };
        let opening = self.opening_value().field("initial_granted_credits")?;
        let low_balance = self.low_balance_credits.unwrap_or_default().at_least_zero();
        low_balance.and_then(|it| denomination.value_of(it)).field("low_balance_credits")?;

        let priority = self.priority();
        check_priority(Some(priority))?;
        let expiration_at = GivenTime::checked("expiration_at", self.expiration_at)?;
        let applies_to = self.fee_types()?;
        let content = (
            &self.currency,
            &self.name,
            rate,
            priority,
            opening,
            expiration_at,
            &applies_to,
            self.low_balance_credits,
        );
        let limits = (self.paid_top_up_min_amount_cents, self.paid_top_up_max_amount_cents);
        check_purchase_limits(limits.0, limits.1)?;
        let opening = self.opening_grant(opening, &denomination, defined)?;
        let other_kind = opening.as_ref().filter(|grant| grant.kind != GrantKind::Promotional);
        // A wallet that uses no newer field keeps the fingerprint that it had before there were any.
        let fingerprint = match limits {
            _ if let Some(NewGrant { kind, price, .. }) = other_kind => {
                let given = self.price_cents.zip(price.as_ref().map(|price| &price.currency));
                fingerprint(&(content, limits, kind, given))?
            }
            (None, None) => fingerprint(&content)?,
            _ => fingerprint(&(content, limits))?,
        };
        Ok(CheckedWallet {
            record: self,
            rate,
            priority,
            opening,
            expiration_at,
            fingerprint,
            applies_to,
        })
    }

    fn opening_grant(
        &self,
        value: Value,
        denomination: &Denomination,
        defined: &[CurrencyRecord],
    ) -> Result<Option<NewGrant>> {
        let given = GivenPrice {
            kind: self.kind,
            cents: self.price_cents,
            currency: self.price_currency.as_ref(),
        };
        let price = given.resolve(value, denomination, defined)?;
        if value == Value::ZERO && price.as_ref().is_some_and(|price| price.cents > Cents::ZERO) {
            return Err(Error::invalid(
                "price_cents",
                "there is no opening credit to have a price",
            ));
        }
        let grant = NewGrant { price, ..NewGrant::new(value, given.kind(), GrantSource::Manual) };
        Ok((value > Value::ZERO).then_some(grant))
    }

    fn fee_types(&self) -> Result<Option<Vec<&str>>> {
        let given = self.applies_to.as_deref().unwrap_or_default();
        if given.len() > MAX_FEE_TYPES {
            return Err(Error::invalid("applies_to", format!("at most {MAX_FEE_TYPES} fee types")));
        }
        given.iter().try_for_each(|fee_type| check_name("applies_to", fee_type))?;
        let mut fee_types: Vec<&str> = given.iter().map(String::as_str).collect();
        fee_types.sort_unstable();
        fee_types.dedup();
        Ok(Some(fee_types).filter(|fee_types| !fee_types.is_empty()))
    }
}

async fn read_existing(
    conn: &mut Connection,
    customers: &[CustomerKey],
) -> Result<HashMap<CustomerKey, CustomerWallets>> {
    let wallets = sqlx::query!(
        "SELECT id, customer_key, ordinal, status, code, fingerprint FROM wallets WHERE customer_key = ANY ($1)",
        customers as _
    );
    let mut all = HashMap::<_, CustomerWallets>::new();
    for wallet in wallets.fetch_all(conn).await? {
        let owned = all.entry(wallet.customer_key).or_default();
        owned.count = owned.count.max(wallet.ordinal);
        owned.not_terminated += usize::from(wallet.status != WalletStatus::Terminated);
        owned.by_code.extend(wallet.code.map(|code| (code, (wallet.id, wallet.fingerprint))));
    }
    Ok(all)
}
