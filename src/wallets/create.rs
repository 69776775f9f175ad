//! Creates wallets, with their opening credit.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::lifecycle::check_priority;
use super::{WalletError, WalletView, currencies};
use crate::calendar::{self, DateTime};
use crate::customers;
use crate::db::{CopyRows, Loaded, Operation, Outcome, Record, Tx, clock, fingerprint};
use crate::error::{Context, Error, Result};
use crate::events::EventType;
use crate::ids::{CustomerKey, Id, WalletId};
use crate::ledger::{Books, GrantKind, GrantSource, NewGrant, Reason, WalletStatus};
use crate::money::{Credits, Currency, Denomination, Rate, Value};
use crate::text::check_name;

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
    pub expiration_at: Option<DateTime>,
    /// The only fee types that the wallet pays.
    pub applies_to: Option<Vec<String>>,
    pub low_balance_credits: Option<Credits>,
}

fn usd() -> Currency {
    Currency::USD
}

/// A record that has passed its checks, with its defaults filled in.
struct Checked<'a> {
    record: &'a WalletRecord,
    rate: Rate,
    priority: i16,
    opening: Value,
    expiration_at: Option<DateTime>,
    applies_to: Option<Vec<&'a str>>,
    fingerprint: Vec<u8>,
}

/// What a customer already has.
#[derive(Default)]
struct Holdings {
    count: i32,
    not_terminated: usize,
    by_code: HashMap<String, (WalletId, Option<Vec<u8>>)>,
}

impl Record for WalletRecord {
    type Id = WalletId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<WalletId>> {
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
        let mut holdings = read_holdings(tx.conn(), &locked.keys()).await?;
        let (now, max_wallets) =
            (clock::now(tx.conn()).await?, tx.settings().wallets.max_per_customer);

        let mut inserts = CopyRows::new(
            "wallets (id, customer_key, ordinal, priority, code, name, currency, rate_amount, applies_to, \
             expiration_at, low_balance_credits, fingerprint, created_at, updated_at)",
        );
        let mut created = Vec::new();
        let mut store_one = |wallet: Checked| {
            let (record, customer) = (wallet.record, known.key(&wallet.record.customer_id)?);
            let holdings = holdings.entry(customer).or_default();
            if let Some((code, (id, stored))) =
                record.code.as_ref().and_then(|code| holdings.by_code.get_key_value(code))
            {
                let is_repeat = stored.as_ref() == Some(&wallet.fingerprint);
                return is_repeat
                    .then_some((*id, Outcome::Unchanged))
                    .ok_or_else(|| Error::KeyReused { what: "code", key: code.clone() });
            }
            if holdings.not_terminated >= max_wallets {
                return Err(WalletError::TooManyWallets(max_wallets).into());
            }
            let id = WalletId::generate();
            holdings.count += 1;
            holdings.not_terminated += 1;
            inserts.push(&[
                &id,
                &customer,
                &holdings.count,
                &wallet.priority,
                &record.code,
                &record.name,
                &record.currency,
                &wallet.rate,
                &wallet.applies_to,
                &wallet.expiration_at,
                &record.low_balance_credits,
                &wallet.fingerprint,
                &now,
                &now,
            ]);
            holdings
                .by_code
                .extend(record.code.clone().map(|code| (code, (id, Some(wallet.fingerprint)))));
            created.push((id, wallet.opening));
            Ok((id, Outcome::Created))
        };
        let rows = checked.into_iter().map(|wallet| store_one(wallet?)).collect();
        inserts.insert(tx.conn()).await?;

        if !created.is_empty() {
            let mut books = Books::read_for_deposits(tx, locked).await?;
            for (id, opening) in created {
                let mut account = books.account(id)?;
                if opening > Value::ZERO {
                    account.deposit(
                        NewGrant::new(opening, GrantKind::Promotional, GrantSource::Manual),
                        Reason::Grant.into(),
                    )?;
                }
                account.announce(EventType::WalletCreated);
            }
            books.save(tx).await?;
        }
        Ok(Loaded { rows, new_customers: known.created.len() })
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
            applies_to: None,
            low_balance_credits: None,
        }
    }

    fn check(&self, defined: &HashSet<Currency>) -> Result<Checked<'_>> {
        check_name("customer_id", &self.customer_id)?;
        check_name("code", &self.code)?;
        check_name("name", &self.name)?;
        currencies::require_defined(&self.currency, defined)?;
        let rate = self.rate_amount.unwrap_or(Rate::ONE);
        if !self.currency.is_money() && rate != Rate::ONE {
            return Err(Error::invalid("rate_amount", "a wallet in a credit currency has no rate"));
        }
        let denomination = Denomination { currency: self.currency.clone(), rate };
        let value_of = |credits: Option<Credits>| {
            denomination.value_of(credits.unwrap_or_default().at_least_zero()?)
        };
        let opening = value_of(self.initial_granted_credits).field("initial_granted_credits")?;
        value_of(self.low_balance_credits).field("low_balance_credits")?;

        let priority = check_priority(self.priority)?.unwrap_or(1);
        let expiration_at = calendar::checked("expiration_at", self.expiration_at)?;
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
        Ok(Checked {
            record: self,
            rate,
            priority,
            opening,
            expiration_at,
            fingerprint: fingerprint(&content)?,
            applies_to,
        })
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

async fn read_holdings(
    conn: &mut PgConnection,
    customers: &[CustomerKey],
) -> Result<HashMap<CustomerKey, Holdings>> {
    let wallets = sqlx::query!(
        "SELECT id, customer_key, ordinal, status, code, fingerprint FROM wallets WHERE customer_key = ANY ($1)",
        customers as _
    );
    let mut all = HashMap::<_, Holdings>::new();
    for wallet in wallets.fetch_all(conn).await? {
        let holdings = all.entry(wallet.customer_key).or_default();
        holdings.count = holdings.count.max(wallet.ordinal);
        holdings.not_terminated += usize::from(wallet.status != WalletStatus::Terminated);
        holdings.by_code.extend(wallet.code.map(|code| (code, (wallet.id, wallet.fingerprint))));
    }
    Ok(all)
}
