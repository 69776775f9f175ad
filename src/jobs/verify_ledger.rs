//! `verify_ledger`

use crate::db::{Db, clock};
use crate::error::{Refusal, Result};
use crate::events::{EventType, Outbox};
use crate::runs::{Tally, Work};
use crate::verify;

/// A refusal, since checking again would only find the same.
#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum Finding {
    #[error("the ledger fails these checks: {0}; `drawdown verify` has the details")]
    LedgerMismatch(String),
}

impl Refusal for Finding {}

pub(crate) async fn run(db: &Db, work: &Work) -> Result<()> {
    // It only reads, so there is no batch to finish.
    let Some(report) = work.stop.run_until_cancelled(verify::run(db, work.customer)).await else {
        return Ok(());
    };
    let mut report = report?;
    let mut tally = Tally::default();
    tally.count("checks", report.checks.len());
    report.checks.retain(|check| check.faults > 0);
    tally.count("faults", report.checks.iter().map(|check| check.faults as usize).sum());

    let mut tx = db.begin().await?;
    tally.record(tx.conn(), work.run_id).await?;
    if report.ok {
        return tx.commit().await;
    }
    let mut outbox = Outbox::new(clock::now(tx.conn()).await?);
    outbox.push(EventType::LedgerMismatch, work.customer, &report);
    outbox.write(tx.conn()).await?;
    tx.commit().await?;
    let failed: Vec<_> = report.checks.iter().map(|check| check.name).collect();
    Err(Finding::LedgerMismatch(failed.join(", ")).into())
}
