//! Counts of what waits for a job or for an operator.

use rust_decimal::prelude::ToPrimitive;

use crate::platform::db::Connection;
use crate::platform::queue::JobName;
use crate::types::error::Result;

pub(crate) struct Drafts {
    pub due: i64,
    pub set_aside: i64,
}

pub(crate) struct PendingTopUps {
    pub funding: String,
    pub count: i64,
    pub oldest_seconds: i64,
}

pub(crate) async fn drafts(conn: &mut Connection) -> Result<Drafts> {
    let drafts = sqlx::query_as!(
        Drafts,
        r#"SELECT (SELECT count(*) FROM due_drafts) AS "due!",
                  (SELECT count(*) FROM draft_invoices
                   WHERE set_aside_at IS NOT NULL) AS "set_aside!""#
    )
    .fetch_one(conn)
    .await?;
    Ok(drafts)
}

/// One group for each way of paying.
pub(crate) async fn top_ups(conn: &mut Connection) -> Result<Vec<PendingTopUps>> {
    let pending = sqlx::query_as!(
        PendingTopUps,
        r#"SELECT funding AS "funding!", count(id) AS "count!",
                  greatest(extract(epoch FROM business_now() - min(created_at)), 0)::bigint
                      AS "oldest_seconds!"
           FROM unnest(ARRAY['charge_automatically', 'send_invoice']) funding
           LEFT JOIN top_up_attempts
               ON status = 'pending' AND replay_of IS NULL AND funding_method::text = funding
           GROUP BY 1 ORDER BY 1"#
    )
    .fetch_all(conn)
    .await?;
    Ok(pending)
}

/// Those that the last ledger check found.
pub(crate) async fn ledger_faults(conn: &mut Connection) -> Result<i64> {
    let faults = sqlx::query_scalar!(
        "SELECT CASE WHEN status = 'succeeded' THEN 0 ELSE amount END
         FROM runs JOIN run_tallies ON run_id = id
         WHERE job = $1 AND customer_key IS NULL AND measure = 'faults'
         ORDER BY coalesce(finished_at, now()) DESC LIMIT 1",
        JobName::VerifyLedger.as_str(),
    );
    let faults = faults.fetch_optional(conn).await?.flatten().unwrap_or_default();
    Ok(faults.to_i64().unwrap_or(i64::MAX))
}
