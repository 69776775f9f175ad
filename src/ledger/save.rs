//! Writes what happened in the books, one statement for each table that changed.

use sqlx::PgConnection;
use sqlx::types::Json;

use super::grant::Change;
use super::{Books, GrantStatus, Wallet};
use crate::calendar::DateTime;
use crate::db::{CopyRows, Tx, expect_rows};
use crate::error::Result;
use crate::money::Value;

/// Emptied grants that a wallet may keep open. Closing one costs index writes, and leaving it
/// costs a row in every later read.
const MAX_EMPTY_OPEN_GRANTS: usize = 8;

impl Books {
    pub(crate) async fn save(mut self, tx: &mut Tx) -> Result<()> {
        let (conn, now) = (tx.conn(), self.journal.now);
        self.wallets.iter_mut().for_each(close_emptied_grants);
        insert_grants(conn, &self.wallets, now).await?;
        update_grants(conn, &self.wallets, now).await?;
        save_holds(conn, &self.wallets, now).await?;
        update_statuses(conn, &self.wallets, now).await?;
        insert_wakeups(conn, &self.wallets).await?;
        self.journal.entries.insert(conn).await?;
        self.journal.outbox.write(conn).await
    }
}

fn close_emptied_grants(wallet: &mut Wallet) {
    let is_emptied =
        |grant: &super::Grant| grant.status == GrantStatus::Open && grant.remaining == Value::ZERO;
    if !wallet.marks.damaged
        && (wallet.marks.took_deposit
            || wallet.grants.iter().filter(|grant| is_emptied(grant)).count()
                > MAX_EMPTY_OPEN_GRANTS)
    {
        for grant in wallet.grants.iter_mut().filter(|grant| is_emptied(grant)) {
            grant.edit().status = GrantStatus::Spent;
        }
    }
}

async fn insert_grants(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let mut rows = CopyRows::new(
        "grants (id, wallet_id, customer_key, sequence, created_at, updated_at, status, kind, source, \
         priority, amount, remaining, expires_at, valid_days, reference, description, package_code, \
         fingerprint, rule_id, top_up_id, transfer_id)",
    );
    for wallet in wallets {
        for grant in &wallet.grants {
            if let Change::Insert(origin) = &grant.change {
                rows.push(&[
                    &grant.id,
                    &wallet.id,
                    &wallet.customer_key,
                    &grant.sequence,
                    &now,
                    &now,
                    &grant.status,
                    &grant.kind,
                    &origin.source,
                    &grant.priority,
                    &grant.amount,
                    &grant.remaining,
                    &grant.expires_at,
                    &grant.valid_days,
                    &origin.reference,
                    &origin.description,
                    &grant.package_code,
                    &origin.fingerprint,
                    &grant.rule_id,
                    &origin.top_up_id,
                    &origin.transfer_id,
                ]);
            }
        }
    }
    rows.insert(conn).await
}

async fn update_grants(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let (ids, stored, remaining, statuses, expiries): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
        wallets
            .iter()
            .flat_map(|wallet| &wallet.grants)
            .filter_map(|grant| match grant.change {
                Change::Update(stored) => {
                    Some((grant.id, stored, grant.remaining, grant.status, grant.expires_at))
                }
                _ => None,
            })
            .collect();
    if ids.is_empty() {
        return Ok(());
    }
    let updated = sqlx::query!(
        "UPDATE grants g
         SET remaining = n.remaining, status = n.status, expires_at = n.expires_at, updated_at = $6,
             voided_at = CASE n.status WHEN 'voided' THEN coalesce(g.voided_at, $6) END
         FROM unnest($1::uuid[], $2::numeric[], $3::numeric[], $4::grant_status[], $5::timestamptz[])
              AS n (id, stored, remaining, status, expires_at)
         WHERE g.id = n.id AND g.remaining = n.stored",
        &ids as _, stored as _, remaining as _, statuses as _, expiries as _, now,
    );
    expect_rows("grants", updated.execute(conn).await?, ids.len())
}

async fn save_holds(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let (ids, wallet_ids, customers, statuses, amounts, portions, expiries): (
        Vec<_>,
        Vec<_>,
        Vec<_>,
        Vec<_>,
        Vec<_>,
        Vec<_>,
        Vec<_>,
    ) = wallets
        .iter()
        .flat_map(|wallet| wallet.holds.iter().map(move |hold| (wallet, hold)))
        .map(|(wallet, hold)| {
            (
                hold.id,
                wallet.id,
                wallet.customer_key,
                hold.status,
                hold.amount,
                Json(&hold.portions),
                hold.expires_at,
            )
        })
        .collect();
    if ids.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO holds AS h
             (id, wallet_id, customer_key, status, amount, portions, expires_at, created_at, updated_at)
         SELECT *, $8, $8 FROM unnest($1::uuid[], $2::uuid[], $3::bigint[], $4::hold_status[],
                                      $5::numeric[], $6::jsonb[], $7::timestamptz[])
         ON CONFLICT (id) DO UPDATE
         SET status = excluded.status, amount = excluded.amount, portions = excluded.portions, updated_at = $8
         WHERE h.status = 'held'",
        ids as _, wallet_ids as _, customers as _, statuses as _, amounts as _, portions as _, &expiries, now,
    )
    .execute(conn)
    .await?;
    Ok(())
}

async fn update_statuses(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let (ids, statuses): (Vec<_>, Vec<_>) = wallets
        .iter()
        .filter(|wallet| wallet.marks.status_changed)
        .map(|wallet| (wallet.id, wallet.status))
        .unzip();
    if ids.is_empty() {
        return Ok(());
    }
    let updated = sqlx::query!(
        "UPDATE wallets w
         SET status = n.status, updated_at = $3,
             terminated_at = CASE n.status WHEN 'terminated' THEN $3::timestamptz END
         FROM unnest($1::uuid[], $2::wallet_status[]) AS n (id, status)
         WHERE w.id = n.id AND w.status <> 'terminated'",
        &ids as _,
        statuses as _,
        now,
    );
    expect_rows("wallets", updated.execute(conn).await?, ids.len())
}

async fn insert_wakeups(conn: &mut PgConnection, wallets: &[Wallet]) -> Result<()> {
    let (ids, customers): (Vec<_>, Vec<_>) = wallets
        .iter()
        .filter(|wallet| wallet.marks.woken)
        .map(|wallet| (wallet.id, wallet.customer_key))
        .unzip();
    if ids.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO wallet_wakeups (wallet_id, customer_key)
         SELECT * FROM unnest($1::uuid[], $2::bigint[]) ON CONFLICT DO NOTHING",
        ids as _,
        customers as _,
    )
    .execute(conn)
    .await?;
    Ok(())
}
