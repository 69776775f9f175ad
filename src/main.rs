//! Drawdown settles invoices against prepaid-credit wallets. `docs/architecture.md` is the map.

mod allowances;
mod calendar;
mod cli;
mod customers;
mod db;
mod error;
mod events;
mod files;
mod http_client;
mod ids;
mod invoices;
mod ledger;
mod money;
mod runs;
mod settings;
mod stripe;
mod text;
mod topups;
mod verify;
mod wallets;

use std::process::ExitCode;

use clap::Parser;

#[tokio::main]
async fn main() -> ExitCode {
    cli::Cli::parse().run().await
}
