//! Stores the wallets or the grants of a file.

use std::collections::HashMap;

use rust_decimal::Decimal;
use rust_decimal::RoundingStrategy::MidpointAwayFromZero;

use super::batch::{StoredBatch, changed_ids};
use super::customers::simplified;
use crate::billing::ledger::Books;
use crate::billing::wallets::{GrantRecord, WalletRecord, after_undo};
use crate::platform::db::{Outcome, Record, Tx};
use crate::types::calendar::GivenTime;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{GrantId, ImportId, WalletId};
use crate::types::money::{Cents, Currency, Denomination, Rate, Value};

/// A wallet as a file shows it.
pub(crate) struct ListedWallet {
    pub record: WalletRecord,
    /// It only counts when the wallet is created, since an operator may have changed it since.
    pub is_frozen: bool,
}

pub(crate) async fn store_wallets(tx: &mut Tx, listed: Vec<ListedWallet>) -> Result<StoredBatch> {
    let (records, frozen): (Vec<_>, Vec<_>) =
        listed.into_iter().map(|it| (it.record, it.is_frozen)).unzip();
    let refusals = similar_codes(tx, &records).await?;
    let (records, frozen) =
        (without_refusals(records, &refusals), without_refusals(frozen, &refusals));
    Ok(with_refusals(store_wallet_records(tx, &records, &frozen).await?, refusals))
}

/// Refuses `Main` for a customer who has `main`, which would give the same opening credit twice. An
/// export shows a wallet that has no code under its id, so that is refused too.
async fn similar_codes(tx: &mut Tx, listed: &[WalletRecord]) -> Result<Vec<Option<Error>>> {
    let ids = listed.iter().map(|record| &*record.customer_id).filter(|id| !id.contains('\0'));
    let stored = sqlx::query!(
        r#"SELECT c.customer_id, array_remove(array_agg(w.code), NULL) AS "codes!",
                  array_agg(w.id) AS "ids!: Vec<WalletId>"
           FROM customers c JOIN wallets w ON w.customer_key = c.key
           WHERE c.customer_id = ANY ($1) GROUP BY 1"#,
        ids.collect::<Vec<_>>() as _,
    );
    let stored = stored.map(|row| (row.customer_id, (row.codes, row.ids)));
    let stored: HashMap<_, _> = stored.fetch_all(tx.conn()).await?.into_iter().collect();
    let refusal = |record: &WalletRecord| {
        let (code, (codes, ids)) = record.code.as_ref().zip(stored.get(&record.customer_id))?;
        if codes.contains(code) {
            return None;
        }
        if code.parse().is_ok_and(|id| ids.contains(&id)) {
            return Some(Error::invalid(
                "code",
                "is the id of a wallet that the customer already has",
            ));
        }
        let simple = simplified(code);
        let known = codes.iter().find(|known| simplified(known) == simple)?;
        let problem =
            format!("looks like the customer's wallet {known:?}; use that or another code");
        Some(Error::invalid("code", problem))
    };
    Ok(listed.iter().map(refusal).collect())
}

fn without_refusals<R>(listed: impl IntoIterator<Item = R>, refusals: &[Option<Error>]) -> Vec<R> {
    let fitting = listed.into_iter().zip(refusals).filter(|(_, refusal)| refusal.is_none());
    fitting.map(|(record, _)| record).collect()
}

/// Puts the refusals back in their places, among the outcomes of the other records.
fn with_refusals(mut batch: StoredBatch, refusals: Vec<Option<Error>>) -> StoredBatch {
    let mut outcomes = std::mem::take(&mut batch.rows).into_iter();
    let rows = refusals.into_iter().filter_map(|it| it.map(Err).or_else(|| outcomes.next()));
    StoredBatch { rows: rows.collect(), ..batch }
}

async fn store_wallet_records(
    tx: &mut Tx,
    records: &[WalletRecord],
    frozen: &[bool],
) -> Result<StoredBatch> {
    let reloaded = after_undo::reload(tx, records).await?;
    let (loaded, opening_grants) = WalletRecord::create(tx, records).await?;
    let created = changed_ids(&loaded);
    let is_created = |row: &&(_, Outcome)| row.1 == Outcome::Created;
    let to_freeze = loaded.rows.iter().zip(frozen).filter(|(_, is_frozen)| **is_frozen);
    let mut to_freeze =
        Vec::from_iter(to_freeze.flat_map(|(row, _)| row).filter(is_created).map(|it| it.0));
    let mut batch = StoredBatch::from(loaded);
    batch.changed.grants = opening_grants;
    batch.changed.wallets = created;
    for (index, result) in reloaded {
        batch.rows[index] = result.map(|(wallet, grant)| {
            batch.changed.wallets.push(wallet);
            to_freeze.extend(frozen[index].then_some(wallet));
            batch.changed.grants.extend(grant);
            Outcome::Created
        });
    }
    for (record, _) in records.iter().zip(&batch.rows).filter(|(_, outcome)| outcome.is_ok()) {
        batch.amounts.add(&record.currency, record.opening_value().unwrap_or_default());
    }
    name_wallet_conflicts(tx, records, &mut batch.rows).await?;
    freeze(tx, &to_freeze).await?;
    Ok(batch)
}

