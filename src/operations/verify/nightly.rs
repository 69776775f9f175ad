//! Checks the rows that were written since the last clean check, and a share of all others.
//!
//! Postgres stamps each row with the transaction that wrote it. Going by that stamp costs writers
//! nothing, and finds a row that was edited by hand or committed late like any other.

use sqlx::AssertSqlSafe;

use super::{Report, check_all_rows, run_checks};
use crate::platform::db::{Connection, Db, clock};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

/// Customers fall into this many buckets, and each night's share is the next few of them.
const BUCKETS: i64 = 1 << 16;
/// The golden ratio's share of [`BUCKETS`], which spreads consecutive keys evenly over them.
const SPREAD: i64 = 40_503;
/// A row's stamp has 32 bits, so it can be compared only with transactions that are recent.
const MAX_TRANSACTIONS: i64 = 1_000_000_000;

pub(crate) struct Outcome {
    pub report: Report,
    /// How many ledger entries were checked, unless all of them or one customer's were.
    pub entries: Option<i64>,
    /// A check of one customer has none.
    next: Option<Checkpoint>,
}

struct Checkpoint {
    /// The writes of every transaction before this one have been checked.
    horizon: i64,
    next_bucket: i32,
    checked_at: DateTime,
}

/// With a `customer`, it checks all of that customer's rows and no others.
pub(crate) async fn run(db: &Db, customer: Option<CustomerKey>) -> Result<Outcome> {
    if customer.is_some() {
        return Ok(Outcome { report: super::run(db, customer).await?, entries: None, next: None });
    }
    // It writes only temporary objects, which its rollback removes.
    let mut tx = db.snapshot_with_scratch_space().await?;
    let horizon = sqlx::query_scalar!(
        r#"SELECT pg_snapshot_xmin(pg_current_snapshot())::text::bigint AS "horizon!""#
    );
    let (horizon, now) = (horizon.fetch_one(tx.conn()).await?, clock::now(tx.conn()).await?);
    let mut next = Checkpoint { horizon, next_bucket: 0, checked_at: now };

    let nights = db.settings().verify.rotation_nights;
    let last = read_checkpoint(tx.conn(), horizon).await?;
    let share = last.map(|last| (buckets_due(last.checked_at, now, nights), last));
    let (report, entries) = match share.filter(|(buckets, _)| *buckets < BUCKETS) {
        None => (check_all_rows(&mut tx, None).await?, None),
        Some((buckets, last)) => {
            next.next_bucket = ((i64::from(last.next_bucket) + buckets) % BUCKETS) as i32;
            let entries = gather_rows(tx.conn(), &last, buckets).await?;
            (run_checks(&mut tx, "", None).await?, Some(entries))
        }
    };
    tx.rollback().await?;
    Ok(Outcome { report, entries, next: Some(next) })
}

/// A share for each night since the last check, and at least one.
fn buckets_due(last: DateTime, now: DateTime, nights: u32) -> i64 {
    let nights_since = (((now - last).num_hours() + 12) / 24).max(1);
    nights_since * (BUCKETS as u32).div_ceil(nights) as i64
}

/// Gives none if it cannot be used: after a restore, or without the right to temporary tables.
async fn read_checkpoint(conn: &mut Connection, horizon: i64) -> Result<Option<Checkpoint>> {
    let checkpoint = sqlx::query_as!(
        Checkpoint,
        r#"SELECT horizon::text::bigint AS "horizon!", next_bucket, checked_at FROM verify_checkpoint
           WHERE xmin = written_by::xid AND $1 - horizon::text::bigint BETWEEN 0 AND $2
             AND has_database_privilege(current_database(), 'TEMPORARY')"#,
        horizon,
        MAX_TRANSACTIONS,
    );
    Ok(checkpoint.fetch_optional(conn).await?)
}

/// Creates the sets that the checks read, and counts the entries among them.
async fn gather_rows(conn: &mut Connection, last: &Checkpoint, buckets: i64) -> Result<i64> {
    let (horizon, offset) = (last.horizon, BUCKETS - i64::from(last.next_bucket));
    let statements = format!(
        "SET LOCAL work_mem = '64MB'; SET LOCAL default_statistics_target = 1;
         CREATE FUNCTION pg_temp.is_chosen(stamp xid, customer bigint) RETURNS boolean STABLE
         RETURN age(stamp) BETWEEN 0 AND age('{horizon}'::xid8::xid)
             OR (customer % {BUCKETS} * {SPREAD} + {offset}) % {BUCKETS} < {buckets};
         {}",
        include_str!("recent_rows.sql")
    );
    sqlx::raw_sql(AssertSqlSafe(statements)).execute(&mut *conn).await?;
    let count = sqlx::query_scalar("SELECT count(*) FROM checked_entries").persistent(false);
    Ok(count.fetch_one(conn).await?)
}

impl Outcome {
    /// Stores where the next check starts. After a fault that is the beginning, so that no later
    /// night can pass until the fault is mended.
    pub(crate) async fn save(&self, conn: &mut Connection) -> Result<()> {
        if !self.report.ok {
            sqlx::query!("DELETE FROM verify_checkpoint").execute(conn).await?;
            return Ok(());
        }
        let Some(next) = &self.next else { return Ok(()) };
        sqlx::query!(
            "INSERT INTO verify_checkpoint (horizon, next_bucket, checked_at)
             VALUES ($1::bigint::text::xid8, $2, $3)
             ON CONFLICT (only_row) DO UPDATE
             SET horizon = excluded.horizon, next_bucket = $2, checked_at = $3, written_by = DEFAULT",
            next.horizon,
            next.next_bucket,
            next.checked_at,
        )
        .execute(conn)
        .await?;
        Ok(())
    }
}
