//! Transactions, each kind with the planner settings and time limits that suit it.

use std::time::Duration;

use futures_util::future::BoxFuture;

use super::{Connection, Db, PooledConnection};
use crate::platform::settings::Settings;
use crate::types::error::{Error, Result};

/// Writes reach their rows by key. Left alone, the planner scans whole tables for each batch
/// whenever statistics are stale, as they are right after an import.
const KEYED_PLANS: &str = "SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; \
    SET LOCAL plan_cache_mode = force_generic_plan";
const INDEX_SCANS: &str = "SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off";
const SNAPSHOT: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

/// It is short so that a waiting transaction soon gets to check whether the holder has stalled.
const LOCK_TIMEOUT: Duration = Duration::from_secs(5);

/// An open transaction. Dropping it rolls it back.
pub(crate) struct Tx {
    inner: PooledConnection,
    db: Db,
    is_writing: bool,
}

impl Db {
    /// Starts a transaction that writes.
    pub(crate) async fn begin(&self) -> Result<Tx> {
        self.begin_writing(None, false).await
    }

    /// Starts a transaction that writes large sets. It discards cached plans, since one that was
    /// made while the tables were small can be very slow now.
    pub(crate) async fn begin_batch(&self) -> Result<Tx> {
        self.begin_writing(None, true).await
    }

    /// Runs a statement in a transaction of its own. One that commits by itself would not notice if
    /// its wait for a synchronous standby were cancelled, so use this for a write that is relied on.
    pub(crate) async fn write<T>(
        &self,
        statement: impl AsyncFnOnce(&mut Connection) -> sqlx::Result<T>,
    ) -> Result<T> {
        let mut tx = self.begin().await?;
        let output = statement(tx.conn()).await?;
        tx.commit().await.map(|()| output)
    }

    /// Starts a transaction that only reads, and sees one moment throughout.
    pub(crate) async fn snapshot(&self) -> Result<Tx> {
        self.begin_with(SNAPSHOT.into()).await
    }

    /// A snapshot that may create temporary tables.
    pub(crate) async fn snapshot_with_scratch_space(&self) -> Result<Tx> {
        self.begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ".into()).await
    }

    /// A snapshot for reading pages, which keeps to index order. When one ledger is far longer than
    /// the statistics say, or than the others, the planner would read all of it for each page.
    pub(crate) async fn lookup(&self) -> Result<Tx> {
        self.begin_with(format!("{SNAPSHOT}; {INDEX_SCANS}")).await
    }

    /// A snapshot for reading by key. Its plans are kept, since making one costs more than the read.
    pub(crate) async fn keyed_lookup(&self) -> Result<Tx> {
        self.begin_with(format!("{SNAPSHOT}; {INDEX_SCANS}; {KEYED_PLANS}")).await
    }

    /// Reading after a lock sees the last holder's work only under READ COMMITTED.
    pub(super) fn begin_writing(
        &self,
        lock_timeout: Option<Duration>,
        discard_plans: bool,
    ) -> BoxFuture<'_, Result<Tx>> {
        let begun = self.begin_with(format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED; {INDEX_SCANS}; {KEYED_PLANS}; \
             SET LOCAL lock_timeout = {}; \
             SET LOCAL idle_in_transaction_session_timeout = {}{}",
            lock_timeout.unwrap_or(LOCK_TIMEOUT).as_millis(),
            self.settings.database.stall_timeout.as_millis(),
            if discard_plans { "; DISCARD PLANS" } else { "" },
        ));
        Box::pin(async { Ok(Tx { is_writing: true, ..begun.await? }) })
    }

    fn begin_with(&self, statement: String) -> BoxFuture<'_, Result<Tx>> {
        Box::pin(async move {
            let mut inner = self.pool.acquire().await?;
            inner.begin(statement).await?;
            Ok(Tx { inner, db: self.clone(), is_writing: false })
        })
    }
}

impl Tx {
    pub(crate) fn conn(&mut self) -> &mut Connection {
        &mut self.inner
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.db.settings
    }

    pub(crate) fn actor(&self) -> Option<&str> {
        self.db.actor.as_deref()
    }

    pub(crate) fn commit(mut self) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            match self.is_writing {
                true => Ok(self.inner.commit_durably().await?),
                false => Ok(self.inner.end("COMMIT").await?),
            }
        })
    }

    pub(crate) async fn rollback(mut self) -> Result<()> {
        Ok(self.inner.end("ROLLBACK").await?)
    }

    /// Marks a point to come back to. Savepoints nest.
    pub(crate) async fn savepoint(&mut self) -> Result<()> {
        self.execute("SAVEPOINT step").await
    }

    /// Keeps what was done since the last savepoint.
    pub(crate) async fn release_savepoint(&mut self) -> Result<()> {
        self.execute("RELEASE step").await
    }

    /// Undoes what was done since the last savepoint, and gives up the locks taken since.
    pub(crate) async fn undo_to_savepoint(&mut self) -> Result<()> {
        self.execute("ROLLBACK TO step; RELEASE step").await
    }

    async fn execute(&mut self, statement: &'static str) -> Result<()> {
        sqlx::raw_sql(statement).execute(self.conn()).await?;
        Ok(())
    }
}

/// Checks that a write reached exactly as many rows as were read for it.
pub(crate) fn expect_rows(
    what: &str,
    outcome: sqlx::postgres::PgQueryResult,
    expected: usize,
) -> Result<()> {
    match outcome.rows_affected() {
        written if written == expected as u64 => Ok(()),
        written => Err(Error::Damaged(format!(
            "expected to write {expected} {what}, but matched {written}"
        ))),
    }
}
