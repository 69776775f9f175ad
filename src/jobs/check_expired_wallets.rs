//! `check_expired_wallets`

use crate::billing::wallets;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    wallets::expire_due(db, context).await
}
