//! Creates and upgrades the schema, and refuses to work on any but the one we were built for.

use sqlx::migrate::Migrator;

use super::Db;
use crate::error::{Context, Error, Result};

static MIGRATOR: Migrator = sqlx::migrate!();

pub async fn migrate(db: &Db) -> Result<()> {
    MIGRATOR.run(db.pool()).await.context("cannot migrate")
}

pub async fn require_current(db: &Db) -> Result<()> {
    let stored: Option<i64> = sqlx::query_scalar("SELECT max(version) FROM schema_migrations")
        .fetch_one(db.pool())
        .await?;
    if stored == MIGRATOR.iter().map(|migration| migration.version).max() {
        return Ok(());
    }
    Err(Error::Failed("the schema is not current: run `drawdown migrate`".into()))
}
