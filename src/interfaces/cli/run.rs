//! `drawdown run`

use tokio_util::sync::CancellationToken;

use super::Session;
use super::signals::stop_on_signal;
use crate::interfaces::console;
use crate::interfaces::http::{self, Server};
use crate::jobs::Daemon;
use crate::platform::db::Db;
use crate::types::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drawdown run --listen 127.0.0.1:8080
  drawdown run --set 'jobs.finalize_invoices.schedule=0 2 * * *' --set log.format=json")]
pub(crate) struct Command {
    /// Serve HTTP on this HOST:PORT, in place of http.listen; port 0 takes a free one
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let shutdown = stop_on_signal()?;
        let db = session.db().await?;
        let server = match self.listen.as_ref().unwrap_or(&session.settings.http.listen).as_str() {
            "" => None,
            address => Some(Server::bind(address).await?),
        };
        let mut daemon = Daemon::start(&db, shutdown.clone()).await?;
        if let Some(server) = server {
            serve_http(&mut daemon, server, &db, shutdown);
        }
        tracing::info!(version = env!("CARGO_PKG_VERSION"), "daemon started");
        daemon.wait().await?;
        tracing::info!("daemon stopped");
        Ok(())
    }
}

/// Has a daemon serve the API and the console.
pub(crate) fn serve_http(
    daemon: &mut Daemon,
    server: Server,
    db: &Db,
    shutdown: CancellationToken,
) {
    console::add_services(daemon, db, shutdown.clone());
    daemon.serve(server.serve(http::router(db).merge(console::router(db)), db.clone(), shutdown));
}
