//! `drawdown local`

use serde_json::json;

use super::Session;
use super::signals::stop_on_signal;
use crate::platform::db::local::{self, Throwaway};
use crate::types::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Start the local server if need be, and print its URL
    #[command(after_help = "Example:\n  pg_dump \"$(drawdown local url)\" > backup.sql")]
    Url,
    /// Stop the local server now; its data stays
    Stop,
    /// Print the URL of a new, empty server, which is deleted when standard input ends
    Throwaway,
    /// Run the local server for as long as it is used; other commands start this
    #[command(hide = true)]
    Keep,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let settings = &session.settings.local;
        match self {
            Self::Url => {
                let url = session.local_server().await?.url();
                session.output.show(&json!({ "url": url }), |_| url.clone())
            }
            Self::Stop => {
                let stopped = local::stop(settings).await?;
                let state = if stopped { "has stopped" } else { "was not running" };
                session.output.show(&json!({ "stopped": stopped }), |_| {
                    format!("The local database {state}.")
                })
            }
            Self::Throwaway => Throwaway::host(settings, stop_on_signal()?).await,
            Self::Keep => local::keep(settings).await,
        }
    }
}
