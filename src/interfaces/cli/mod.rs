//! The command line: each command parses, calls one operation and renders its result.

mod audit;
mod clock;
mod completions;
mod demo;
mod enqueue;
mod explain;
mod export;
mod import;
mod imports;
mod invoice;
mod jobs;
mod keys;
mod local;
mod logging;
mod metrics;
mod migrate;
mod output;
mod package;
mod report;
mod request;
mod run;
mod runs;
mod session;
mod settle;
mod signals;
mod simulation;
mod top_up;
mod verify;
mod wallet;
mod webhooks;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::session::Session;
use crate::platform::settings::Settings;
use crate::types::error::Result;

/// Settles invoices against prepaid-credit wallets.
#[derive(Parser)]
#[command(name = "drawdown", version)]
pub(crate) struct Cli {
    /// Print one JSON value in place of a table
    #[arg(long, global = true)]
    json: bool,
    /// A TOML file of settings
    #[arg(long, global = true, env = "DRAWDOWN_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Change one setting, such as log.format=json
    #[arg(long = "set", global = true, value_name = "KEY=VALUE", value_parser = parse_setting)]
    settings: Vec<(String, String)>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Settle the example files in a throwaway database
    Demo(demo::Command),
    /// Create or upgrade the schema
    Migrate(migrate::Command),
    /// Load records from a file
    Import(import::Command),
    /// List past imports, undo one, or list the layouts
    #[command(subcommand)]
    Imports(imports::Command),
    /// Settle every invoice that is due, and print the run's report
    Settle(settle::Command),
    /// Say who paid an invoice, and why other wallets did not
    Explain(explain::Command),
    /// Check the ledger's invariants
    Verify(verify::Command),
    /// Write records to standard output
    Export(export::Command),
    /// The month end: the roll-forward, the journal, statements and expiring credit
    Report(report::Command),
    /// Create, show and change wallets
    #[command(subcommand)]
    Wallet(wallet::Command),
    /// Create, show, pay and void invoices
    #[command(subcommand)]
    Invoice(invoice::Command),
    /// Show, cancel and refund top-ups
    #[command(subcommand)]
    TopUp(top_up::Command),
    /// List and retire packages of credit
    #[command(subcommand)]
    Package(package::Command),
    /// Run the daemon: the scheduler, the workers and, given an address, the HTTP API
    Run(run::Command),
    /// Queue a job for the daemons
    Enqueue(enqueue::Command),
    /// Run a job here, or look after the queue
    #[command(subcommand)]
    Jobs(jobs::Command),
    /// Past runs and their reports
    #[command(subcommand)]
    Runs(runs::Command),
    /// Keys for the HTTP API and the console
    #[command(subcommand)]
    Keys(keys::Command),
    /// Endpoints that events are sent to
    #[command(subcommand)]
    Webhooks(webhooks::Command),
    /// List what operators did, who and when
    Audit(audit::Command),
    /// Print the Prometheus metrics
    Metrics,
    /// Show business time, or set it in a sandbox
    #[command(subcommand)]
    Clock(clock::Command),
    /// The Postgres that is used when DATABASE_URL is not set
    #[command(subcommand)]
    Local(local::Command),
    /// Print completions for a shell
    Completions(completions::Command),
}

impl Cli {
    pub(crate) async fn run(self) -> ExitCode {
        match self.dispatch().await {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                eprintln!("error: {error}");
                ExitCode::FAILURE
            }
        }
    }

    async fn dispatch(self) -> Result<()> {
        let settings = Settings::load(self.config.as_deref(), &self.settings)?;
        let is_daemon = matches!(self.command, Command::Run(_));
        logging::start(&settings.log, if is_daemon { "info" } else { "warn" })?;
        let session = Session::new(settings, self.json);
        match self.command {
            Command::Demo(command) => command.run(&session).await,
            Command::Migrate(command) => command.run(&session).await,
            Command::Import(command) => command.run(&session).await,
            Command::Imports(command) => command.run(&session).await,
            Command::Settle(command) => command.run(&session).await,
            Command::Explain(command) => command.run(&session).await,
            Command::Verify(command) => command.run(&session).await,
            Command::Export(command) => command.run(&session).await,
            Command::Report(command) => command.run(&session).await,
            Command::Wallet(command) => command.run(&session).await,
            Command::Invoice(command) => command.run(&session).await,
            Command::TopUp(command) => command.run(&session).await,
            Command::Package(command) => command.run(&session).await,
            Command::Run(command) => command.run(&session).await,
            Command::Enqueue(command) => command.run(&session).await,
            Command::Jobs(command) => command.run(&session).await,
            Command::Runs(command) => command.run(&session).await,
            Command::Keys(command) => command.run(&session).await,
            Command::Webhooks(command) => command.run(&session).await,
            Command::Audit(command) => command.run(&session).await,
            Command::Metrics => metrics::run(&session).await,
            Command::Clock(command) => command.run(&session).await,
            Command::Local(command) => command.run(&session).await,
            Command::Completions(command) => command.run(&session),
        }
    }
}

fn parse_setting(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((key.into(), value.into()))
}
