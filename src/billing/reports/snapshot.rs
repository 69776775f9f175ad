//! Opens the ledger for a report. Once a period has ended, its figures are final or it is refused.

use std::time::Duration;

use super::period::{PeriodRequest, ReportPeriod};
use crate::billing::customers::{self, Customer};
use crate::billing::ledger::{ReadScope, refresh};
use crate::platform::db::{APPLICATION_NAME, Db, Tx, clock};
use crate::types::calendar::DateTime;
use crate::types::error::{Refusal, Result};
use crate::types::ids::CustomerKey;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
const POLLS: usize = 50;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum ReportError {
    #[error(
        "a write that began before the period ended is still running, so its figures could change; \
         try again when that has finished"
    )]
    PeriodStillBeingWritten,
    #[error(
        "customer {0} has an expiry or a grant in this period that cannot be stored, so its figures \
         would change; use a connection that can write, or run `drawdown verify`"
    )]
    BooksBehind(String),
    #[error(
        "this standby has replayed no commit from after the period's end, so it may lack some of \
         the period's writes; try again when it has caught up, or ask the primary"
    )]
    StandbyBehind,
}

impl Refusal for ReportError {}

/// The ledger as it stood at one moment, and the part of it that a report is about.
pub(crate) struct Snapshot {
    pub(super) tx: Tx,
    pub period: ReportPeriod,
    pub customer: Option<Customer>,
    pub now: DateTime,
}

impl Snapshot {
    pub(crate) async fn open(
        db: &Db,
        period: PeriodRequest,
        customer: Option<&str>,
    ) -> Result<Self> {
        let (clock, customer) = {
            let mut conn = db.connection().await?;
            let customer = match customer {
                Some(id) => Some(customers::find(&mut conn, id).await?),
                None => None,
            };
            (clock::read(&mut conn).await?, customer)
        };
        let period = period.resolve(db.settings().reports.timezone, clock.now)?;
        let key = customer.as_ref().map(|customer| customer.key);
        let has_ended = period.end <= clock.now;
        if has_ended && !clock.fixed {
            require_standby_past(db, period.end).await?;
            wait_for_writes_from_before(db, period.end).await?;
        }
        refresh(db, key.as_ref().map_or(ReadScope::Everyone, ReadScope::customer)).await?;
        let mut snapshot = Self { tx: db.lookup().await?, period, customer, now: clock.now };
        if has_ended {
            snapshot.require_caught_up().await?;
        }
        Ok(snapshot)
    }

    /// Whether the period is over, so that its figures will never change.
    pub(crate) fn is_final(&self) -> bool {
        self.period.end <= self.now
    }

    pub(super) fn customer_key(&self) -> Option<CustomerKey> {
        self.customer.as_ref().map(|customer| customer.key)
    }

    /// A standby cannot store what has come due, and damaged books will not take it.
    async fn require_caught_up(&mut self) -> Result<()> {
        let behind = sqlx::query_scalar!(
            "SELECT customer_id FROM customers WHERE key = (
                 SELECT customer_key FROM upcoming_changes
                 WHERE due_at <= $1 AND ($2::bigint IS NULL OR customer_key = $2) LIMIT 1)",
            self.period.end,
            self.customer_key() as _,
        );
        match behind.fetch_optional(self.tx.conn()).await? {
            Some(customer) => Err(ReportError::BooksBehind(customer).into()),
            None => Ok(()),
        }
    }
}

async fn require_standby_past(db: &Db, time: DateTime) -> Result<()> {
    let is_behind = sqlx::query_scalar!(
        r#"SELECT pg_is_in_recovery()
              AND coalesce(pg_last_xact_replay_timestamp() < $1, true) AS "is_behind!""#,
        time,
    );
    match is_behind.fetch_one(db.pool()).await? {
        true => Err(ReportError::StandbyBehind.into()),
        false => Ok(()),
    }
}

/// A write takes its time when it starts, so a long import can still add to a month that is over.
async fn wait_for_writes_from_before(db: &Db, time: DateTime) -> Result<()> {
    for _ in 0..POLLS {
        let is_running = sqlx::query_scalar!(
            r#"SELECT EXISTS (
                   SELECT FROM pg_stat_activity
                   WHERE datname = current_database() AND backend_xid IS NOT NULL AND xact_start < $1
                     AND split_part(application_name, ' ', 1) = $2) AS "found!""#,
            time,
            APPLICATION_NAME,
        );
        if !is_running.fetch_one(db.pool()).await? {
            return Ok(());
        }
        tokio::time::sleep(POLL_INTERVAL).await;
    }
    Err(ReportError::PeriodStillBeingWritten.into())
}
