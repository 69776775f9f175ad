//! Drawdown settles invoices against prepaid-credit wallets. `docs/architecture.md` is the map.

#![warn(unreachable_pub)]

mod access;
mod allowances;
mod audit;
mod calendar;
mod cli;
mod console;
mod customers;
mod db;
mod error;
mod events;
mod files;
mod health;
mod http;
mod http_client;
mod ids;
mod invoices;
mod jobs;
mod ledger;
mod metrics;
mod money;
mod queue;
mod runs;
mod settings;
mod stripe;
mod text;
mod topups;
mod verify;
mod wallets;
mod webhooks;

use std::process::ExitCode;

use clap::Parser;

#[tokio::main]
async fn main() -> ExitCode {
    cli::Cli::parse().run().await
}