async fn freeze(tx: &mut Tx, ids: &[WalletId]) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let mut books = Books::open_for_wallets(tx, ids).await?;
    for &id in ids {
        let mut writer = books.writer(id)?;
        // A wallet may be loaded with an expiry that has passed.
        if writer.require_alive().is_ok() {
            writer.set_frozen(true)?;
        }
    }
    books.save(tx).await.map(drop)
}

/// A price as a file gives it. It may be a share of one, with a fraction of a minor unit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ListedPrice {
    Minor(Decimal),
    Major(Decimal),
}

impl ListedPrice {
    /// To the nearest minor unit.
    pub(crate) fn in_cents(self, currency: &Currency) -> Result<Cents> {
        let round =
            |amount: Decimal, places| amount.round_dp_with_strategy(places, MidpointAwayFromZero);
        match self {
            Self::Minor(amount) => round(amount, 0).try_into().field("price_cents"),
            Self::Major(amount) if currency.is_money() => {
                currency.cents_from_major(round(amount, currency.exponent())).field("price")
            }
            Self::Major(_) => {
                Err(Error::invalid("price_currency", format!("is needed to price {currency}")))
            }
        }
    }
}

/// A grant as a file shows it.
pub(crate) struct ListedGrant {
    pub record: GrantRecord,
    /// It must be the wallet's.
    pub currency: Option<Currency>,
    /// Its minor unit may be one that only the wallet can tell.
    pub price: Option<ListedPrice>,
    /// Its heading does not say that the amount is in credits. Beside a currency, it may be money.
    pub may_be_money: bool,
    /// It has yet to start, so no wallet's balance holds it.
    pub is_scheduled: bool,
}

/// `overlaps` is the layout of a file of wallets whose opening credit is these grants, if any.
pub(crate) async fn store_grants(
    tx: &mut Tx,
    mut listed: Vec<ListedGrant>,
    overlaps: Option<&str>,
) -> Result<StoredBatch> {
    let mut refusals = fit_to_wallets(tx, &mut listed).await?;
    if let Some(layout) = overlaps {
        for (at, error) in already_loaded(tx, &listed, layout).await? {
            refusals[at] = Some(error);
        }
    }
    let records = without_refusals(listed.into_iter().map(|grant| grant.record), &refusals);
    Ok(with_refusals(store_grant_records(tx, &records).await?, refusals))
}

/// Gives each grant its price, and says why its units do not fit its wallet, if they do not.
async fn fit_to_wallets(tx: &mut Tx, listed: &mut [ListedGrant]) -> Result<Vec<Option<Error>>> {
    let mut refusals: Vec<_> = listed.iter().map(|_| None).collect();
    if listed.iter().all(|grant| grant.currency.is_none() && grant.price.is_none()) {
        return Ok(refusals);
    }
    let wallets = sqlx::query!(
        r#"SELECT n.place AS "place!", w.currency, w.rate_amount
           FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS n (customer_id, code, place)
           JOIN customers c ON c.customer_id = n.customer_id
           JOIN wallets w ON w.customer_key = c.key AND w.code = n.code"#,
        names(listed, |record| &record.customer_id) as _,
        names(listed, |record| &record.wallet_code) as _,
    );
    for wallet in wallets.fetch_all(tx.conn()).await? {
        let (at, rate) = (wallet.place as usize - 1, wallet.rate_amount);
        refusals[at] = match &listed[at].currency {
            Some(currency) if *currency != wallet.currency => {
                let problem = format!("is {currency}, but the wallet is in {}", wallet.currency);
                Some(Error::invalid("currency", problem))
            }
            Some(_) if listed[at].may_be_money && rate != Rate::ONE => {
                let problem = format!(
                    "may be money or credits, and a credit is worth {rate} here; give credits, and \
                     say so with --column credits=HEADING"
                );
                Some(Error::invalid("credits", problem))
            }
            _ => {
                let ListedGrant { record, price, .. } = &mut listed[at];
                let currency = record.price_currency.as_ref().unwrap_or(&wallet.currency);
                let cents = price.map(|price| price.in_cents(currency)).transpose();
                cents.map(|cents| record.price_cents = cents).err()
            }
        };
    }
    Ok(refusals)
}

