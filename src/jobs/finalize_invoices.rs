//! The `finalize_invoices` job settles every draft invoice that is due.

use crate::billing::receivables;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    receivables::settle(db, context).await
}
