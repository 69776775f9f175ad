//! Arguments that many commands share.

use crate::platform::db::{
    Connection, Db, GroupCommit, IdempotencyKey, Operation, Page, SetOperation,
};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

#[derive(clap::Args)]
pub(crate) struct KeyArg {
    /// Makes a repeat safe: the same key and request give the first result again
    #[arg(long, value_name = "K", hide_default_value = true)]
    #[arg(default_value_t = uuid::Uuid::now_v7().to_string())]
    pub key: String,
}

impl KeyArg {
    pub(crate) async fn perform<O: Operation>(&self, db: &Db, operation: O) -> Result<O::Output> {
        self.offer(async |key| db.perform(&operation, key).await).await
    }

    pub(crate) async fn perform_as_set<O: SetOperation>(
        &self,
        db: &Db,
        operation: O,
    ) -> Result<O::Output> {
        let perform = async |key| GroupCommit::new(db).perform(db.request(operation, key)).await;
        Ok(self.offer(perform).await?.output)
    }

    /// Hands the key to `write`, and says how to repeat it if its outcome is in doubt.
    pub(crate) async fn offer<T>(
        &self,
        write: impl AsyncFnOnce(Option<IdempotencyKey>) -> Result<T>,
    ) -> Result<T> {
        let key = IdempotencyKey { field: "key", scope: "cli".into(), value: self.key.clone() };
        write(Some(key)).await.inspect_err(|error| {
            if error.is_outage() {
                eprintln!(
                    "This may or may not have taken effect. To repeat it safely, add: --key {}",
                    self.key
                );
            }
        })
    }
}

#[derive(clap::Args)]
pub(crate) struct CustomerArg {
    /// Only this customer
    #[arg(long, value_name = "ID")]
    pub customer: Option<String>,
}

impl CustomerArg {
    pub(crate) async fn key(&self, db: &Db) -> Result<Option<CustomerKey>> {
        self.key_in(&mut *db.connection().await?).await
    }

    pub(crate) async fn key_in(&self, conn: &mut Connection) -> Result<Option<CustomerKey>> {
        let Some(customer_id) = &self.customer else { return Ok(None) };
        Ok(Some(crate::billing::customers::find(conn, customer_id).await?.key))
    }
}

#[derive(Clone, Copy, clap::Args)]
pub(crate) struct PageArgs {
    /// How many to pass over
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(i64).range(0..))]
    skip: i64,
    /// The most to list
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(i64).range(1..=100_000))]
    limit: i64,
}

impl From<PageArgs> for Page {
    fn from(args: PageArgs) -> Self {
        Self { skip: args.skip, limit: args.limit }
    }
}

/// Says on standard error, so that results stay clean, that a list goes on.
pub(crate) fn note_more(page: PageArgs, shown: usize, total: i64) {
    if page.skip.saturating_add(shown as i64) < total {
        eprintln!("Showing {shown} of {total}; use --skip and --limit for the rest.");
    }
}
