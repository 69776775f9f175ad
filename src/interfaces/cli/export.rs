//! `drawdown export`

use super::Session;
use super::request::CustomerArg;
use crate::interfaces::files::export::{Format, Kind, export};
use crate::types::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drawdown export settlements > settlements.csv\n  \
    drawdown export ledger --format jsonl --customer acme")]
pub(crate) struct Command {
    kind: Kind,
    /// [default: csv, or json with --json]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    customer: CustomerArg,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let format =
            self.format.unwrap_or(if session.output.json { Format::Json } else { Format::Csv });
        let db = session.db().await?;
        export(&db, self.kind, self.customer.customer.as_deref(), format, std::io::stdout()).await
    }
}
