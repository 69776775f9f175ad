//! The settings that our statements rely on, and which server process a session is.

use sqlx::{AssertSqlSafe, FromRow, PgConnection};

use crate::types::calendar::DateTime;

/// They override whatever the server, the database or the role has as its defaults.
const SETTINGS: [(&str, &str); 4] = [
    ("search_path", "drawdown, public"),
    ("jit", "off"),
    ("client_min_messages", "warning"),
    ("default_transaction_isolation", "'read committed'"),
];

/// It names its isolation level, since a standby refuses a default of serializable.
pub(super) const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";

const IDENTIFY: &str = "SELECT pg_backend_pid() AS pid, current_database()::text AS database,
    pg_postmaster_start_time() AS server_started_at, pg_is_in_recovery() AS is_standby,
    pg_is_in_recovery() OR current_setting('default_transaction_read_only')::bool AS is_read_only";

/// A session keeps the settings of its database and its role as they were when it began, and a
/// pooler keeps sessions for a long time. So one that is read-only by a setting which has since been
/// lifted is ended, and the pooler opens another.
const END_IF_OUTDATED: &str = "SELECT pg_terminate_backend(pg_backend_pid()) FROM pg_settings
    WHERE name = 'default_transaction_read_only' AND setting = 'on'
      AND source IN ('global', 'database', 'user', 'database user') AND NOT EXISTS (
          SELECT FROM pg_db_role_setting, unnest(setconfig) entry
          WHERE setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
            AND setrole IN (0, (SELECT oid FROM pg_roles WHERE rolname = session_user))
            AND CASE split_part(entry, '=', 1) WHEN name THEN split_part(entry, '=', 2)::bool END)";

/// The server process behind a connection.
#[derive(Clone, Debug, FromRow)]
pub(super) struct Backend {
    pub pid: i32,
    pub database: String,
    /// It tells one server from another, and from itself before a restart.
    pub server_started_at: DateTime,
    pub is_standby: bool,
    pub is_read_only: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Scope {
    Session,
    /// Behind a pooler in transaction mode, where the session is shared with other clients.
    Transaction,
}

/// The statements that apply our settings and `others`.
pub(super) fn settings(scope: Scope, others: &[(&str, u32)]) -> String {
    let (set, is_local) = match scope {
        Scope::Session => ("SET", false),
        Scope::Transaction => ("SET LOCAL", true),
    };
    let ours = SETTINGS.iter().map(|(name, value)| format!("{set} {name} = {value}; "));
    let others = others.iter().map(|(name, value)| format!("{set} {name} = {value}; "));
    // Of its values, only `off` lets a crash lose a commit that was acknowledged. Any other is set
    // too, so that a reload of the server's settings cannot turn it off under us.
    String::from_iter(ours.chain(others))
        + &format!(
            "SELECT set_config('synchronous_commit',
                 coalesce(nullif(current_setting('synchronous_commit'), 'off'), 'on'), {is_local})"
        )
}

/// Runs `before` and `after` around the question, all in one round trip.
pub(super) async fn identify(
    raw: &mut PgConnection,
    before: &str,
    after: &str,
) -> sqlx::Result<Backend> {
    let statements = AssertSqlSafe(format!("{before}; {IDENTIFY}; {after}"));
    let rows = sqlx::raw_sql(statements).fetch_all(&mut *raw).await?;
    let backend = Backend::from_row(rows.last().ok_or(sqlx::Error::RowNotFound)?)?;
    if backend.is_read_only && !backend.is_standby {
        sqlx::raw_sql(END_IF_OUTDATED).execute(raw).await?;
    }
    Ok(backend)
}
