//! Runs a job's work over many customers: in groups, on several connections, a transaction each.
//!
//! A first pass skips customers that others have locked, which is how several processes share the
//! work. If it skipped any, a second pass waits for those that still have work.

use std::collections::VecDeque;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::FutureExt;
use sqlx::PgConnection;
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use tracing::Instrument;

use crate::customers::{self, Locked};
use crate::db::{Db, Tx};
use crate::error::{Context, Error, Result};
use crate::ids::CustomerKey;
use crate::runs::{Tally, Work};

/// How many due customers a job lists at a time.
pub const CUSTOMERS_PER_PLAN: i64 = 100_000;

/// Customers with keys above `after`, up to and including `last`.
#[derive(Clone, Copy, Debug)]
pub struct KeyRange {
    pub after: i64,
    pub last: i64,
}

impl KeyRange {
    pub fn of(customer: Option<CustomerKey>) -> Self {
        match customer.map(i64::from) {
            Some(key) => Self { after: key - 1, last: key },
            None => Self { after: 0, last: i64::MAX },
        }
    }
}

pub trait Batched: Apply + Send + 'static {
    /// The first customers in `range` that have work, in key order, grouped by transaction.
    fn plan(
        &self,
        conn: &mut PgConnection,
        range: KeyRange,
    ) -> impl Future<Output = Result<Vec<Vec<CustomerKey>>>> + Send;
}

/// Work on a set of locked customers.
pub trait Apply: Sync {
    fn apply(
        &self,
        tx: &mut Tx,
        customers: Locked,
    ) -> impl Future<Output = Result<Progress>> + Send;

    /// Deals with the one customer for whom [`Self::apply`] failed. Everyone else goes on.
    fn rescue(
        &self,
        _tx: &mut Tx,
        _customer: Locked,
        _error: Error,
    ) -> impl Future<Output = Result<Progress>> + Send {
        async { Ok(Progress { failures: 1, ..Progress::default() }) }
    }
}

#[derive(Default)]
pub struct Progress {
    pub tally: Tally,
    /// Customers whose work did not fit in one transaction.
    pub unfinished: Vec<CustomerKey>,
    /// Customers whose work could not be done.
    pub failures: usize,
}

impl From<Tally> for Progress {
    fn from(tally: Tally) -> Self {
        Self { tally, ..Self::default() }
    }
}

impl Progress {
    pub fn merge(&mut self, other: Self) {
        self.tally.merge(other.tally);
        self.unfinished.extend(other.unfinished);
        self.failures += other.failures;
    }
}

/// Splits a list of customers into groups of `size`.
pub fn in_groups(keys: &[CustomerKey], size: u32) -> Vec<Vec<CustomerKey>> {
    keys.chunks(size.max(1) as usize).map(Vec::from).collect()
}

