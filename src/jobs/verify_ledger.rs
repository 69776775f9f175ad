//! The `verify_ledger` job runs the checks of `drawdown verify` on what has changed and on a share
//! of the rest, and fails on a fault.

use crate::operations::verify::nightly;
use crate::platform::db::{Db, clock};
use crate::platform::events::{EventType, Outbox};
use crate::platform::runs::{JobContext, RunStats};
use crate::types::error::{Refusal, Result};

/// It is a refusal so that the job is not retried, which would only find the same faults.
#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum Finding {
    #[error("the ledger fails these checks: {0}; `drawdown verify` has the details")]
    LedgerMismatch(String),
}

impl Refusal for Finding {}

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    // It only reads, so there is no batch to finish.
    let Some(outcome) = context.stop.run_until_cancelled(nightly::run(db, context.customer)).await
    else {
        return Ok(());
    };
    let (outcome, mut tx) = (outcome?, db.begin().await?);
    outcome.save(tx.conn()).await?;

    let mut report = outcome.report;
    let mut stats = RunStats::default();
    stats.count("checks", report.checks.len());
    report.checks.retain(|check| check.faults > 0);
    stats.count("faults", report.checks.iter().map(|check| check.faults as usize).sum());
    if let Some(entries) = outcome.entries {
        stats.count("entries_checked", entries as usize);
    }
    stats.record(tx.conn(), context.run_id).await?;
    if report.ok {
        return tx.commit().await;
    }
    let mut outbox = Outbox::new(clock::now(tx.conn()).await?);
    outbox.push(EventType::LedgerMismatch, context.customer, &report);
    outbox.write(tx.conn()).await?;
    tx.commit().await?;
    let failed: Vec<_> = report.checks.iter().map(|check| check.name).collect();
    Err(Finding::LedgerMismatch(failed.join(", ")).into())
}
