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
    let rows = sqlx::raw_sql(statements).fetch_all(raw).await?;
    Backend::from_row(rows.last().ok_or(sqlx::Error::RowNotFound)?)
}
