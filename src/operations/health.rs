//! The figures behind the metrics, judged for a person: what needs attention, and how soon.

use crate::billing::top_ups::provider_errors::{self, ProviderErrors};
use crate::billing::top_ups::{self, ReversalAlerts, SkipReason};
use crate::operations::metrics::waiting;
use crate::operations::webhooks::{self, Endpoint};
use crate::platform::db::{Connection, Db, Page, Tx, clock};
use crate::platform::queue::{self, Depth, JobName, JobStatus, Schedule};
use crate::platform::runs::RunStatus;
use crate::types::calendar::{self, DateTime};
use crate::types::error::Result;

pub(crate) struct Health {
    /// The most urgent first.
    pub concerns: Vec<Concern>,
    pub daemons: i64,
    pub schedules: Vec<Schedule>,
    pub depths: Vec<Depth>,
    pub invoices_due: i64,
    pub top_ups_pending: i64,
}

pub(crate) enum Concern {
    NoDaemon,
    LedgerFaults(i64),
    /// With the newest one's error.
    DeadJobs {
        job: JobName,
        count: i64,
        error: Option<String>,
    },
    StuckCharge {
        seconds: i64,
    },
    ProviderErrors(ProviderErrors),
    SetAside(i64),
    RunFailed {
        job: JobName,
        status: RunStatus,
    },
    Late {
        job: JobName,
        seconds: i64,
    },
    Paused(JobName),
    Webhooks(Endpoint),
    RefundsNeeded(i64),
    /// With the first few customers' ids, as is `Shortfalls`.
    SuspendedByReversal(i64, Vec<String>),
    Shortfalls(i64, Vec<String>),
    /// Without a reason to skip, they were tried and failed.
    TopUpsMissed {
        skip_reason: Option<SkipReason>,
        wallets: i64,
    },
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Severity {
    Urgent,
    Warning,
    /// A rule at work, which a customer may ask about.
    Notice,
}

impl Concern {
    pub(crate) fn severity(&self) -> Severity {
        use Concern::{DeadJobs, LedgerFaults, NoDaemon, StuckCharge, TopUpsMissed};
        match self {
            NoDaemon | LedgerFaults(_) | DeadJobs { .. } | StuckCharge { .. } => Severity::Urgent,
            Concern::ProviderErrors(_) => Severity::Urgent,
            TopUpsMissed { skip_reason: Some(SkipReason::BreakerOpen), .. } => Severity::Urgent,
            TopUpsMissed { skip_reason: None | Some(SkipReason::MonthlyCapReached), .. } => {
                Severity::Notice
            }
            _ => Severity::Warning,
        }
    }
}

impl Health {
    pub(crate) async fn read(db: &Db) -> Result<Self> {
        let settings = &db.settings().console;
        let (daemons, schedules) = (queue::live_daemons(db).await?, queue::schedules(db).await?);
        let mut tx = db.snapshot().await?;
        let depths = queue::depths(tx.conn()).await?;
        let drafts = waiting::drafts(tx.conn()).await?;
        let top_ups = waiting::top_ups(tx.conn()).await?;
        let faults = waiting::ledger_faults(tx.conn()).await?;

        let mut concerns = Vec::from_iter((daemons == 0).then_some(Concern::NoDaemon));
        concerns.extend((faults > 0).then_some(Concern::LedgerFaults(faults)));
        concerns.extend((drafts.set_aside > 0).then_some(Concern::SetAside(drafts.set_aside)));
        for (schedule, depth) in schedules.iter().zip(&depths) {
            concerns.extend(failure(tx.conn(), schedule, depth).await?);
            concerns.extend(delay(&tx, schedule, depth, daemons));
        }
        let seconds = top_ups::oldest_unknown_seconds(tx.conn()).await?;
        if seconds.unsigned_abs() > settings.charge_stuck_after.as_secs() {
            concerns.push(Concern::StuckCharge { seconds });
        }
        let errors = provider_errors::current(&mut tx).await?;
        concerns.extend((errors.wallets > 0).then_some(Concern::ProviderErrors(errors)));
        let alerts = ReversalAlerts::read(tx.conn()).await?;
        if alerts.suspended_customers > 0 {
            concerns.push(Concern::SuspendedByReversal(
                alerts.suspended_customers,
                alerts.suspended_ids,
            ));
        }
        if alerts.shortfalls > 0 {
            concerns.push(Concern::Shortfalls(alerts.shortfalls, alerts.shortfall_ids));
        }
        let endpoints = webhooks::list(tx.conn()).await?.into_iter();
        let broken = endpoints.filter(|it| it.dead > 0 || it.disabled_at.is_some());
        concerns.extend(broken.map(Concern::Webhooks));
        let since = calendar::before(clock::now(tx.conn()).await?, settings.recent);
        concerns.extend(top_ups_gone_wrong(tx.conn(), since).await?);
        tx.commit().await?;

        concerns.sort_by_key(Concern::severity);
        let top_ups_pending = top_ups.iter().map(|group| group.count).sum();
        Ok(Self { concerns, daemons, schedules, depths, invoices_due: drafts.due, top_ups_pending })
    }
}

async fn failure(
    conn: &mut Connection,
    schedule: &Schedule,
    depth: &Depth,
) -> Result<Option<Concern>> {
    let job = schedule.job;
    if depth.dead > 0 {
        let dead = queue::Filter { job: Some(job), status: Some(JobStatus::Dead) };
        let newest = queue::list(conn, &dead, Page::first(1)).await?.items.pop();
        let error = newest.and_then(|job| job.error);
        return Ok(Some(Concern::DeadJobs { job, count: depth.dead, error }));
    }
    let failed = |status: &RunStatus| matches!(status, RunStatus::Failed | RunStatus::Interrupted);
    Ok(schedule.last_status.filter(failed).map(|status| Concern::RunFailed { job, status }))
}

/// Without a daemon every job is late, and that has been said already.
fn delay(tx: &Tx, schedule: &Schedule, depth: &Depth, daemons: i64) -> Option<Concern> {
    if schedule.paused {
        return Some(Concern::Paused(schedule.job));
    }
    let seconds = schedule.late_seconds().max(depth.oldest_wait_seconds);
    let is_late = seconds.unsigned_abs() > tx.settings().console.late_after.as_secs();
    (is_late && daemons > 0).then_some(Concern::Late { job: schedule.job, seconds })
}

async fn top_ups_gone_wrong(conn: &mut Connection, since: DateTime) -> Result<Vec<Concern>> {
    let refunds = sqlx::query_scalar!(
        r#"SELECT count(*) AS "count!" FROM refunds_needed WHERE created_at >= $1"#,
        since
    );
    let refunds = refunds.fetch_one(&mut *conn).await?;
    let missed = sqlx::query!(
        r#"SELECT skip_reason, count(DISTINCT wallet_id) AS "wallets!" FROM top_up_attempts
           WHERE status IN ('failed', 'skipped') AND created_at >= $1 AND replay_of IS NULL
           GROUP BY 1 ORDER BY 1"#,
        since,
    )
    .map(|row| Concern::TopUpsMissed { skip_reason: row.skip_reason, wallets: row.wallets });
    let refunds = (refunds > 0).then_some(Concern::RefundsNeeded(refunds));
    Ok(refunds.into_iter().chain(missed.fetch_all(conn).await?).collect())
}
