//! Writes what happened in the books, one statement for each table that changed.

use sqlx::PgConnection;
use sqlx::types::Json;

use super::grant::PendingChange;
use super::{
    Books, GrantKind, GrantSource, GrantStatus, HoldStatus, Portion, Wallet, WalletStatus,
};
use crate::platform::db::{CopyRows, Tx, Unnest, expect_rows, row};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, HoldId, RuleId, TopUpId, TransferId, WalletId};
use crate::types::money::Value;

/// Emptied grants that a wallet may keep open. Closing one costs index writes, and leaving it
/// costs a row in every later read.
const MAX_EMPTY_OPEN_GRANTS: usize = 8;

impl Books {
    pub(crate) async fn save(mut self, tx: &mut Tx) -> Result<()> {
        let (conn, now) = (tx.conn(), self.writes.now);
        self.wallets.iter_mut().for_each(close_emptied_grants);
        insert_grants(conn, &self.wallets, now).await?;
        update_grants(conn, &self.wallets, now).await?;
        save_holds(conn, &self.wallets, now).await?;
        update_statuses(conn, &self.wallets, now).await?;
        insert_wakeups(conn, &self.wallets).await?;
        self.writes.entries.insert(conn).await?;
        self.writes.outbox.write(conn).await
    }
}

fn close_emptied_grants(wallet: &mut Wallet) {
    let is_emptied =
        |grant: &super::Grant| grant.status == GrantStatus::Open && grant.remaining == Value::ZERO;
    if !wallet.changes.damaged
        && (wallet.changes.took_deposit
            || wallet.grants.iter().filter(|grant| is_emptied(grant)).count()
                > MAX_EMPTY_OPEN_GRANTS)
    {
        for grant in wallet.grants.iter_mut().filter(|grant| is_emptied(grant)) {
            grant.edit().status = GrantStatus::Spent;
        }
    }
}

row! {
    struct GrantRow<'a> {
        id: GrantId,
        wallet_id: WalletId,
        customer_key: CustomerKey,
        sequence: i64,
        created_at: DateTime,
        updated_at: DateTime,
        status: GrantStatus,
        kind: GrantKind,
        source: GrantSource,
        priority: i16,
        amount: Value,
        remaining: Value,
        expires_at: Option<DateTime>,
        valid_days: Option<i32>,
        reference: Option<&'a str>,
        description: Option<&'a str>,
        package_code: Option<&'a str>,
        fingerprint: Option<&'a [u8]>,
        rule_id: Option<RuleId>,
        top_up_id: Option<TopUpId>,
        transfer_id: Option<TransferId>,
    }
}

async fn insert_grants(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let mut rows = CopyRows::new("grants");
    for wallet in wallets {
        for grant in &wallet.grants {
            if let PendingChange::Insert(origin) = &grant.change {
                rows.push(GrantRow {
                    id: grant.id,
                    wallet_id: wallet.id,
                    customer_key: wallet.customer_key,
                    sequence: grant.sequence,
                    created_at: now,
                    updated_at: now,
                    status: grant.status,
                    kind: grant.kind,
                    source: origin.source,
                    priority: grant.priority,
                    amount: grant.amount,
                    remaining: grant.remaining,
                    expires_at: grant.expires_at,
                    valid_days: grant.valid_days,
                    reference: origin.reference.as_deref(),
                    description: origin.description.as_deref(),
                    package_code: grant.package_code.as_deref(),
                    fingerprint: origin.fingerprint.as_deref(),
                    rule_id: grant.rule_id,
                    top_up_id: origin.top_up_id,
                    transfer_id: origin.transfer_id,
                });
            }
        }
    }
    rows.insert(conn).await
}

row! {
    struct GrantUpdate {
        id: GrantId,
        stored: Value,
        remaining: Value,
        status: GrantStatus,
        expires_at: Option<DateTime>,
    }
}

async fn update_grants(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let grants = wallets.iter().flat_map(|wallet| &wallet.grants);
    let rows: Vec<_> = grants
        .filter_map(|grant| match grant.change {
            PendingChange::Update(stored) => Some(GrantUpdate {
                id: grant.id,
                stored,
                remaining: grant.remaining,
                status: grant.status,
                expires_at: grant.expires_at,
            }),
            _ => None,
        })
        .collect();
    let update = Unnest::new(
        "UPDATE grants g
         SET remaining = n.remaining, status = n.status, expires_at = n.expires_at, updated_at = $1,
             voided_at = CASE n.status WHEN 'voided' THEN coalesce(g.voided_at, $1) END
         FROM {rows} WHERE g.id = n.id AND g.remaining = n.stored",
    );
    expect_rows("grants", update.bind(now).execute(conn, &rows).await?, rows.len())
}

row! {
    struct HoldRow<'a> {
        id: HoldId,
        wallet_id: WalletId,
        customer_key: CustomerKey,
        status: HoldStatus,
        amount: Value,
        portions: Json<&'a [Portion]>,
        expires_at: DateTime,
    }
}

async fn save_holds(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let mut rows = Vec::new();
    for wallet in wallets {
        rows.extend(wallet.holds.iter().map(|hold| HoldRow {
            id: hold.id,
            wallet_id: wallet.id,
            customer_key: wallet.customer_key,
            status: hold.status,
            amount: hold.amount,
            portions: Json(&hold.portions),
            expires_at: hold.expires_at,
        }));
    }
    let upsert = Unnest::new(
        "INSERT INTO holds AS h ({columns}, created_at, updated_at) SELECT *, $1, $1 FROM {rows}
         ON CONFLICT (id) DO UPDATE
         SET status = excluded.status, amount = excluded.amount, portions = excluded.portions,
             updated_at = $1
         WHERE h.status = 'held'",
    );
    upsert.bind(now).execute(conn, &rows).await.map(drop)
}

row! {
    struct StatusUpdate {
        id: WalletId,
        status: WalletStatus,
    }
}

async fn update_statuses(conn: &mut PgConnection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let changed = wallets.iter().filter(|wallet| wallet.changes.status_changed);
    let rows: Vec<_> =
        changed.map(|wallet| StatusUpdate { id: wallet.id, status: wallet.status }).collect();
    let update = Unnest::new(
        "UPDATE wallets w
         SET status = n.status, updated_at = $1,
             terminated_at = CASE n.status WHEN 'terminated' THEN $1 END
         FROM {rows} WHERE w.id = n.id AND w.status <> 'terminated'",
    );
    expect_rows("wallets", update.bind(now).execute(conn, &rows).await?, rows.len())
}

row! {
    struct WakeupRow {
        wallet_id: WalletId,
        customer_key: CustomerKey,
    }
}

async fn insert_wakeups(conn: &mut PgConnection, wallets: &[Wallet]) -> Result<()> {
    let woken = wallets.iter().filter(|wallet| wallet.changes.woken);
    let rows: Vec<_> = woken
        .map(|wallet| WakeupRow { wallet_id: wallet.id, customer_key: wallet.customer_key })
        .collect();
    let insert = Unnest::new(
        "INSERT INTO wallet_wakeups ({columns}) SELECT * FROM {rows} ON CONFLICT DO NOTHING",
    );
    insert.execute(conn, &rows).await.map(drop)
}
