//! `drawdown settle`

use super::request::CustomerArg;
use super::{Session, runs::render, signals};
use crate::error::{Error, Result};
use crate::invoices;
use crate::runs::{self, Run, RunStatus, Start};

const JOB: &str = "finalize_invoices";

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drawdown settle invoices.csv --dry-run\n  drawdown settle --customer acme"
)]
pub struct Command {
    /// Report what would happen, and store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    customer: CustomerArg,
}

impl Command {
    pub async fn run(self, session: &Session) -> Result<()> {
        let db = session.db().await?;
        let customer = self.customer.key(&db).await?;
        let run = if self.dry_run {
            let started_at = chrono::Utc::now();
            let tally = db
                .retry_contention(|| async {
                    invoices::dry_run(&mut db.begin_batch().await?, customer).await
                })
                .await?;
            Run::dry(JOB, self.customer.customer, started_at, tally)
        } else {
            let start =
                Start { job: JOB, scheduled_for: None, customer, stop: signals::stop_on_signal()? };
            runs::record(&db, start, async |work| invoices::settle(&db, &work).await).await?
        };
        session.output.show(&run, render)?;
        match (run.status, run.count("set_aside")) {
            (RunStatus::Succeeded, 0) => Ok(()),
            (RunStatus::Succeeded, _) => Err(Error::Failed(
                "some invoices could not be settled; `drawdown invoice set-aside` says why".into(),
            )),
            (status, _) => {
                Err(Error::Failed(format!("the run was {status}; settle again to finish it")))
            }
        }
    }
}
