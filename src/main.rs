//! Drawdown settles invoices against prepaid-credit wallets. `docs/architecture.md` is the map.

mod calendar;
mod cli;
mod customers;
mod db;
mod error;
mod events;
mod http_client;
mod ids;
mod money;
mod runs;
mod settings;
mod text;

use std::process::ExitCode;

use clap::Parser;

#[tokio::main]
async fn main() -> ExitCode {
    cli::Cli::parse().run().await
}
