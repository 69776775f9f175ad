//! `drawdown invoice`

mod corrections;
mod show;

pub(crate) use show::{headline, settlement_table};

use super::Session;
use super::request::{CustomerArg, KeyArg, PageArgs, note_more};
use crate::billing::invoices::{
    self, Finalize, InvoiceFilter, InvoiceLine, InvoiceRecord, InvoiceStatus, InvoiceView,
    RetrySetAside, set_aside, settlements,
};
use crate::billing::receivables::{Payment, PaymentKind, VoidInvoice};
use crate::platform::db::Db;
use crate::types::calendar::{self, DateTime, GivenTime};
use crate::types::error::Result;
use crate::types::ids::InvoiceId;
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency, Major};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Add a draft invoice
    #[command(
        after_help = "Example:\n  drawdown invoice create INV-1001 --customer acme --total 40.00"
    )]
    Create(Box<Create>),
    /// List invoices, newest first
    List {
        #[command(flatten)]
        customer: CustomerArg,
        /// draft, finalized, paid or voided
        #[arg(long)]
        status: Option<InvoiceStatus>,
        #[command(flatten)]
        page: PageArgs,
    },
    /// Print an invoice with its settlements
    Show {
        /// An invoice's id or number
        invoice: String,
    },
    /// Settle one draft now, ahead of the next run
    Finalize(Target),
    /// Record a payment
    #[command(after_help = "Example:\n  drawdown invoice pay INV-1001 --reference wire-2291")]
    Pay {
        #[command(flatten)]
        cover: Cover,
        /// Put what is paid beyond the amount due into the default wallet, as bought credit
        #[arg(long)]
        excess_to_wallet: bool,
    },
    /// Record a credit note
    CreditNote(Cover),
    /// Cancel an invoice, and return its credit to the grants it came from
    Void {
        #[command(flatten)]
        target: Target,
        /// Move the credit that is sold on it to the customer's next invoice
        #[arg(long)]
        keep_purchases: bool,
    },
    #[command(flatten)]
    Correction(corrections::Command),
    /// List the invoices that could not be settled, and why
    SetAside,
    /// Put invoices that were set aside back for the next run
    Retry {
        /// An invoice's id or number
        #[arg(required_unless_present = "all")]
        invoice: Option<String>,
        /// Every invoice that is set aside
        #[arg(long, conflicts_with = "invoice")]
        all: bool,
    },
}

#[derive(clap::Args)]
pub(crate) struct Target {
    /// An invoice's id or number
    invoice: String,
    #[command(flatten)]
    key: KeyArg,
}

#[derive(clap::Args)]
pub(crate) struct Cover {
    #[command(flatten)]
    target: Target,
    /// Your own id for it; giving the same one again changes nothing
    #[arg(long, value_name = "R")]
    reference: String,
    /// In minor units [default: all that is due]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    amount_cents: Option<Cents>,
}

#[derive(clap::Args)]
pub(crate) struct Create {
    invoice_number: String,
    /// Your own id for the customer; a new one creates the customer
    #[arg(long, value_name = "ID", alias = "customer-id")]
    customer: String,
    /// An ISO 4217 code
    #[arg(long, default_value = "USD")]
    currency: Currency,
    /// In major units
    #[arg(
        long,
        value_name = "N",
        required_unless_present = "total_cents",
        allow_negative_numbers = true
    )]
    total: Option<Major>,
    /// In minor units
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    total_cents: Option<Cents>,
    /// A customer's invoices settle in this order [default: now]
    #[arg(long, value_name = "TIME", value_parser = calendar::parse_time)]
    issued_at: Option<DateTime>,
    /// The end of the period that it bills
    #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_start)]
    period_end: Option<GivenTime>,
    /// Do not settle it before this time
    #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_start)]
    finalize_at: Option<GivenTime>,
    /// A line, such as usage=2500; repeat it for each
    #[arg(long = "line", value_name = "FEE_TYPE=CENTS", value_parser = parse_line)]
    lines: Vec<InvoiceLine>,
    /// A JSON object of your own, kept with the invoice
    #[arg(long, value_name = "JSON")]
    metadata: Option<Metadata>,
    #[command(flatten)]
    key: KeyArg,
}