/// Postgres cannot take a NUL, and no stored name has one.
fn names(listed: &[ListedGrant], name: fn(&GrantRecord) -> &str) -> Vec<Option<&str>> {
    listed.iter().map(|it| Some(name(&it.record)).filter(|name| !name.contains('\0'))).collect()
}

/// The exported grants whose credit is here already, by their places: as the grants themselves, or
/// as the opening credit of wallets that were loaded with `layout`.
async fn already_loaded(
    tx: &mut Tx,
    listed: &[ListedGrant],
    layout: &str,
) -> Result<Vec<(usize, Error)>> {
    // A grant that had no reference is loaded under its id.
    let ids = listed.iter().map(|it| it.record.reference.as_ref()?.parse::<GrantId>().ok());
    let found = sqlx::query!(
        r#"WITH opened AS MATERIALIZED (
               SELECT unnest(b.grants) AS grant_id, i.id FROM imports i
               JOIN import_batches b ON b.import_id = i.id
               WHERE i.layout = $4 AND i.undone_at IS NULL)
           SELECT n.place AS "place!", o.id AS "import?: ImportId"
           FROM unnest($1::text[], $2::text[], $3::uuid[])
                WITH ORDINALITY AS n (customer_id, code, grant_id, place)
           JOIN customers c ON c.customer_id = n.customer_id
           JOIN wallets w ON w.customer_key = c.key AND w.code = n.code
           JOIN grants g ON (g.customer_key, g.wallet_id) = (w.customer_key, w.id)
           LEFT JOIN opened o ON o.grant_id = g.id
           WHERE o.id IS NOT NULL OR g.id = n.grant_id"#,
        names(listed, |record| &record.customer_id) as _,
        names(listed, |record| &record.wallet_code) as _,
        Vec::from_iter(ids) as _,
        layout,
    );
    let refusal = |import| match import {
        None => Error::invalid("reference", "is the id of a grant that this wallet already has"),
        Some(import) => Error::Failed(format!(
            "the wallet's balance came from an export of wallets, which holds this credit too; run \
             `drawdown imports undo {import}` and load the wallets with --ignore-column \
             credits_balance, or if this is other credit, give --column credits=credits_remaining"
        )),
    };
    let found = found.map(|row| (row.place as usize - 1, row.import)).fetch_all(tx.conn()).await?;
    let found =
        found.into_iter().filter(|&(at, import)| import.is_none() || !listed[at].is_scheduled);
    Ok(found.map(|(at, import)| (at, refusal(import))).collect())
}

async fn store_grant_records(tx: &mut Tx, records: &[GrantRecord]) -> Result<StoredBatch> {
    let loaded = GrantRecord::store(tx, records).await?;
    let good: Vec<_> = loaded.rows.iter().flatten().map(|&(id, _)| id).collect();
    let created = changed_ids(&loaded);
    let mut batch = StoredBatch::from(loaded);
    batch.changed.grants = created;
    // Only the wallet knows what its credits are worth.
    let sums = sqlx::query!(
        r#"SELECT w.currency, sum(g.amount) AS "amount!: Value"
           FROM grants g JOIN wallets w ON (w.customer_key, w.id) = (g.customer_key, g.wallet_id)
           WHERE g.id = ANY ($1) GROUP BY w.currency"#,
        good as _,
    );
    for sum in sums.fetch_all(tx.conn()).await? {
        batch.amounts.add(&sum.currency, sum.amount);
    }
    name_grant_conflicts(tx, records, &mut batch.rows).await?;
    Ok(batch)
}

