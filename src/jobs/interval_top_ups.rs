//! `interval_top_ups`

use crate::db::Db;
use crate::error::Result;
use crate::runs::Work;
use crate::{allowances, topups};

pub(crate) async fn run(db: &Db, work: &Work) -> Result<()> {
    let granted = allowances::grant_due(db, work).await;
    granted.and(topups::buy_due_periods(db, work).await)
}
