//! Creates and upgrades the schema, and refuses to work on any but the one we were built for.

use std::collections::BTreeSet;

use serde::Serialize;
use sqlx::migrate::Migrator;
use sqlx::{Connection, PgConnection};

use super::Db;
use crate::types::error::{Context, Refusal, Result};

static MIGRATOR: Migrator = sqlx::migrate!();

/// "drawdown" in ASCII, as the key of the advisory lock that migrations run under.
const MIGRATION_LOCK: i64 = i64::from_be_bytes(*b"drawdown");
pub(super) const OLDEST_POSTGRES: u32 = 15;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum SchemaError {
    #[error("this is Postgres {0}, and Drawdown needs {OLDEST_POSTGRES} or later")]
    PostgresTooOld(u32),
    #[error("the database has no Drawdown schema: run `drawdown migrate`")]
    SchemaMissing,
    #[error("the database's schema is older than this binary: run `drawdown migrate`")]
    SchemaTooOld,
    #[error("the database's schema (version {0}) is newer than this binary: upgrade drawdown")]
    SchemaTooNew(i64),
}

impl Refusal for SchemaError {}

#[derive(Debug, Serialize)]
pub(crate) struct Migrated {
    pub version: i64,
    /// Migrations that this call applied.
    pub applied: usize,
}

/// Applies the `queue`'s migrations and then ours. Safe to call from several processes at once.
pub(crate) async fn migrate(db: &Db, mut queue: Migrator) -> Result<Migrated> {
    // The lock and the search path end with this connection, so it must not return to the pool.
    let mut conn = db.connection().await?.detach();
    sqlx::query!("SELECT FROM pg_advisory_lock($1)", MIGRATION_LOCK).execute(&mut conn).await?;
    let applied = missing_migrations(&mut conn).await?;
    // The queue's extensions must not land in our schema, where its queries would not find them.
    sqlx::query!(
        "SELECT set_config('search_path', concat_ws(',', 'public',
             (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'hstore')), false)"
    )
    .fetch_one(&mut conn)
    .await?;
    // Other software in this database may have taken the queue's schema further.
    queue.set_ignore_missing(true).run(&mut conn).await.context("cannot migrate the queue")?;
    MIGRATOR.run(&mut conn).await.context("cannot migrate")?;
    conn.close().await?;
    Ok(Migrated { version: known_versions().last().copied().unwrap_or(0), applied })
}

pub(crate) async fn require_current(db: &Db) -> Result<()> {
    match missing_migrations(&mut *db.connection().await?).await? {
        0 => Ok(()),
        missing if missing == known_versions().len() => Err(SchemaError::SchemaMissing.into()),
        _ => Err(SchemaError::SchemaTooOld.into()),
    }
}

/// Migrates only if there is something to apply.
pub(crate) async fn keep_current(db: &Db, queue: Migrator) -> Result<()> {
    if missing_migrations(&mut *db.connection().await?).await? > 0 {
        migrate(db, queue).await?;
    }
    Ok(())
}

/// Refuses a server or a schema that migrating cannot put right.
async fn missing_migrations(conn: &mut PgConnection) -> Result<usize> {
    let major = conn.server_version_num().map(|version| version / 10_000);
    if let Some(major) = major.filter(|major| *major < OLDEST_POSTGRES) {
        return Err(SchemaError::PostgresTooOld(major).into());
    }
    let known = known_versions();
    let exists = sqlx::query_scalar!(
        r#"SELECT to_regclass('drawdown.schema_migrations') IS NOT NULL AS "exists!""#
    );
    if !exists.fetch_one(&mut *conn).await? {
        return Ok(known.len());
    }
    let applied = sqlx::query_scalar("SELECT version FROM drawdown.schema_migrations");
    let applied = BTreeSet::<i64>::from_iter(applied.fetch_all(conn).await?);
    match applied.difference(&known).max() {
        Some(unknown) => Err(SchemaError::SchemaTooNew(*unknown).into()),
        None => Ok(known.len() - applied.len()),
    }
}

fn known_versions() -> BTreeSet<i64> {
    MIGRATOR.iter().map(|migration| migration.version).collect()
}
