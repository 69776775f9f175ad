//! Creates and upgrades the schema, and refuses to work on any but the one we were built for.

use std::collections::BTreeSet;

use futures_util::future::BoxFuture;
use serde::Serialize;
use sqlx::PgConnection;
use sqlx::migrate::Migrator;

use super::{Connection, Db};
use crate::types::error::{Context, Error, Refusal, Result};

/// "drawdown" in ASCII, as the key of the advisory lock that migrations run under.
const MIGRATION_LOCK: i64 = i64::from_be_bytes(*b"drawdown");
pub(super) const OLDEST_POSTGRES: u32 = 15;
const UNDEFINED_TABLE: &str = "42P01";

/// Limits that suit an application's statements would cut a large migration short.
const NO_TIME_LIMITS: &str = "SELECT set_config(name, '0', false) FROM pg_settings
    WHERE name IN ('statement_timeout', 'lock_timeout', 'transaction_timeout',
                   'idle_in_transaction_session_timeout', 'idle_session_timeout')";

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

/// Applies the queue's migrations.
pub(crate) type MigrateQueue = fn(&mut PgConnection) -> BoxFuture<'_, sqlx::Result<()>>;

/// Applies the `queue`'s migrations and then ours. Safe to call from several processes at once.
/// With nothing to apply it only reads, so any role that can run a command may call it.
pub(crate) async fn migrate(db: &Db, queue: MigrateQueue) -> Result<Migrated> {
    let mut applied = missing_migrations(&mut *db.connection().await?).await?;
    if applied > 0 {
        // What is set in these sessions ends with their pool.
        let db = db.with_own_sessions(2, "migrations").await?;
        let (mut lock, mut conn) = (db.connection().await?, db.connection().await?);
        for session in [&mut *lock, &mut *conn] {
            sqlx::raw_sql(NO_TIME_LIMITS).execute(session).await?;
        }
        // A transaction's lock cannot outlive us, whatever lies between us and the server.
        lock.begin("BEGIN".into()).await?;
        let locking = sqlx::query!("SELECT FROM pg_advisory_xact_lock($1)", MIGRATION_LOCK);
        locking.execute(&mut *lock).await?;
        applied = missing_migrations(&mut conn).await?;
        let role = conn.describe_role();
        conn.with_raw(queue).await.context(format!("cannot migrate the queue as {role}"))?;
        conn.with_raw(|raw| Box::pin(apply(raw, "drawdown", ours())))
            .await
            .context(format!("cannot migrate as {role}"))?;
        lock.end("COMMIT").await?;
    }
    Ok(Migrated { version: known_versions().last().copied().unwrap_or(0), applied })
}

/// A schema that an administrator has already made takes no right to create one.
pub(crate) async fn apply(
    conn: &mut PgConnection,
    schema: &'static str,
    mut migrator: Migrator,
) -> sqlx::Result<()> {
    let exists = sqlx::query_scalar!(r#"SELECT to_regnamespace($1) IS NOT NULL AS "it!""#, schema);
    let missing = (!exists.fetch_one(&mut *conn).await?).then_some(schema.into());
    migrator.create_schemas = Vec::from_iter(missing).into();
    Ok(migrator.set_locking(false).run_direct(None, conn, false).await?)
}

fn ours() -> Migrator {
    sqlx::migrate!()
}

pub(crate) async fn require_current(db: &Db) -> Result<()> {
    match missing_migrations(&mut *db.connection().await?).await? {
        0 => Ok(()),
        missing if missing == known_versions().len() => Err(SchemaError::SchemaMissing.into()),
        _ => Err(SchemaError::SchemaTooOld.into()),
    }
}

/// Refuses a server or a schema that migrating cannot put right.
async fn missing_migrations(conn: &mut Connection) -> Result<usize> {
    let major = conn.server_version_num().map(|version| version / 10_000);
    if let Some(major) = major.filter(|major| *major < OLDEST_POSTGRES) {
        return Err(SchemaError::PostgresTooOld(major).into());
    }
    let known = known_versions();
    let applied = sqlx::query_scalar("SELECT version FROM drawdown.schema_migrations");
    let applied: BTreeSet<i64> = match applied.fetch_all(conn).await.map_err(Error::from) {
        Err(error) if error.sql_state().as_deref() == Some(UNDEFINED_TABLE) => BTreeSet::new(),
        applied => applied?.into_iter().collect(),
    };
    match applied.difference(&known).max() {
        Some(unknown) => Err(SchemaError::SchemaTooNew(*unknown).into()),
        None => Ok(known.len() - applied.len()),
    }
}

fn known_versions() -> BTreeSet<i64> {
    ours().iter().map(|migration| migration.version).collect()
}
