//! `finalize_invoices`

use crate::db::Db;
use crate::error::Result;
use crate::invoices;
use crate::runs::Work;

pub(crate) async fn run(db: &Db, work: &Work) -> Result<()> {
    invoices::settle(db, work).await
}
