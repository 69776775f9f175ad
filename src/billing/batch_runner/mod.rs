//! Runs a job's work over many customers: in groups, on several connections, a transaction each.
//!
//! A first pass skips customers that others have locked, which is how several processes share the
//! work. If it skipped any, a second pass waits for those that still have work. While debits are
//! being served, it [gives way](give_way): it works on a small part of one group at a time.

mod give_way;
mod isolation;
mod planner;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::Mutex;
use tokio::task::JoinSet;
use tracing::Instrument;

pub(crate) use give_way::ask_to_give_way;
pub(crate) use isolation::{apply_guarded, apply_isolating};
pub(crate) use planner::{CUSTOMERS_PER_PLAN, KeyRange, Planner, in_groups};

use crate::billing::customers::{self, Locked};
use crate::platform::db::{Connection, Db, Tx};
use crate::platform::runs::{JobContext, RunStats};
use crate::platform::settings::Settings;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::CustomerKey;

pub(crate) trait BatchJob: CustomerWork + Send + Sized + 'static {
    /// How many of its groups one process works on at once.
    fn connections(&self, settings: &Settings) -> u32 {
        match settings.wallets.connections {
            0 => settings.settlement.connections,
            own => own,
        }
    }

    /// The same job for groups that are `parts` times smaller, if it has a limit of its own.
    fn divided(&self, _parts: u32) -> Option<Self> {
        None
    }

    /// The first customers in `range` that have work, in key order, grouped by transaction.
    fn plan(
        &self,
        conn: &mut Connection,
        range: KeyRange,
    ) -> impl Future<Output = Result<Vec<Vec<CustomerKey>>>> + Send;
}

/// Work on a set of locked customers.
pub(crate) trait CustomerWork: Sync {
    /// The name of a run's figure that rises only when this work's writes succeed. Set it if a
    /// failure needs an operator, as a draft that is set aside does. If many customers fail in the
    /// same way and none raises the figure, the run fails and no customer is blamed.
    const SIGN_OF_HEALTH: Option<&str> = None;

    fn apply(
        &self,
        tx: &mut Tx,
        customers: Locked,
    ) -> impl Future<Output = Result<Progress>> + Send;

    /// Deals with the one customer for whom [`Self::apply`] failed. Everyone else goes on.
    fn handle_failure(
        &self,
        _tx: &mut Tx,
        _customer: Locked,
        _error: Error,
    ) -> impl Future<Output = Result<Progress>> + Send {
        async { Ok(Progress { failures: 1, ..Progress::default() }) }
    }
}

#[derive(Default)]
pub(crate) struct Progress {
    pub stats: RunStats,
    /// Customers whose work did not fit in one transaction.
    pub unfinished: Vec<CustomerKey>,
    /// Customers whose work could not be done.
    pub failures: usize,
}

impl From<RunStats> for Progress {
    fn from(stats: RunStats) -> Self {
        Self { stats, ..Self::default() }
    }
}

impl Progress {
    pub(crate) fn merge(&mut self, other: Self) {
        self.stats.merge(other.stats);
        self.unfinished.extend(other.unfinished);
        self.failures += other.failures;
    }
}

pub(crate) async fn run(db: &Db, context: &JobContext, job: impl BatchJob) -> Result<()> {
    let job = Arc::new(job);
    let mut failures = 0;
    for wait in [false, true] {
        let scan = Arc::new(CustomerScan {
            db: db.clone(),
            context: context.clone(),
            job: job.clone(),
            wait,
            planner: Mutex::new(Planner::new(context.customer)),
            turn: Mutex::new(()),
            skipped_any: AtomicBool::new(false),
        });
        let mut workers = JoinSet::new();
        for _ in 0..job.connections(db.settings()) {
            workers.spawn(scan.clone().work_through().in_current_span());
        }
        failures = 0;
        while let Some(outcome) = workers.join_next().await {
            failures += outcome.context("a batch crashed")??;
        }
        if !scan.skipped_any.load(Ordering::Relaxed) {
            break;
        }
    }
    match failures {
        0 => Ok(()),
        _ => Err(Error::Damaged(format!(
            "the work for {failures} customers failed, and the log says why"
        ))),
    }
}

struct CustomerScan<B> {
    db: Db,
    context: JobContext,
    job: Arc<B>,
    wait: bool,
    planner: Mutex<Planner>,
    /// Held during a batch that gives way, so that debits also find a processor free.
    turn: Mutex<()>,
    skipped_any: AtomicBool,
}

impl<B: BatchJob> CustomerScan<B> {
    /// Returns the number of customers that failed.
    async fn work_through(self: Arc<Self>) -> Result<usize> {
        let (mut group, mut part_size, mut failures) = (Vec::new(), 0, 0);
        let divided = self.job.divided(give_way::PARTS);
        while !self.context.stop.is_cancelled() {
            if group.is_empty() {
                let mut planner = self.planner.lock().await;
                match planner.next(&*self.job, &self.db).await? {
                    Some(next) => group = next,
                    None => break,
                }
                part_size = group.len().div_ceil(give_way::PARTS as usize);
            }
            let gives_way = give_way::is_asked(&self.db).await?;
            // One that waits for a lock must not keep the others waiting too.
            let _turn = if gives_way && !self.wait { Some(self.turn.lock().await) } else { None };
            let (job, size) = match gives_way {
                true => (divided.as_ref().unwrap_or(&*self.job), part_size.min(group.len())),
                false => (&*self.job, group.len()),
            };
            let progress = self.work_on(job, &group[..size]).await?;
            failures += progress.failures;
            group.splice(..size, progress.unfinished);
            group.sort();
        }
        Ok(failures)
    }

    async fn work_on(&self, job: &B, batch: &[CustomerKey]) -> Result<Progress> {
        match self.db.retry_contention(|| self.transact(job, batch, false)).await {
            Err(error) if error.may_be_customers() => {
                self.db.retry_contention(|| self.transact(job, batch, true)).await
            }
            outcome => outcome,
        }
    }

    async fn transact(&self, job: &B, group: &[CustomerKey], isolating: bool) -> Result<Progress> {
        // A wait for a lock comes back here every few seconds, so a stop is never held up by one.
        if self.context.stop.is_cancelled() {
            return Ok(Progress::default());
        }
        let mut tx = self.db.begin_batch().await?;
        let locked = customers::lock_free_or_wait(&mut tx, group, self.wait).await?;
        let busy: Vec<_> = group.iter().copied().filter(|&key| locked.get(key).is_none()).collect();
        let mut progress = match (locked.is_empty(), isolating) {
            (true, _) if self.wait => {
                return Err(Error::Damaged("work is due for a customer who does not exist".into()));
            }
            (true, _) => Progress::default(),
            (false, false) => apply_guarded(job, &mut tx, locked).await?,
            (false, true) => apply_isolating(job, &mut tx, locked).await?,
        };
        progress.stats.record(tx.conn(), self.context.run_id).await?;
        tx.commit().await?;

        if self.wait {
            progress.unfinished.extend(busy);
        } else if !busy.is_empty() {
            self.skipped_any.store(true, Ordering::Relaxed);
        }
        Ok(progress)
    }
}
