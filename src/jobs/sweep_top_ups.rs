//! `sweep_top_ups`

use crate::db::Db;
use crate::error::Result;
use crate::runs::Work;
use crate::topups;

pub(crate) async fn run(db: &Db, work: &Work) -> Result<()> {
    topups::sweep(db, work).await
}
