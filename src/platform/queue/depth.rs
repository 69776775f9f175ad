//! How many jobs of each kind are on the queue.

use serde::Serialize;
use utoipa::ToSchema;

use super::{JobName, QUEUE_PREFIX};
use crate::platform::db::Connection;
use crate::types::error::Result;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Depth {
    pub job: String,
    pub pending: i64,
    pub retrying: i64,
    pub running: i64,
    pub dead: i64,
    /// Of the jobs that are due and have not started; 0 if there is none.
    pub oldest_wait_seconds: i64,
}

pub(crate) async fn depths(conn: &mut Connection) -> Result<Vec<Depth>> {
    let depths = sqlx::query_as!(
        Depth,
        r#"SELECT kind AS "job!",
                  count(*) FILTER (WHERE status = 'pending') AS "pending!",
                  count(*) FILTER (WHERE status = 'retrying') AS "retrying!",
                  count(*) FILTER (WHERE status = 'running') AS "running!",
                  count(*) FILTER (WHERE status = 'dead') AS "dead!",
                  greatest(extract(epoch FROM now() - min(run_at)
                      FILTER (WHERE status IN ('pending', 'retrying'))), 0)::bigint
                      AS "oldest_wait_seconds!"
           FROM unnest($1::text[]) WITH ORDINALITY AS kinds (kind, place)
           LEFT JOIN (SELECT job_type, job_status_of(status, attempts) AS status, run_at
                      FROM apalis.jobs WHERE status <> 'Done') j ON job_type = $2 || kind
           GROUP BY kind, place ORDER BY place"#,
        &JobName::names(),
        QUEUE_PREFIX,
    );
    Ok(depths.fetch_all(conn).await?)
}
