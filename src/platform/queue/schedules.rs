//! Each kind of job with its schedule, as the daemons have it.

use chrono::Utc;
use serde::Serialize;
use utoipa::ToSchema;

use super::{JobName, QUEUE_PREFIX};
use crate::platform::db::Db;
use crate::platform::runs::RunStatus;
use crate::types::calendar::{Crontab, DateTime, Zone};
use crate::types::error::Result;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Schedule {
    pub job: JobName,
    pub purpose: String,
    /// JSON that the job takes.
    pub example_args: String,
    #[schema(value_type = String)]
    pub schedule: Crontab,
    pub timezone: Zone,
    pub paused: bool,
    pub last_run_at: Option<DateTime>,
    pub last_status: Option<RunStatus>,
    pub last_success_at: Option<DateTime>,
    /// Null when the schedule is off.
    pub next_run_at: Option<DateTime>,
    /// The earliest tick that no daemon has dealt with. In the past, it shows a late schedule.
    pub due_at: Option<DateTime>,
}

impl Schedule {
    /// How long a tick has waited to be queued.
    pub(crate) fn late_seconds(&self) -> i64 {
        self.due_at.map_or(0, |due| (Utc::now() - due).num_seconds().max(0))
    }
}

/// While a daemon runs, these are its schedules; otherwise those of our own settings.
pub(crate) async fn schedules(db: &Db) -> Result<Vec<Schedule>> {
    let daemon_runs = live_daemons(db).await? > 0;
    let rows = sqlx::query!(
        r#"SELECT s.crontab, s.timezone, s.paused AS "paused?", s.handled_until AS "handled_until?",
                  latest.started_at AS "started_at?", latest.status AS "status?", now() AS "now!",
                  (SELECT last_finished_at FROM run_totals t
                   WHERE t.job = kind.job AND t.status = 'succeeded') AS last_success_at
           FROM unnest($1::text[]) WITH ORDINALITY AS kind (job, place)
           LEFT JOIN schedules s USING (job)
           LEFT JOIN LATERAL (SELECT started_at, run_status_now(r) AS status FROM runs r
                              WHERE r.job = kind.job ORDER BY id DESC LIMIT 1) latest ON true
           ORDER BY place"#,
        &JobName::names(),
    );
    let rows = rows.fetch_all(db.pool()).await?;
    let schedules = JobName::ALL.iter().zip(rows).map(|(&job, row)| {
        let own = db.settings().job(job);
        let stored = row.crontab.zip(row.timezone).filter(|_| daemon_runs);
        let (schedule, timezone) = stored
            .and_then(|(crontab, zone)| Some((crontab.parse().ok()?, zone.parse().ok()?)))
            .unwrap_or_else(|| (own.schedule.clone(), own.timezone));
        Schedule {
            job,
            purpose: own.purpose.clone(),
            example_args: own.example_args.clone(),
            paused: row.paused.unwrap_or(false),
            last_run_at: row.started_at,
            last_status: row.status,
            last_success_at: row.last_success_at,
            next_run_at: schedule.next_after(row.now, timezone),
            due_at: schedule.next_after(row.handled_until.unwrap_or(row.now), timezone),
            schedule,
            timezone,
        }
    });
    Ok(schedules.collect())
}

/// Each daemon has one worker for each kind that is not paused.
pub(crate) async fn live_daemons(db: &Db) -> Result<i64> {
    let count = sqlx::query_scalar!(
        r#"SELECT count(*) AS "count!" FROM apalis.workers
           WHERE starts_with(worker_type, $1) AND last_seen > now() - make_interval(secs => $2)
           GROUP BY worker_type ORDER BY 1 DESC LIMIT 1"#,
        QUEUE_PREFIX,
        db.settings().queue.lost_after.as_secs_f64(),
    );
    Ok(count.fetch_optional(db.pool()).await?.unwrap_or(0))
}

/// Stores our schedules. One that is new or has changed starts from now, with no earlier tick.
pub(super) async fn store(db: &Db) -> Result<()> {
    for &job in JobName::ALL {
        let definition = db.settings().job(job);
        sqlx::query!(
            "INSERT INTO schedules AS s (job, crontab, timezone) VALUES ($1, $2, $3)
             ON CONFLICT (job) DO UPDATE SET crontab = $2, timezone = $3, handled_until = now()
             WHERE (s.crontab, s.timezone) IS DISTINCT FROM ($2, $3)",
            job.as_str(),
            definition.schedule.to_string(),
            definition.timezone.to_string(),
        )
        .execute(db.pool())
        .await?;
    }
    Ok(())
}
