//! Loads the corrected record of a wallet that outlived the undo of its import.

use std::collections::{HashMap, HashSet};

use sqlx::types::Json;

use super::create::WalletRecord;
use super::currencies;
use crate::billing::customers;
use crate::billing::ledger::{Books, Reason};
use crate::platform::db::{Tx, Unnest, expect_rows, row};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits};

/// The wallet that took a record, and its new opening grant.
pub(in crate::billing) type Refilled = (WalletId, Option<GrantId>);

row! {
    struct TermsRow<'a> {
        id: WalletId,
        priority: i16,
        name: Option<&'a str>,
        // Postgres has no array of arrays of different lengths.
        applies_to: Option<Json<Vec<&'a str>>>,
        expiration_at: Option<DateTime>,
        metadata: Option<&'a Metadata>,
        low_balance_credits: Option<Credits>,
        paid_top_up_min_amount_cents: Option<Cents>,
        paid_top_up_max_amount_cents: Option<Cents>,
        fingerprint: Vec<u8>,
    }
}

/// Gives each waiting wallet that one of `records` names its terms and opening credit, after which
/// storing that record finds it unchanged. The result is by the record's index.
pub(in crate::billing) async fn reload(
    tx: &mut Tx,
    records: &[WalletRecord],
) -> Result<HashMap<usize, Result<Refilled>>> {
    let mut results = HashMap::new();
    let owners: Vec<_> = waiting(tx, records).await?.into_values().map(|(key, _)| key).collect();
    if owners.is_empty() {
        return Ok(results);
    }
    let locked = customers::lock(tx, &owners).await?;
    let mut waiting = waiting(tx, records).await?;
    let mut books = Books::open(tx, locked).await?;
    let named = records.iter().map(|record| &record.currency).collect();
    let defined = currencies::defined_among(tx.conn(), named).await?;

    let (mut terms, mut ended) = (Vec::new(), Vec::new());
    for (index, record) in records.iter().enumerate() {
        let Ok(checked) = record.check(&defined) else { continue };
        let name = (record.customer_id.clone(), record.code.clone().unwrap_or_default());
        let Some((_, id)) = waiting.remove(&name) else { continue };
        let mut writer = books.writer(id)?;
        if writer.require_alive().is_err() {
            ended.push(id);
            continue;
        }
        let kept = &writer.wallet().denomination;
        if (&kept.currency, kept.rate) != (&record.currency, checked.rate) {
            let problem = format!(
                "the wallet outlived the undo because it has other credit, holds or rules, and it \
                 stays in {} at rate {}; terminate it and load the file again, or use another code",
                kept.currency, kept.rate
            );
            results.insert(index, Err(Error::invalid("code", problem)));
            continue;
        }
        let deposit = |opening| writer.deposit(opening, Reason::Grant.into());
        let grant = checked.opening.map(deposit).transpose()?;
        writer.announce_update(record.metadata.clone());
        results.insert(index, Ok((id, grant)));
        terms.push(TermsRow {
            id,
            priority: checked.priority,
            name: record.name.as_deref(),
            applies_to: checked.applies_to.map(Json),
            expiration_at: checked.expiration_at.map(|time| time.in_zone(writer.customer.timezone)),
            metadata: record.metadata.as_ref(),
            low_balance_credits: record.low_balance_credits,
            paid_top_up_min_amount_cents: record.paid_top_up_min_amount_cents,
            paid_top_up_max_amount_cents: record.paid_top_up_max_amount_cents,
            fingerprint: checked.fingerprint,
        });
    }
    let now = books.now();
    books.save(tx).await?;
    release_codes(tx, &ended).await?;
    let update = Unnest::new(
        "WITH done AS (
             DELETE FROM wallets_awaiting_reload a USING {rows} JOIN wallets w ON w.id = n.id
             WHERE (a.customer_key, a.wallet_id) = (w.customer_key, w.id)),
         -- It has replaced itself, so no later wallet takes over its usage events.
         restored AS (
             DELETE FROM undone_wallets u USING {rows} JOIN wallets w ON w.id = n.id
             WHERE (u.customer_key, u.wallet_id) = (w.customer_key, w.id))
         UPDATE wallets w
         SET priority = n.priority, name = n.name, expiration_at = n.expiration_at,
             metadata = n.metadata,
             applies_to = (SELECT array_agg(fee) FROM jsonb_array_elements_text(n.applies_to) fee),
             low_balance_credits = n.low_balance_credits, fingerprint = n.fingerprint,
             paid_top_up_min_amount_cents = n.paid_top_up_min_amount_cents,
             paid_top_up_max_amount_cents = n.paid_top_up_max_amount_cents, updated_at = $1
         FROM {rows} WHERE w.id = n.id",
    );
    expect_rows("wallets", update.bind(now).execute(tx.conn(), &terms).await?, terms.len())?;
    Ok(results)
}

