//! `finalize_invoices`

use crate::billing::invoices;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    invoices::settle(db, context).await
}
