//! `drawdown jobs`

use serde_json::json;

use super::output::{Limit, fields, or_dash, table, time_or_dash};
use super::signals::stop_on_signal;
use super::{Session, runs};
use crate::jobs;
use crate::platform::queue::{self, Args, Filter, Job, JobDetail, JobName, JobStatus, Schedule};
use crate::types::calendar;
use crate::types::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Run a job here, with the follow-up work that it queues, and exit
    #[command(after_help = r#"Example:
  drawdown jobs run check_expired_wallets --args '{"customer_id": "acme"}'"#)]
    Run(Request),
    /// List jobs, newest first
    #[command(after_help = "Example:\n  drawdown jobs list --status dead")]
    List {
        /// Only jobs of this kind
        #[arg(long)]
        job: Option<JobName>,
        /// pending, retrying, running, succeeded, dead or cancelled
        #[arg(long)]
        status: Option<JobStatus>,
        #[command(flatten)]
        limit: Limit,
    },
    /// Print a job with each attempt's error
    Show { id: String },
    /// Try a job again now, or every dead one
    #[command(after_help = "Example:\n  drawdown jobs retry --all --job finalize_invoices")]
    Retry {
        #[arg(required_unless_present = "all", conflicts_with_all = ["all", "job"])]
        id: Option<String>,
        /// Every dead job
        #[arg(long, aliases = ["dead", "all-dead"])]
        all: bool,
        /// With --all, only jobs of this kind
        #[arg(long)]
        job: Option<JobName>,
    },
    /// Cancel a job; a running one stops after its current batch
    Cancel { id: String },
    /// Keep every daemon from starting jobs of one kind
    #[command(after_help = "Example:\n  drawdown jobs pause threshold_top_ups")]
    Pause { job: JobName },
    /// Undo a pause
    Resume { job: JobName },
    /// List each job's schedule, last run and next run
    Schedules,
}

#[derive(clap::Args)]
pub(crate) struct Request {
    pub job: JobName,
    /// The job's arguments
    #[arg(long, value_name = "JSON", default_value = "{}")]
    args: String,
}

impl Request {
    pub(crate) fn args(&self) -> Result<Args> {
        Args::parse(self.args.as_bytes())
    }
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let (db, output) = (session.db().await?, session.output);
        match self {
            Self::Run(request) => {
                let run =
                    jobs::run_here(&db, request.job, &request.args()?, stop_on_signal()?).await?;
                output.show(&run, runs::render)?;
                run.require_finished()
            }
            Self::List { job, status, limit } => {
                let mut conn = db.connection().await?;
                let jobs = queue::list(&mut conn, &Filter { job, status }, limit.page()).await?;
                output.show(&jobs.items, |jobs| render_list(jobs))
            }
            Self::Show { id } => {
                output.show(&queue::find(&mut *db.connection().await?, &id).await?, render_detail)
            }
            Self::Retry { id: Some(id), .. } => {
                output.show(&queue::retry(&db, &id).await?, |_| format!("Job {id} is due now."))
            }
            Self::Retry { job, .. } => output.show(&queue::retry_dead(&db, job).await?, |jobs| {
                if jobs.is_empty() { "No job is dead.".into() } else { render_list(jobs) }
            }),
            Self::Cancel { id } => {
                output.show(&queue::cancel(&db, &id).await?, |_| format!("Job {id} is cancelled."))
            }
            Self::Pause { job } | Self::Resume { job } => {
                let paused = matches!(self, Self::Pause { .. });
                queue::set_paused(&db, job, paused).await?;
                output.show(&json!({ "job": job, "paused": paused }), |_| {
                    format!("{job} is {}.", if paused { "paused" } else { "resumed" })
                })
            }
            Self::Schedules => {
                output.show(&queue::schedules(&db).await?, |all| render_schedules(all))
            }
        }
    }
}

pub(crate) fn render_detail(detail: &JobDetail) -> String {
    let job = &detail.job;
    let mut parts = vec![fields([
        ("Id", job.id.clone()),
        ("Job", format!("{} {}", job.job, job.args)),
        ("Status", job.status.to_string()),
        ("Due", calendar::display(job.run_at)),
    ])];
    if !detail.history.is_empty() {
        let attempts = detail.history.iter().zip(1_u32..).map(|(attempt, number)| {
            let (started, ended) =
                (calendar::display(attempt.started_at), time_or_dash(attempt.finished_at));
            [
                number.to_string(),
                started,
                ended,
                attempt.worker.clone(),
                or_dash(attempt.error.as_ref()),
            ]
        });
        parts.push(table([">attempt", "started", "ended", "worker", "error"], attempts));
    }
    parts.extend(detail.run.as_ref().map(runs::render));
    parts.join("\n\n")
}

fn render_list(jobs: &[Job]) -> String {
    let rows = jobs.iter().map(|job| {
        [
            job.id.clone(),
            job.job.clone(),
            job.trigger.to_string(),
            job.status.to_string(),
            format!("{}/{}", job.attempts, job.max_attempts),
            calendar::display(job.run_at),
            or_dash(job.error.as_ref()),
        ]
    });
    table(["id", "job", "trigger", "status", ">attempts", "due", "error"], rows)
}

fn render_schedules(schedules: &[Schedule]) -> String {
    let rows = schedules.iter().map(|schedule| {
        [
            schedule.job.to_string(),
            schedule.schedule.to_string(),
            schedule.timezone.to_string(),
            time_or_dash(schedule.last_run_at),
            or_dash(schedule.last_status),
            if schedule.paused { "paused".into() } else { time_or_dash(schedule.next_run_at) },
        ]
    });
    table(["job", "schedule", "time zone", "last run", "status", "next run"], rows)
}
