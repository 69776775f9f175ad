//! Records that are stored in sets. A file's row and a request's body take the same path.

use super::Tx;
use crate::types::error::{Error, Result};

pub(crate) trait Record: Sized + Send + Sync {
    type Id: Send;
    /// The most that one call of [`Self::store`] takes.
    const MAX_SET: usize = 10_000;

    /// Stores the valid records, in a fixed number of round trips. A bad record fails only its own
    /// row, and leaves nothing behind.
    fn store(
        tx: &mut Tx,
        records: &[Self],
    ) -> impl Future<Output = Result<Loaded<Self::Id>>> + Send;

    /// Stores a set of one.
    fn store_one(&self, tx: &mut Tx) -> impl Future<Output = Result<(Self::Id, Outcome)>> + Send {
        async {
            let row = Self::store(tx, std::slice::from_ref(self)).await?.rows.pop();
            row.unwrap_or_else(|| Err(Error::Failed("the record was not stored".into())))
        }
    }
}

#[derive(Debug)]
pub(crate) struct Loaded<Id> {
    /// One for each record, in their order.
    pub rows: Vec<Result<(Id, Outcome)>>,
    pub new_customers: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Created,
    Updated,
    Unchanged,
}

impl Outcome {
    pub(crate) fn of(created: bool, changed: bool) -> Self {
        match (created, changed) {
            (true, _) => Self::Created,
            (false, true) => Self::Updated,
            (false, false) => Self::Unchanged,
        }
    }
}
