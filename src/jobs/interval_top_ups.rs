//! The `interval_top_ups` job grants or buys the credit of each period that has started.

use crate::billing::{interval_rules, top_ups};
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    let granted = interval_rules::grant_due(db, context).await;
    granted.and(top_ups::buy_due_periods(db, context).await)
}
