//! The command line: each command parses, calls one operation and renders its result.

mod clock;
mod output;
mod runs;
mod session;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::session::Session;
use crate::error::Result;

/// Settles invoices against prepaid-credit wallets.
#[derive(Parser)]
#[command(name = "drawdown", version)]
pub struct Cli {
    /// Print one JSON value in place of a table
    #[arg(long, global = true)]
    json: bool,
    /// A TOML file of settings
    #[arg(long, global = true, env = "DRAWDOWN_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Create or upgrade the schema
    Migrate {
        /// Make an empty database a sandbox, whose clock can be set
        #[arg(long)]
        sandbox: bool,
    },
    /// Past runs and their reports
    #[command(subcommand)]
    Runs(runs::Command),
    /// Show business time, or set it in a sandbox
    #[command(subcommand)]
    Clock(clock::Command),
}

impl Cli {
    pub async fn run(self) -> ExitCode {
        match self.dispatch().await {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                eprintln!("error: {error}");
                ExitCode::FAILURE
            }
        }
    }

    async fn dispatch(self) -> Result<()> {
        let session = Session::new(self.config.as_deref(), self.json)?;
        match self.command {
            Command::Migrate { sandbox } => session.migrate(sandbox).await,
            Command::Runs(command) => command.run(&session).await,
            Command::Clock(command) => command.run(&session).await,
        }
    }
}
