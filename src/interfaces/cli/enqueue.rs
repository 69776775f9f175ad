//! `drawdown enqueue`

use super::Session;
use super::jobs::{Request, render_detail};
use crate::platform::queue::{self, JobStatus};
use crate::types::calendar::{self, DateTime};
use crate::types::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  drawdown enqueue finalize_invoices --wait
  drawdown enqueue finalize_invoices --args '{"customer_id": "acme"}' --at 2027-02-01T06:00:00Z"#)]
pub(crate) struct Command {
    #[command(flatten)]
    request: Request,
    /// Do not start before this time, by the real clock
    #[arg(long, value_name = "TIME", value_parser = calendar::parse_time)]
    at: Option<DateTime>,
    /// Wait for the job to end, and print its report
    #[arg(long)]
    wait: bool,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let (kind, args) = (self.request.job, self.request.args()?);
        let db = session.db().await?;
        let queued = queue::enqueue(&db, kind, &args, self.at).await?;
        let schedules = queue::schedules(&db).await?;
        if schedules.iter().any(|schedule| schedule.job == kind && schedule.paused) {
            tracing::warn!("{kind} is paused; the job waits for `drawdown jobs resume {kind}`");
        } else if queue::live_daemons(&db).await? == 0 {
            tracing::warn!("no daemon is running; the job waits for `drawdown run`");
        }
        if !self.wait {
            return session.output.show(&queued, |queued| {
                let (id, due) = (&queued.job.id, calendar::display(queued.job.run_at));
                format!("Queued {kind} as job {id}, due at {due}.")
            });
        }
        let ended = queue::wait(&db, &queued.job.id).await?;
        session.output.show(&ended, render_detail)?;
        match ended.job.status {
            JobStatus::Succeeded => Ok(()),
            status => Err(Error::Failed(format!("the job is {status}"))),
        }
    }
}
