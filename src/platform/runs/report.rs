//! What a run did, read back from the stats that its batches stored.

use std::collections::BTreeMap;

use chrono::Utc;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use serde::Serialize;
use utoipa::ToSchema;

use super::{RunStats, RunStatus, Trigger};
use crate::platform::db::{Connection, Listed, Page};
use crate::platform::settings::JobName;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::RunId;
use crate::types::money::{Currency, Value};

/// Its times are real time, also in a sandbox.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub(crate) struct Run {
    /// Null for a dry run, which is not stored.
    pub id: Option<RunId>,
    pub job: String,
    pub trigger: Trigger,
    pub status: RunStatus,
    pub scheduled_for: Option<DateTime>,
    pub customer_id: Option<String>,
    pub started_at: DateTime,
    pub finished_at: Option<DateTime>,
    /// So far, while it is running.
    pub duration_ms: i64,
    pub counts: BTreeMap<String, i64>,
    /// By currency and then by measure, such as `prepaid_cents`.
    #[schema(value_type = BTreeMap<String, BTreeMap<String, String>>)]
    pub amounts: BTreeMap<Currency, BTreeMap<String, Value>>,
    pub error: Option<String>,
    /// What the operator may want to change, given the counts.
    pub note: Option<String>,
}

/// Counts the invoices that expired credit would have paid, had they come within the grace.
pub(crate) const MISSED_GRACE: &str = "missed_grace";

impl Run {
    /// The report of work that has just ended and was not stored.
    pub(crate) fn dry(
        job: &str,
        customer_id: Option<String>,
        started_at: DateTime,
        stats: RunStats,
    ) -> Self {
        let now = Utc::now();
        let mut run = Self {
            id: None,
            job: job.into(),
            trigger: Trigger::Manual,
            status: RunStatus::Succeeded,
            scheduled_for: None,
            customer_id,
            started_at,
            finished_at: Some(now),
            duration_ms: (now - started_at).num_milliseconds(),
            counts: BTreeMap::new(),
            amounts: BTreeMap::new(),
            error: None,
            note: None,
        };
        for ((measure, currency), amount) in stats.0 {
            run.put(measure.into(), currency, amount);
        }
        run
    }

    /// 0 for a measure that the run never met.
    pub(crate) fn count(&self, measure: &str) -> i64 {
        self.counts.get(measure).copied().unwrap_or(0)
    }

    pub(crate) fn was_idle(&self) -> bool {
        self.status == RunStatus::Succeeded && self.counts.values().all(|count| *count == 0)
    }

    /// For a command's exit code: a run that was stopped early has left work undone.
    pub(crate) fn require_finished(&self) -> Result<()> {
        match self.status {
            RunStatus::Succeeded => Ok(()),
            status => Err(Error::Failed(format!("the run was {status}; run it again to finish"))),
        }
    }

    fn put(&mut self, measure: String, currency: Option<Currency>, amount: Decimal) {
        if let Some(currency) = currency {
            self.amounts.entry(currency).or_default().insert(measure + "_cents", amount.into());
        } else {
            if measure == MISSED_GRACE {
                self.note = Some(format!(
                    "{amount} of these invoices came after their period's credit had expired. A \
                     longer expiry.grace would have let that credit pay; `explain` says how much."
                ));
            }
            self.counts.insert(measure, amount.to_i64().unwrap_or(i64::MAX));
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Filter {
    pub job: Option<JobName>,
    pub status: Option<RunStatus>,
}

pub(crate) async fn find(conn: &mut Connection, id: RunId) -> Result<Run> {
    load(conn, &[id]).await?.pop().ok_or_else(|| Error::not_found("run", id))
}

/// Newest first.
pub(crate) async fn list(
    conn: &mut Connection,
    filter: &Filter,
    page: Page,
) -> Result<Listed<Run>> {
    let found = sqlx::query!(
        r#"WITH matching AS NOT MATERIALIZED (
               SELECT id FROM runs
               WHERE ($1::text IS NULL OR job = $1)
                 AND ($2::run_status IS NULL OR run_status_now(runs) = $2))
           SELECT ARRAY(SELECT id FROM matching ORDER BY id DESC OFFSET $3 LIMIT $4)
                      AS "ids!: Vec<RunId>",
                  (SELECT count(*) FROM matching) AS "total!""#,
        filter.job.map(JobName::as_str),
        filter.status as _,
        page.skip,
        page.limit,
    )
    .fetch_one(&mut *conn)
    .await?;
    Ok(Listed { items: load(conn, &found.ids).await?, total: found.total })
}

/// Those of `ids` that have not been pruned, newest first.
pub(crate) async fn load(conn: &mut Connection, ids: &[RunId]) -> Result<Vec<Run>> {
    let rows = sqlx::query!(
        r#"SELECT id, job, trigger, run_status_now(runs) AS "status!", scheduled_for, started_at,
                  finished_at, error,
                  coalesce(finished_at, least(now(), alive_until)) AS "until!",
                  (SELECT customer_id FROM customers WHERE key = customer_key)
           FROM runs WHERE id = ANY ($1)"#,
        ids as _,
    )
    .fetch_all(&mut *conn)
    .await?;
    let mut runs = BTreeMap::new();
    for row in rows {
        let run = Run {
            id: Some(row.id),
            job: row.job,
            trigger: row.trigger,
            status: row.status,
            scheduled_for: row.scheduled_for,
            customer_id: row.customer_id,
            started_at: row.started_at,
            finished_at: row.finished_at,
            duration_ms: (row.until - row.started_at).num_milliseconds().max(0),
            counts: BTreeMap::new(),
            amounts: BTreeMap::new(),
            error: row.error,
            note: None,
        };
        runs.insert(row.id, run);
    }
    let figures = sqlx::query!(
        r#"SELECT run_id, measure, currency, sum(amount) AS "amount!" FROM run_tallies
           WHERE run_id = ANY ($1) GROUP BY 1, 2, 3"#,
        ids as _,
    );
    for figure in figures.fetch_all(conn).await? {
        if let Some(run) = runs.get_mut(&figure.run_id) {
            run.put(figure.measure, figure.currency, figure.amount);
        }
    }
    Ok(runs.into_values().rev().collect())
}