/// The waiting wallets of these records' customers, by customer and code.
async fn waiting(
    tx: &mut Tx,
    records: &[WalletRecord],
) -> Result<HashMap<(String, String), (CustomerKey, WalletId)>> {
    // Postgres cannot take a NUL, and no stored id has one.
    let ids = records.iter().map(|record| &*record.customer_id).filter(|id| !id.contains('\0'));
    let wallets = sqlx::query!(
        r#"SELECT c.customer_id, w.code AS "code!", w.customer_key, w.id
           FROM customers c JOIN wallets_awaiting_reload a ON a.customer_key = c.key
           JOIN wallets w ON (w.customer_key, w.id) = (a.customer_key, a.wallet_id)
           WHERE c.customer_id = ANY ($1) AND EXISTS (SELECT FROM wallets_awaiting_reload)"#,
        ids.collect::<Vec<_>>() as _,
    );
    let wallets = wallets.map(|row| ((row.customer_id, row.code), (row.customer_key, row.id)));
    Ok(wallets.fetch_all(tx.conn()).await?.into_iter().collect())
}

/// Renames wallets that have ended, so that a corrected file can use their codes.
pub(in crate::billing) async fn release_codes(tx: &mut Tx, wallets: &[WalletId]) -> Result<()> {
    crate::billing::reloads::forget_wallets(tx, wallets).await?;
    sqlx::query!(
        "WITH renamed AS (
             UPDATE wallets SET code = undone_name(code, id)
             WHERE id = ANY ($1) RETURNING customer_key, id),
         undone AS (
             INSERT INTO undone_wallets (customer_key, wallet_id, last_ordinal)
             SELECT *, (SELECT max(ordinal) FROM wallets WHERE customer_key = r.customer_key)
             FROM renamed r
             ON CONFLICT (customer_key, wallet_id) DO UPDATE SET last_sequence = NULL)
         DELETE FROM wallets_awaiting_reload
         WHERE (customer_key, wallet_id) IN (SELECT * FROM renamed)",
        wallets as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// Those of `wallets` that an undo has ended, or has kept for a corrected file.
pub(in crate::billing) async fn undone_among(
    tx: &mut Tx,
    wallets: &[WalletId],
) -> Result<HashSet<WalletId>> {
    if wallets.is_empty() {
        return Ok(HashSet::new());
    }
    let undone = sqlx::query_scalar!(
        "SELECT w.id FROM wallets w JOIN undone_wallets u
             ON (u.customer_key, u.wallet_id) = (w.customer_key, w.id)
         WHERE w.id = ANY ($1)",
        wallets as _,
    );
    Ok(undone.fetch_all(tx.conn()).await?.into_iter().collect())
}

/// Keeps wallets for a corrected file. Until it comes, no record counts as a repeat of theirs.
pub(in crate::billing) async fn await_reload(tx: &mut Tx, wallets: &[WalletId]) -> Result<()> {
    sqlx::query!(
        "WITH kept AS (UPDATE wallets SET fingerprint = NULL WHERE id = ANY ($1)
                       RETURNING customer_key, id),
         undone AS (
             INSERT INTO undone_wallets (customer_key, wallet_id, last_ordinal, last_sequence)
             SELECT *, (SELECT max(ordinal) FROM wallets WHERE customer_key = k.customer_key),
                    (SELECT coalesce(max(sequence), 0) FROM ledger_entries WHERE wallet_id = k.id)
             FROM kept k ON CONFLICT DO NOTHING)
         INSERT INTO wallets_awaiting_reload SELECT * FROM kept ON CONFLICT DO NOTHING",
        wallets as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}
