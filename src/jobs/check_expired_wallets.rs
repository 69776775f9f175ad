//! `check_expired_wallets`

use crate::db::Db;
use crate::error::Result;
use crate::runs::Work;
use crate::wallets;

pub(crate) async fn run(db: &Db, work: &Work) -> Result<()> {
    wallets::expire_due(db, work).await
}
