//! Writes what happened in the books, one statement for each table that changed.

use futures_util::future::BoxFuture;
use sqlx::types::Json;

use super::save_grants::save_grants;
use super::save_periods::{save_waiting_periods, update_schedules};
use super::{Books, HoldStatus, Portion, Wallet, WalletStatus};
use crate::platform::db::{Connection, Tx, Unnest, expect_rows, row};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, HoldId, WalletId};
use crate::types::money::Value;

impl Books {
    /// Books that are dropped unsaved leave nothing behind.
    pub(crate) fn save(self, tx: &mut Tx) -> BoxFuture<'_, Result<()>> {
        // Boxed, it is compiled once and not into each of its many callers.
        Box::pin(self.write(tx))
    }

    async fn write(mut self, tx: &mut Tx) -> Result<()> {
        let (conn, now) = (tx.conn(), self.writes.now);
        save_grants(conn, &mut self.wallets, now).await?;
        save_holds(conn, &self.wallets, now).await?;
        self.writes.served_periods.insert(conn).await?;
        update_schedules(conn, &self.wallets).await?;
        save_waiting_periods(conn, &self.wallets).await?;
        update_statuses(conn, &self.wallets).await?;
        insert_wakeups(conn, &self.wallets).await?;
        self.writes.entries.insert(conn).await?;
        self.writes.outbox.write(conn).await
    }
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

async fn save_holds(conn: &mut Connection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let mut rows = Vec::new();
    for wallet in wallets {
        rows.extend(wallet.holds.values().filter(|hold| hold.is_changed).map(|hold| HoldRow {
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
        customer_key: CustomerKey,
        status: WalletStatus,
        status_at_expiry: Option<WalletStatus>,
        changed_at: DateTime,
    }
}

/// A terminated wallet also loses the credit that was still to come.
async fn update_statuses(conn: &mut Connection, wallets: &[Wallet]) -> Result<()> {
    let mut rows = Vec::new();
    for wallet in wallets {
        rows.extend(wallet.changes.status_changed_at.map(|changed_at| StatusUpdate {
            id: wallet.id,
            customer_key: wallet.customer_key,
            status: wallet.status,
            status_at_expiry: wallet.status_at_expiry,
            changed_at,
        }));
    }
    let update = Unnest::new(
        "WITH ended AS (SELECT * FROM {rows} WHERE status = 'terminated'),
         cancelled AS (
             UPDATE grants g SET status = 'cancelled', updated_at = n.changed_at FROM ended n
             WHERE (g.customer_key, g.wallet_id, g.status) = (n.customer_key, n.id, 'scheduled')),
         dropped AS (
             DELETE FROM waiting_periods p USING ended n
             WHERE (p.customer_key, p.wallet_id) = (n.customer_key, n.id))
         UPDATE wallets w
         SET status = n.status, status_at_expiry = n.status_at_expiry,
             updated_at = greatest(w.updated_at, n.changed_at),
             terminated_at = CASE n.status WHEN 'terminated'
                             THEN coalesce(w.terminated_at, greatest(w.updated_at, n.changed_at)) END
         FROM {rows} WHERE w.id = n.id AND (w.status <> 'terminated' OR n.status = 'terminated')",
    );
    expect_rows("wallets", update.execute(conn, &rows).await?, rows.len())
}

row! {
    struct WakeupRow {
        wallet_id: WalletId,
        customer_key: CustomerKey,
    }
}

async fn insert_wakeups(conn: &mut Connection, wallets: &[Wallet]) -> Result<()> {
    let woken = wallets.iter().filter(|wallet| wallet.changes.woken);
    let rows: Vec<_> = woken
        .map(|wallet| WakeupRow { wallet_id: wallet.id, customer_key: wallet.customer_key })
        .collect();
    let insert = Unnest::new(
        "INSERT INTO wallet_wakeups ({columns}) SELECT * FROM {rows} ON CONFLICT DO NOTHING",
    );
    insert.execute(conn, &rows).await.map(drop)
}
