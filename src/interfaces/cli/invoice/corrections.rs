//! The `invoice` commands that change what covers a settled invoice.

use super::{Target, resolve};
use crate::billing::invoices::InvoiceView;
use crate::billing::receivables::{ApplyCredit, ReturnCredit, ReversePayment, WriteOff};
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::money::Cents;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Put credit that has come since toward what is still due
    ApplyCredit(Target),
    /// Give back part of what wallets paid, last drawn first
    #[command(
        after_help = "Example:\n  drawdown invoice return INV-1001 --reference CN-17 --amount-cents 2000"
    )]
    Return {
        #[command(flatten)]
        target: Target,
        /// Your own id for it; giving the same one again changes nothing
        #[arg(long, value_name = "R")]
        reference: String,
        /// In minor units [default: all that wallets paid]
        #[arg(long, value_name = "N", allow_negative_numbers = true)]
        amount_cents: Option<Cents>,
    },
    /// Take back a payment that bounced, or a write-off, with the credit that it bought
    ReversePayment {
        #[command(flatten)]
        target: Target,
        /// The reference of the payment or the write-off
        #[arg(long, value_name = "R")]
        reference: String,
    },
    /// Give up collecting what is due, and close the invoice
    WriteOff {
        #[command(flatten)]
        target: Target,
        /// Your own id for it; giving the same one again changes nothing
        #[arg(long, value_name = "R")]
        reference: Option<String>,
        /// In minor units [default: all that is due]
        #[arg(long, value_name = "N", allow_negative_numbers = true)]
        amount_cents: Option<Cents>,
    },
}

impl Command {
    pub(super) async fn perform(self, db: &Db) -> Result<InvoiceView> {
        let (Self::ApplyCredit(target)
        | Self::Return { target, .. }
        | Self::ReversePayment { target, .. }
        | Self::WriteOff { target, .. }) = &self;
        let invoice_id = resolve(db, &target.invoice).await?;
        match self {
            Self::ApplyCredit(target) => target.key.perform(db, ApplyCredit { invoice_id }).await,
            Self::Return { target, reference, amount_cents } => {
                target.key.perform(db, ReturnCredit { invoice_id, reference, amount_cents }).await
            }
            Self::ReversePayment { target, reference } => {
                target.key.perform(db, ReversePayment { invoice_id, reference }).await
            }
            Self::WriteOff { target, reference, amount_cents } => {
                target.key.perform(db, WriteOff { invoice_id, reference, amount_cents }).await
            }
        }
    }
}
