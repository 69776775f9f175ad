//! `drawdown run`

use super::Session;
use super::signals::stop_on_signal;
use crate::error::Result;
use crate::jobs::Daemon;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drawdown run
  drawdown run --set 'jobs.finalize_invoices.schedule=0 2 * * *' --set log.format=json")]
pub struct Command {}

impl Command {
    pub async fn run(self, session: &Session) -> Result<()> {
        let shutdown = stop_on_signal()?;
        let db = session.db().await?;
        let daemon = Daemon::start(&db, shutdown);
        tracing::info!(version = env!("CARGO_PKG_VERSION"), "daemon started");
        daemon.wait().await?;
        tracing::info!("daemon stopped");
        Ok(())
    }
}
