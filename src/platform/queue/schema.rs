//! Applies apalis's migrations, changed so that they stay inside its own schema and need no
//! extension. Each keeps its checksum, so other users of apalis see the history that they expect.

use apalis_postgres::PostgresStorage;
use futures_util::future::BoxFuture;
use sqlx::migrate::Migrator;
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqlSafeStr};

use crate::platform::db::schema;

const LEFT_OUT: [&str; 3] = [
    // It takes a right that the schema's owner may lack, even if the schema exists.
    "CREATE SCHEMA IF NOT EXISTS apalis;",
    // Only a function that a later migration replaces would call it.
    "CREATE EXTENSION IF NOT EXISTS pgcrypto;",
    // Ours is made in apalis's schema, so one in `public` is another application's.
    "DROP FUNCTION IF EXISTS public.generate_ulid();",
];

const CREATE_HSTORE: &str = "CREATE EXTENSION IF NOT EXISTS hstore";

/// Takes the place of the migration that makes a job's metadata an hstore. Our jobs have none, but
/// apalis reads columns by their place, so this one still has to move to the end.
const WITHOUT_HSTORE: &str = "ALTER TABLE apalis.jobs RENAME metadata TO former_metadata;
    ALTER TABLE apalis.jobs ADD metadata jsonb;
    UPDATE apalis.jobs SET metadata = former_metadata;
    ALTER TABLE apalis.jobs DROP former_metadata";

pub(crate) fn migrate(conn: &mut PgConnection) -> BoxFuture<'_, sqlx::Result<()>> {
    Box::pin(async move {
        let mut tx = conn.begin().await?;
        let has_hstore = try_to_create_hstore(&mut tx).await?;
        // What a migration creates without naming a schema goes into the first of these.
        sqlx::query!(
            "SELECT set_config('search_path', concat_ws(',', 'apalis',
                 (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'hstore')),
                 true)"
        )
        .fetch_one(&mut *tx)
        .await?;
        schema::apply(&mut tx, "apalis", confined(has_hstore)).await?;
        tx.commit().await
    })
}

/// Other software that shares the queue would need it. It goes where extensions usually do.
async fn try_to_create_hstore(conn: &mut PgConnection) -> sqlx::Result<bool> {
    let mut savepoint = conn.begin().await?;
    let statements = format!(
        "SET LOCAL search_path = public; {CREATE_HSTORE};
         SELECT FROM pg_extension
         WHERE extname = 'hstore' AND has_schema_privilege(extnamespace, 'USAGE')"
    );
    match sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(&mut *savepoint).await {
        Ok(usable) if !usable.is_empty() => savepoint.commit().await.map(|()| true),
        _ => savepoint.rollback().await.map(|()| false),
    }
}

fn confined(has_hstore: bool) -> Migrator {
    let mut migrator = PostgresStorage::migrations();
    for migration in migrator.migrations.to_mut() {
        let sql = match migration.sql.as_str() {
            sql if sql.contains(CREATE_HSTORE) && !has_hstore => WITHOUT_HSTORE.into(),
            sql => LEFT_OUT.iter().fold(sql.to_owned(), |sql, part| sql.replace(part, "")),
        };
        migration.sql = AssertSqlSafe(sql).into_sql_str();
    }
    // Other software in this database may have taken the schema further.
    migrator.set_ignore_missing(true);
    migrator
}