pub async fn run(db: &Db, work: &Work, job: impl Batched) -> Result<()> {
    let job = Arc::new(job);
    let mut failures = 0;
    for wait in [false, true] {
        let pass = Arc::new(Pass {
            db: db.clone(),
            work: work.clone(),
            job: job.clone(),
            wait,
            planner: Mutex::new(Planner::new(work.customer)),
            skipped_any: AtomicBool::new(false),
        });
        let mut workers = JoinSet::new();
        for _ in 0..db.settings().settlement.connections {
            workers.spawn(pass.clone().work_through().in_current_span());
        }
        failures = 0;
        while let Some(outcome) = workers.join_next().await {
            failures += outcome.context("a batch crashed")??;
        }
        if !pass.skipped_any.load(Ordering::Relaxed) {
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

/// Hands out a job's groups, each once.
pub struct Planner {
    /// Empty once the plan has run out.
    range: Option<KeyRange>,
    groups: VecDeque<Vec<CustomerKey>>,
}

impl Planner {
    pub fn new(customer: Option<CustomerKey>) -> Self {
        Self { range: Some(KeyRange::of(customer)), groups: VecDeque::new() }
    }

    /// Plans in a writing transaction, for its planner settings.
    async fn next(&mut self, job: &impl Batched, db: &Db) -> Result<Option<Vec<CustomerKey>>> {
        if self.range.is_none() || !self.groups.is_empty() {
            return Ok(self.groups.pop_front());
        }
        let mut tx = db.begin_batch().await?;
        let group = self.next_in(job, &mut tx).await?;
        tx.commit().await.map(|()| group)
    }

    pub async fn next_in(
        &mut self,
        job: &impl Batched,
        tx: &mut Tx,
    ) -> Result<Option<Vec<CustomerKey>>> {
        if let Some(range) = self.range.filter(|_| self.groups.is_empty()) {
            self.groups = job.plan(tx.conn(), range).await?.into();
            let last_planned = self.groups.back().and_then(|group| group.last());
            self.range = last_planned.map(|&key| KeyRange { after: key.into(), ..range });
        }
        Ok(self.groups.pop_front())
    }
}

struct Pass<B> {
    db: Db,
    work: Work,
    job: Arc<B>,
    wait: bool,
    planner: Mutex<Planner>,
    skipped_any: AtomicBool,
}

impl<B: Batched> Pass<B> {
    /// Returns the number of customers that failed.
    async fn work_through(self: Arc<Self>) -> Result<usize> {
        let (mut group, mut failures) = (Vec::new(), 0);
        while !self.work.stop.is_cancelled() {
            if group.is_empty() {
                let mut planner = self.planner.lock().await;
                match planner.next(&*self.job, &self.db).await? {
                    Some(next) => group = next,
                    None => break,
                }
            }
            let progress = match self.db.retry_contention(|| self.transact(&group, false)).await {
                Err(error) if !error.is_passing() => {
                    self.db.retry_contention(|| self.transact(&group, true)).await?
                }
                outcome => outcome?,
            };
            failures += progress.failures;
            group = progress.unfinished;
            group.sort();
        }
        Ok(failures)
    }

    async fn transact(&self, group: &[CustomerKey], isolating: bool) -> Result<Progress> {
        // A wait for a lock comes back here every few seconds, so a stop is never held up by one.
        if self.work.stop.is_cancelled() {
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
            (false, false) => apply_guarded(&*self.job, &mut tx, locked).await?,
            (false, true) => apply_isolating(&*self.job, &mut tx, locked).await?,
        };
        progress.tally.record(tx.conn(), self.work.run_id).await?;
        tx.commit().await?;

        if self.wait {
            progress.unfinished.extend(busy);
        } else if !busy.is_empty() {
            self.skipped_any.store(true, Ordering::Relaxed);
        }
        Ok(progress)
    }
}

/// Applies `job`, halving the set on each failure until the customers at fault stand alone.
pub async fn apply_isolating(job: &impl Apply, tx: &mut Tx, customers: Locked) -> Result<Progress> {
    let mut progress = Progress::default();
    let mut sets = vec![customers];
    while let Some(set) = sets.pop() {
        tx.savepoint().await?;
        let error = match apply_guarded(job, tx, set.clone()).await {
            Ok(done) => {
                tx.release_savepoint().await?;
                progress.merge(done);
                continue;
            }
            Err(error) if error.is_passing() => return Err(error),
            Err(error) => error,
        };
        tx.undo_to_savepoint().await?;
        let keys = set.keys();
        if keys.len() > 1 {
            let middle = keys[keys.len() / 2];
            sets.extend([set.only(|key| key >= middle), set.only(|key| key < middle)]);
        } else {
            let customer = set.iter().next().map(|customer| customer.customer_id.clone());
            tracing::error!(customer, %error, "a customer's work failed");
            progress.merge(job.rescue(tx, set, error).await?);
        }
    }
    Ok(progress)
}

/// A panic, such as an overflow, is one customer's failure like any other.
pub async fn apply_guarded(job: &impl Apply, tx: &mut Tx, customers: Locked) -> Result<Progress> {
    let outcome = AssertUnwindSafe(job.apply(tx, customers)).catch_unwind().await;
    outcome
        .unwrap_or_else(|_| Err(Error::Failed("the work panicked, and the log says where".into())))
}
