//! Walks through the customers that have work, in key order.

use std::collections::VecDeque;

use super::BatchJob;
use crate::platform::db::{Db, Tx};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

/// How many due customers a job lists at a time.
pub(crate) const CUSTOMERS_PER_PLAN: i64 = 100_000;

/// Customers with keys above `after`, up to and including `last`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeyRange {
    pub after: i64,
    pub last: i64,
}

impl KeyRange {
    pub(crate) fn of(customer: Option<CustomerKey>) -> Self {
        match customer.map(i64::from) {
            Some(key) => Self { after: key - 1, last: key },
            None => Self { after: 0, last: i64::MAX },
        }
    }
}

/// Splits a list of customers into groups of `size`.
pub(crate) fn in_groups(keys: &[CustomerKey], size: u32) -> Vec<Vec<CustomerKey>> {
    keys.chunks(size.max(1) as usize).map(Vec::from).collect()
}

/// Hands out a job's groups, each once.
pub(crate) struct Planner {
    /// Empty once the plan has run out.
    range: Option<KeyRange>,
    groups: VecDeque<Vec<CustomerKey>>,
}

impl Planner {
    pub(crate) fn new(customer: Option<CustomerKey>) -> Self {
        Self { range: Some(KeyRange::of(customer)), groups: VecDeque::new() }
    }

    /// Plans in a writing transaction, for its planner settings.
    pub(super) async fn next(
        &mut self,
        job: &impl BatchJob,
        db: &Db,
    ) -> Result<Option<Vec<CustomerKey>>> {
        if self.range.is_none() || !self.groups.is_empty() {
            return Ok(self.groups.pop_front());
        }
        let mut tx = db.begin_batch().await?;
        let group = self.next_in(job, &mut tx).await?;
        tx.commit().await.map(|()| group)
    }

    pub(crate) async fn next_in(
        &mut self,
        job: &impl BatchJob,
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
