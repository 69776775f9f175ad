//! `drawdown export`

use std::io::IsTerminal;

use super::Session;
use crate::interfaces::files::export::{Format, Kind, Selection, export};
use crate::types::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drawdown export settlements > settlements.csv\n  \
    drawdown export invoices --since 2026-12-01 --status finalized --format xlsx > due.xlsx\n  \
    drawdown export ledger --format jsonl --customer acme")]
pub(crate) struct Command {
    kind: Kind,
    /// [default: csv, or json with --json]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    selection: Selection,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let format =
            self.format.unwrap_or(if session.output.json { Format::Json } else { Format::Csv });
        if format == Format::Xlsx && std::io::stdout().is_terminal() {
            return Err(Error::invalid("--format", "xlsx is not text; send it to a file with >"));
        }
        export(&session.db().await?, self.kind, &self.selection, format, std::io::stdout()).await
    }
}
