//! The `sweep_top_ups` job finds out how pending card charges ended.

use crate::billing::top_ups;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    top_ups::sweep(db, context).await
}