/// A fingerprint only tells that a record differs. These look up what is stored, to say where.
async fn name_wallet_conflicts(
    tx: &mut Tx,
    records: &[WalletRecord],
    outcomes: &mut [Result<Outcome>],
) -> Result<()> {
    let (places, conflicts) = conflicts(records, outcomes);
    if places.is_empty() {
        return Ok(());
    }
    let stored = sqlx::query!(
        r#"SELECT n.place AS "place!", w.currency, w.name, w.rate_amount, w.priority,
                  w.expiration_at, w.applies_to, w.low_balance_credits,
                  opening.amount AS "opening?: Value", opening.price_cents AS "price?: Cents"
           FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS n (customer_id, code, place)
           JOIN customers c ON c.customer_id = n.customer_id
           JOIN wallets w ON w.customer_key = c.key AND w.code = n.code
           LEFT JOIN LATERAL (
               SELECT e.amount, g.price_cents FROM ledger_entries e JOIN grants g ON g.id = e.grant_id
               WHERE e.wallet_id = w.id AND e.sequence = 1
                 AND e.created_at <= w.created_at + '1 minute') opening ON true"#,
        conflicts.iter().map(|record| &*record.customer_id).collect::<Vec<_>>() as _,
        conflicts.iter().map(|record| record.code.as_deref()).collect::<Vec<_>>() as _,
    );
    for old in stored.fetch_all(tx.conn()).await? {
        let (place, new) = (places[old.place as usize - 1], conflicts[old.place as usize - 1]);
        let mut fee_types = new.applies_to.clone().unwrap_or_default();
        fee_types.sort();
        fee_types.dedup();
        let opening = new.opening_value().unwrap_or_default();
        let fields = [
            ("currency", new.currency != old.currency),
            ("name", new.name != old.name),
            ("rate_amount", new.rate() != old.rate_amount),
            ("priority", new.priority() != old.priority),
            ("initial_granted_credits", opening != old.opening.unwrap_or_default()),
            ("expiration_at", !GivenTime::matches(new.expiration_at, old.expiration_at)),
            ("price", new.price_cents.is_some() && new.price_cents != old.price),
            ("applies_to", fee_types != old.applies_to.unwrap_or_default()),
            ("low_balance_credits", new.low_balance_credits != old.low_balance_credits),
        ];
        name_fields(&mut outcomes[place], &fields);
    }
    Ok(())
}

async fn name_grant_conflicts(
    tx: &mut Tx,
    records: &[GrantRecord],
    outcomes: &mut [Result<Outcome>],
) -> Result<()> {
    let (places, conflicts) = conflicts(records, outcomes);
    if places.is_empty() {
        return Ok(());
    }
    let stored = sqlx::query!(
        r#"SELECT n.place AS "place!", w.currency, w.rate_amount, g.amount, g.kind, g.priority,
                  g.effective_at, g.expires_at, g.description, g.price_cents
           FROM unnest($1::text[], $2::text[], $3::text[])
                WITH ORDINALITY AS n (customer_id, code, reference, place)
           JOIN customers c ON c.customer_id = n.customer_id
           JOIN wallets w ON w.customer_key = c.key AND w.code = n.code
           JOIN grants g ON g.wallet_id = w.id AND g.reference = n.reference"#,
        conflicts.iter().map(|record| &*record.customer_id).collect::<Vec<_>>() as _,
        conflicts.iter().map(|record| &*record.wallet_code).collect::<Vec<_>>() as _,
        conflicts.iter().map(|record| record.reference.as_deref()).collect::<Vec<_>>() as _,
    );
    for old in stored.fetch_all(tx.conn()).await? {
        let (place, new) = (places[old.place as usize - 1], conflicts[old.place as usize - 1]);
        let wallet = Denomination { currency: old.currency, rate: old.rate_amount };

        let fields = [
            ("credits", new.value(&wallet) != Ok(old.amount)),
            ("kind", new.kind() != old.kind),
            ("priority", new.priority() != old.priority),
            ("expires_at", !GivenTime::matches(new.expires_at, old.expires_at)),
            ("effective_at", !GivenTime::matches(new.effective_at, old.effective_at)),
            ("price", new.price_cents.is_some() && new.price_cents != old.price_cents),
            ("description", new.description != old.description),
        ];
        name_fields(&mut outcomes[place], &fields);
    }
    Ok(())
}

/// The records whose key is taken, and their places among all.
fn conflicts<'a, R>(records: &'a [R], outcomes: &[Result<Outcome>]) -> (Vec<usize>, Vec<&'a R>) {
    let is_conflict = |&(at, _): &(usize, &R)| matches!(outcomes[at], Err(Error::KeyReused { .. }));
    records.iter().enumerate().filter(is_conflict).unzip()
}

fn name_fields(outcome: &mut Result<Outcome>, fields: &[(&str, bool)]) {
    let differing: Vec<_> = fields.iter().filter(|field| field.1).map(|field| field.0).collect();
    if let (Err(error), false) = (&*outcome, differing.is_empty()) {
        let message = format!("{error}: it differs in {}", differing.join(", "));
        *outcome = Err(Error::Refused { code: "KEY_REUSED", message });
    }
}
