//! Drawdown settles invoices against prepaid-credit wallets. `docs/architecture.md` is the map.

#![warn(unreachable_pub)]

// Each layer imports only from those listed after it.
mod interfaces;

mod jobs;

mod operations;

mod billing;

mod platform;

mod types;

use std::process::ExitCode;

use clap::Parser;

#[tokio::main]
async fn main() -> ExitCode {
    interfaces::cli::Cli::parse().run().await
}
