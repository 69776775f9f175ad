//! The `check_expired_wallets` job records the expiry of wallets, grants and holds.

use crate::billing::wallets;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;

pub(crate) async fn run(db: &Db, context: &JobContext) -> Result<()> {
    wallets::expire_due(db, context).await
}
