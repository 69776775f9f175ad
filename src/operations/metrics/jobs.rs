//! Metrics of the queue, the schedules and the runs. Their label is `kind`, since Prometheus keeps
//! `job` for itself.

use rust_decimal::Decimal;
use strum::VariantNames;

use super::Exposition;
use crate::platform::db::{Connection, Db};
use crate::platform::queue::{self, JobName};
use crate::platform::runs::{RunStatus, settled};
use crate::types::error::Result;

pub(crate) async fn schedules(db: &Db, text: &mut Exposition) -> Result<()> {
    let daemons = queue::live_daemons(db).await?;
    text.metric("daemons", "Daemons that are taking jobs.").sample(&[], daemons);
    let schedules = queue::schedules(db).await?;
    text.metric("schedule_paused", "1 while a kind of job is paused.");
    for schedule in &schedules {
        text.sample(&[("kind", &schedule.job)], u8::from(schedule.paused));
    }
    text.metric("schedule_late_seconds", "How long a tick has waited to be queued.");
    for schedule in &schedules {
        text.sample(&[("kind", &schedule.job)], schedule.late_seconds());
    }
    text.metric("schedule_last_success_timestamp_seconds", "When a run last succeeded, or 0.");
    for schedule in &schedules {
        let time = schedule.last_success_at.map_or(0, |time| time.timestamp());
        text.sample(&[("kind", &schedule.job)], time);
    }
    Ok(())
}

pub(crate) async fn queue(conn: &mut Connection, text: &mut Exposition) -> Result<()> {
    let depths = queue::depths(conn).await?;
    text.metric("queue_depth", "Jobs that have neither succeeded nor been cancelled.");
    for depth in &depths {
        let counts = [
            ("pending", depth.pending),
            ("retrying", depth.retrying),
            ("running", depth.running),
            ("dead", depth.dead),
        ];
        for (status, count) in counts {
            text.sample(&[("kind", &depth.job), ("status", &status)], count);
        }
    }
    text.metric("queue_oldest_wait_seconds", "How long the oldest due job has waited to start.");
    for depth in &depths {
        text.sample(&[("kind", &depth.job)], depth.oldest_wait_seconds);
    }
    Ok(())
}

pub(crate) async fn outcomes(conn: &mut Connection, text: &mut Exposition) -> Result<()> {
    // Every series starts at 0, so that its first step shows as an increase.
    let totals = sqlx::query!(
        r#"SELECT kind AS "kind!", ending AS "ending!", coalesce(runs, 0) AS "runs!",
                  coalesce(duration_ms, 0) AS "duration_ms!",
                  coalesce(last_duration_ms, 0) AS "last_duration_ms!"
           FROM unnest($1::text[]) kind CROSS JOIN unnest($2::text[]) ending
           LEFT JOIN run_totals ON job = kind AND status::text = ending
           WHERE ending <> 'running' ORDER BY 1, 2"#,
        &JobName::names(),
        RunStatus::VARIANTS as _,
    )
    .fetch_all(conn)
    .await?;
    text.metric("job_runs_total", "Runs that have ended.");
    for total in &totals {
        text.sample(&[("kind", &total.kind), ("status", &total.ending)], total.runs);
    }
    text.metric("job_duration_seconds_total", "Time spent in runs that have ended.");
    for total in &totals {
        let labels: [(_, &dyn std::fmt::Display); 2] =
            [("kind", &total.kind), ("status", &total.ending)];
        text.sample(&labels, Decimal::new(total.duration_ms, 3));
    }
    text.metric("job_last_duration_seconds", "How long the last successful run took.");
    for total in totals.iter().filter(|total| total.ending == RunStatus::Succeeded.to_string()) {
        text.sample(&[("kind", &total.kind)], Decimal::new(total.last_duration_ms, 3));
    }
    Ok(())
}

pub(crate) async fn tallies(conn: &mut Connection, text: &mut Exposition) -> Result<()> {
    let sums = sqlx::query!(
        r#"SELECT job AS "job!", measure AS "measure!", sum(amount) AS "amount!"
           FROM (SELECT job, measure, currency, amount FROM pruned_tallies
                 UNION ALL
                 SELECT job, measure, currency, amount
                 FROM run_tallies JOIN runs ON id = run_id WHERE amount <> 0) every
           WHERE currency IS NULL GROUP BY 1, 2 ORDER BY 1, 2"#
    )
    .fetch_all(&mut *conn)
    .await?;
    text.metric("job_items_total", "The counts in the reports of all runs.");
    for sum in &sums {
        text.sample(&[("kind", &sum.job), ("measure", &sum.measure)], sum.amount);
    }
    text.metric("settled_cents_total", "Minor units that wallets have paid toward invoices.");
    for (currency, prepaid) in settled::all_time(conn).await? {
        text.sample(&[("currency", &currency)], prepaid);
    }
    Ok(())
}
