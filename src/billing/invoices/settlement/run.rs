//! Settles everything that is due, for real or as a dry run.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::{batch, drafts, set_aside};
use crate::billing::batch_runner::{self, BatchJob, CustomerWork, KeyRange, Planner, Progress};
use crate::billing::customers::{self, Locked};
use crate::platform::db::{Connection, Db, Tx};
use crate::platform::runs::{JobContext, RunStats};
use crate::platform::settings::Settings;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, RunId};

/// If one customer had more drafts due than this, the run vacuums the queue itself.
const MAX_DRAFTS_LEFT_TO_AUTOVACUUM: i64 = 10_000;

/// Any number of processes may call this at once, with the same run or their own.
pub(crate) async fn settle(db: &Db, context: &JobContext) -> Result<()> {
    nothing_yet().record(&mut *db.connection().await?, context.run_id).await?;
    let job = SettleDue::new(db.settings().settlement.batch_size, Some(context.run_id));
    let most_due = job.most_due.clone();
    let settled = batch_runner::run(db, context, job).await;
    if most_due.load(Ordering::Relaxed) > MAX_DRAFTS_LEFT_TO_AUTOVACUUM {
        drafts::vacuum(db).await;
    }
    settled
}

/// Gives the figures that a run would, from all that `tx` sees, and leaves nothing of its own
/// behind. Each group is undone as soon as it is counted, so its locks are held no longer.
pub(crate) async fn dry_run(tx: &mut Tx, customer: Option<CustomerKey>) -> Result<RunStats> {
    let job = SettleDue::new(tx.settings().settlement.batch_size, None);
    let (mut planner, mut stats) = (Planner::new(customer), nothing_yet());
    while let Some(mut group) = planner.next_in(&job, tx).await? {
        tx.savepoint().await?;
        while !group.is_empty() {
            let locked = customers::lock(tx, &group).await?;
            let progress = batch_runner::apply_isolating(&job, tx, locked).await?;
            stats.merge(progress.stats);
            group = progress.unfinished;
        }
        tx.undo_to_savepoint().await?;
    }
    Ok(stats)
}

/// So that a report always has all four counts.
fn nothing_yet() -> RunStats {
    let mut stats = RunStats::default();
    for measure in ["paid", "partly_paid", "uncovered", "set_aside"] {
        stats.count(measure, 0);
    }
    stats
}

struct SettleDue {
    batch_size: u32,
    /// A dry run has none.
    run: Option<RunId>,
    /// The most drafts that one customer has had due.
    most_due: Arc<AtomicI64>,
}

impl SettleDue {
    fn new(batch_size: u32, run: Option<RunId>) -> Self {
        Self { batch_size, run, most_due: Arc::default() }
    }
}

impl BatchJob for SettleDue {
    fn connections(&self, settings: &Settings) -> u32 {
        settings.settlement.connections
    }

    /// The limit is twice an even share, so that a part with more invoices than most still fits in
    /// one batch.
    fn divided(&self, parts: u32) -> Option<Self> {
        Some(Self::new((2 * self.batch_size).div_ceil(parts), self.run))
    }

    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        let (mut groups, mut room) = (Vec::<Vec<_>>::new(), 0);
        // A customer is split over batches only when it has more than a batch of its own.
        for (customer, due) in drafts::due_counts(conn, range).await? {
            self.most_due.fetch_max(due, Ordering::Relaxed);
            match groups.last_mut() {
                Some(group) if due <= room => group.push(customer),
                _ => {
                    groups.push(vec![customer]);
                    room = self.batch_size.into();
                }
            }
            room -= due;
        }
        Ok(groups)
    }
}

impl CustomerWork for SettleDue {
    const SIGN_OF_HEALTH: Option<&str> = Some("prepaid");

    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mut keys = customers.keys();
        let waiting = drafts::awaiting_top_up(tx, &keys).await?;
        keys.retain(|key| !waiting.contains(key));
        let drafts = drafts::take_due(tx, &keys, self.batch_size).await?;
        let mut progress = Progress::from(batch::settle(tx, &customers, &drafts, self.run).await?);
        if !waiting.is_empty() {
            progress.stats.count("customers_awaiting_top_up", waiting.len());
        }
        if let Some(last) = drafts.last().filter(|_| drafts.len() == self.batch_size as usize) {
            keys.retain(|&key| key >= last.customer_key);
            progress.unfinished = drafts::mark_remaining(tx, &keys).await?;
        }
        Ok(progress)
    }

    /// Goes one invoice at a time, to set aside exactly the one that cannot be settled.
    async fn handle_failure(&self, tx: &mut Tx, customer: Locked, _: Error) -> Result<Progress> {
        let mut progress = Progress::default();
        for _ in 0..self.batch_size {
            tx.savepoint().await?;
            match batch_runner::apply_guarded(&Self::new(1, self.run), tx, customer.clone()).await {
                Ok(one) => {
                    tx.release_savepoint().await?;
                    progress.stats.merge(one.stats);
                    progress.unfinished = one.unfinished;
                }
                Err(error) if !error.may_be_customers() => return Err(error),
                Err(error) => {
                    tx.undo_to_savepoint().await?;
                    set_aside::first_due(tx, &customer, &error).await?;
                    progress.stats.count("set_aside", 1);
                    progress.unfinished.clear();
                }
            }
            if progress.unfinished.is_empty() {
                break;
            }
        }
        Ok(progress)
    }
}
