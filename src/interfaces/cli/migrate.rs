//! `drawdown migrate`

use super::Session;
use crate::platform::db::{clock, schema};
use crate::types::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  DATABASE_URL=postgres://drawdown@db/billing drawdown migrate")]
pub(crate) struct Command {
    /// Make an empty database a sandbox, whose clock can be set
    #[arg(long)]
    sandbox: bool,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let db = session.connect().await?;
        let migrated = schema::migrate(&db, crate::platform::queue::migrate).await?;
        if self.sandbox {
            clock::make_sandbox(&db).await?;
        }
        session.output.show(&migrated, |migrated| {
            let state = if migrated.applied == 0 { "already" } else { "now" };
            let sandbox = if self.sandbox { " This database is a sandbox." } else { "" };
            format!("The schema is {state} at version {}.{sandbox}", migrated.version)
        })
    }
}
