//! `drawdown wallet`

mod credit;
mod holds;
mod lifecycle;
mod reports;
mod show;
mod top_ups;

use super::Session;
use super::request::KeyArg;
use crate::billing::ledger::GrantKind;
use crate::billing::wallets;
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::{Cents, Credits, Currency};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    #[command(flatten)]
    Lifecycle(lifecycle::Command),
    #[command(flatten)]
    Reports(reports::Command),
    #[command(flatten)]
    Credit(credit::Command),
    #[command(flatten)]
    TopUps(top_ups::Command),
    #[command(flatten)]
    Holds(holds::Command),
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let (db, output) = (&session.db().await?, session.output);
        match self {
            Self::Lifecycle(command) => output.show(&command.perform(db).await?, show::summary),
            Self::Reports(command) => command.run(db, output).await,
            Self::Credit(command) => command.run(db, output).await,
            Self::TopUps(command) => command.run(db, output).await,
            Self::Holds(command) => output.show(&command.perform(db).await?, holds::render),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct WalletArg {
    /// A wallet's id, or CUSTOMER/CODE
    wallet: String,
}

impl WalletArg {
    async fn id(&self, db: &Db) -> Result<WalletId> {
        resolve(db, &self.wallet).await
    }
}

async fn resolve(db: &Db, wallet: &str) -> Result<WalletId> {
    wallets::resolve(&mut *db.connection().await?, wallet).await
}

/// The arguments of a command that moves credit in one wallet.
#[derive(clap::Args)]
pub(crate) struct CreditArgs {
    #[command(flatten)]
    wallet: WalletArg,
    /// In the wallet's credits
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    credits: Credits,
    #[command(flatten)]
    key: KeyArg,
}

/// How the credit that a command adds was paid for.
#[derive(clap::Args)]
pub(crate) struct PriceArgs {
    /// drip, rollover, plan, promotional or purchased; a price makes it purchased
    /// [default: promotional]
    #[arg(long)]
    kind: Option<GrantKind>,
    /// What was paid for the credit, in minor units [default for purchased credit: its face value]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    price_cents: Option<Cents>,
    /// The currency of the price [default: the wallet's, or the one its credits are priced in]
    #[arg(long, value_name = "CODE")]
    price_currency: Option<Currency>,
}
