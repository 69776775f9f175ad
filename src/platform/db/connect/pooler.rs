//! Finds a pooler in transaction mode before we set or lock anything in a session that it shares.

use sqlx::postgres::PgConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, PgConnection, Row};

use super::session::{BEGIN, identify};

/// Other clients of the pooler can hide it from one round, by chance.
const ROUNDS: usize = 3;

/// Whether `first`, a new connection to the pooler at `host`, lacks a server process of its own.
pub(super) async fn shares_sessions(
    first: &mut PgConnection,
    host: &PgConnectOptions,
) -> sqlx::Result<bool> {
    let own = identify(first, BEGIN, "COMMIT").await?.pid;
    let (mut second, mut is_shared) = (host.connect().await?, false);
    for _ in 0..ROUNDS {
        // Either the second is given the first's process, or else the first may get another.
        is_shared = identify(&mut second, BEGIN, "").await?.pid == own
            || identify(first, BEGIN, "COMMIT").await?.pid != own;
        sqlx::raw_sql("ROLLBACK").execute(&mut second).await?;
        // A pooler that hands out the process freed last now gives the second's to the first.
        is_shared = is_shared || identify(first, BEGIN, "COMMIT").await?.pid != own;
        if is_shared {
            break;
        }
    }
    second.close().await.map(|()| is_shared)
}

/// A pooler opens sessions by itself, so our name reaches the server by `SET` and not at startup.
pub(super) async fn is_direct(conn: &mut PgConnection) -> sqlx::Result<bool> {
    let question = format!(
        "{BEGIN}; SELECT source = 'client' FROM pg_settings WHERE name = 'application_name'; COMMIT"
    );
    let rows = sqlx::raw_sql(AssertSqlSafe(question)).fetch_all(conn).await?;
    rows.first().ok_or(sqlx::Error::RowNotFound)?.try_get(0)
}