const MAX_SET_ASIDE_LISTED: i64 = 10_000;

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let db = &session.db().await?;
        let invoice = match self {
            Self::Create(create) => create.perform(db).await?,
            Self::Show { invoice } => {
                let id = resolve(db, &invoice).await?;
                invoices::find(&mut *db.connection().await?, id).await?
            }
            Self::Finalize(Target { invoice, key }) => {
                key.perform(db, Finalize { invoice_id: resolve(db, &invoice).await? }).await?
            }
            Self::Void { target: Target { invoice, key }, keep_purchases } => {
                key.perform(
                    db,
                    VoidInvoice { invoice_id: resolve(db, &invoice).await?, keep_purchases },
                )
                .await?
            }
            Self::Correction(correction) => correction.perform(db).await?,
            Self::Pay { cover, excess_to_wallet } => {
                cover.perform(db, PaymentKind::Payment, excess_to_wallet).await?
            }
            Self::CreditNote(cover) => cover.perform(db, PaymentKind::CreditNote, false).await?,
            Self::List { customer, status, page } => {
                let filter = InvoiceFilter { customer: customer.key(db).await?, status };
                let listed =
                    invoices::list(&mut *db.connection().await?, filter, page.into()).await?;
                note_more(page, listed.items.len(), listed.total);
                return session.output.show(&listed.items, |invoices| show::list(invoices));
            }
            Self::SetAside => {
                let invoices =
                    set_aside::list(&mut *db.connection().await?, MAX_SET_ASIDE_LISTED).await?;
                return session.output.show(&invoices, |invoices| show::set_aside(invoices));
            }
            Self::Retry { invoice, .. } => {
                let invoice_id = match invoice {
                    Some(invoice) => Some(resolve(db, &invoice).await?),
                    None => None,
                };
                let retried = db.perform(&RetrySetAside { invoice_id }, None).await?;
                return session.output.show(&serde_json::json!({ "retried": retried }), |_| {
                    format!("Put back for the next run: {retried}")
                });
            }
        };
        let settlements = settlements::of_invoice(&mut *db.connection().await?, invoice.id).await?;
        session.output.show(&show::Shown { invoice, settlements }, show::whole)
    }
}

impl Create {
    async fn perform(self, db: &Db) -> Result<InvoiceView> {
        let record = InvoiceRecord {
            invoice_number: self.invoice_number,
            currency: self.currency,
            total: self.total,
            total_cents: self.total_cents,
            issued_at: self.issued_at,
            period_end: self.period_end,
            finalize_at: self.finalize_at,
            metadata: self.metadata,
            customer_id: self.customer,
            lines: Some(self.lines),
        };
        self.key.perform_as_set(db, record).await
    }
}

impl Cover {
    async fn perform(
        self,
        db: &Db,
        kind: PaymentKind,
        excess_to_wallet: bool,
    ) -> Result<InvoiceView> {
        let Self { target, reference, amount_cents } = self;
        let invoice_id = resolve(db, &target.invoice).await?;
        target
            .key
            .perform(db, Payment { invoice_id, kind, reference, amount_cents, excess_to_wallet })
            .await
    }
}

async fn resolve(db: &Db, invoice: &str) -> Result<InvoiceId> {
    invoices::resolve(&mut *db.connection().await?, invoice).await
}

fn parse_line(text: &str) -> Result<InvoiceLine, String> {
    let (fee_type, cents) = text.rsplit_once('=').ok_or("expected FEE_TYPE=CENTS")?;
    Ok(InvoiceLine {
        fee_type: fee_type.into(),
        amount_cents: cents.parse().map_err(|error| format!("{error}"))?,
    })
}
