//! The `wallet` commands that only read.

use chrono::NaiveDate;

use super::{WalletArg, show};
use crate::billing::ledger::{HoldStatus, ReadScope, WalletStatus, refresh};
use crate::billing::reports::forecast;
use crate::billing::reports::timeline::{self, Timeline};
use crate::billing::reports::transactions::{self, Direction, TransactionView};
use crate::billing::wallets::{self, WalletFilter};
use crate::interfaces::cli::output::{Output, table};
use crate::interfaces::cli::request::{CustomerArg, PageArgs, note_more};
use crate::platform::db::Db;
use crate::types::calendar;
use crate::types::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// List a wallet's holds, newest first
    Holds {
        #[command(flatten)]
        wallet: WalletArg,
        /// held, confirmed, released or expired
        #[arg(long)]
        status: Option<HoldStatus>,
        #[command(flatten)]
        page: PageArgs,
    },
    /// List wallets, newest first
    List {
        #[command(flatten)]
        customer: CustomerArg,
        /// active, frozen or terminated
        #[arg(long)]
        status: Option<WalletStatus>,
        #[command(flatten)]
        page: PageArgs,
    },
    /// Print a wallet's balance, grants, rules, recent entries and forecast
    #[command(after_help = "Example:\n  drawdown wallet show acme/main")]
    Show(WalletArg),
    /// List a wallet's transactions, newest first
    Transactions {
        #[command(flatten)]
        wallet: WalletArg,
        #[command(flatten)]
        page: PageArgs,
    },
    /// Print the balance at the end of each UTC day
    Timeline {
        #[command(flatten)]
        wallet: WalletArg,
        /// [default: 29 days before the end]
        #[arg(long, value_name = "DATE")]
        start_date: Option<NaiveDate>,
        /// [default: today]
        #[arg(long, value_name = "DATE")]
        end_date: Option<NaiveDate>,
    },
    /// Say when a wallet will run out
    Forecast {
        #[command(flatten)]
        wallet: WalletArg,
        /// How many days of consumption to go by
        #[arg(long, default_value_t = forecast::DEFAULT_DAYS)]
        days: u32,
    },
}

impl Command {
    pub(crate) async fn run(self, db: &Db, output: Output) -> Result<()> {
        match self {
            Self::List { customer, status, page } => {
                let filter = WalletFilter { customer: customer.key(db).await?, status };
                let listed = wallets::list(db, filter, page.into()).await?;
                note_more(page, listed.items.len(), listed.total);
                output.show(&listed.items, |wallets| show::list(wallets))
            }
            Self::Holds { wallet, status, page } => {
                let listed =
                    wallets::list_holds(db, wallet.id(db).await?, status, page.into()).await?;
                note_more(page, listed.items.len(), listed.total);
                output.show(&listed.items, |holds| super::holds::render_list(holds))
            }
            Self::Show(wallet) => output.show(
                &show::Overview::read(db, wallet.id(db).await?).await?,
                show::Overview::render,
            ),
            Self::Transactions { wallet, page } => {
                let id = wallet.id(db).await?;
                refresh(db, ReadScope::Wallet(id)).await?;
                let mut tx = db.lookup().await?;
                let wallet = wallets::find(tx.conn(), id).await?;
                let listed = transactions::list(tx.conn(), &wallet, page.into()).await?;
                note_more(page, listed.items.len(), listed.total);
                output.show(&listed.items, |transactions| render_transactions(transactions))
            }
            Self::Timeline { wallet, start_date, end_date } => output.show(
                &timeline::read(db, wallet.id(db).await?, start_date, end_date).await?,
                render_timeline,
            ),
            Self::Forecast { wallet, days } => {
                let id = wallet.id(db).await?;
                refresh(db, ReadScope::Wallet(id)).await?;
                let mut tx = db.snapshot().await?;
                let wallet = wallets::find(tx.conn(), id).await?;
                output.show(&forecast::read(tx.conn(), &wallet, days).await?, |forecast| {
                    show::outlook(&wallet, forecast, days)
                })
            }
        }
    }
}

fn render_transactions(transactions: &[TransactionView]) -> String {
    let rows = transactions.iter().map(|transaction| {
        let sign = if transaction.transaction_type == Direction::Inbound { '+' } else { '-' };
        [
            transaction.id.to_string(),
            calendar::display(transaction.created_at),
            transaction.reason.to_string(),
            transaction.status.to_string(),
            format!("{sign}{}", transaction.credit_amount),
            format!("{sign}{}", transaction.amount),
        ]
    });
    table(["id", "time", "reason", "status", ">credits", ">amount"], rows)
}

fn render_timeline(timeline: &Timeline) -> String {
    let rows = timeline.points.iter().map(|point| {
        [
            point.date.to_string(),
            point.inbound.to_string(),
            point.outbound.to_string(),
            point.balance.to_string(),
        ]
    });
    table(["date", ">in", ">out", ">balance"], rows)
}
