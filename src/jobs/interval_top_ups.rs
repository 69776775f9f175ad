//! `interval_top_ups`

use crate::allowances;
use crate::db::Db;
use crate::error::Result;
use crate::runs::Work;

pub async fn run(db: &Db, work: &Work) -> Result<()> {
    allowances::grant_due(db, work).await
}
