//! `drawdown clock`

use super::Session;
use crate::platform::db::clock;
use crate::types::calendar::{self, DateTime};
use crate::types::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print business time
    Show,
    /// Fix business time for every process
    #[command(after_help = "Example:\n  drawdown clock set 2027-01-01T02:00:00Z")]
    Set {
        #[arg(value_parser = calendar::parse_time)]
        time: DateTime,
    },
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let db = session.db().await?;
        let clock = match self {
            Self::Show => clock::read(&mut *db.connection().await?).await?,
            Self::Set { time } => clock::set(&db, time).await?,
        };
        session.output.show(&clock, |clock| {
            let kind = match (clock.sandbox, clock.fixed) {
                (_, true) => "sandbox, fixed",
                (true, false) => "sandbox, following real time",
                (false, false) => "real time",
            };
            format!("{} ({kind})", calendar::display(clock.now))
        })
    }
}
