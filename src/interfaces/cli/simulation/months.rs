//! A few months in the life of a small business, a day at a time, through the real operations.

use chrono::{Datelike, TimeDelta};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio_util::sync::CancellationToken;

use crate::billing::invoices::{
    self, InvoiceFilter, InvoiceLine, InvoiceRecord, InvoiceStatus, InvoiceType,
};
use crate::billing::receivables::{Payment, PaymentKind};
use crate::billing::top_ups;
use crate::interfaces::files::Source;
use crate::interfaces::files::import::{Import, Kind, Options, Report};
use crate::jobs;
use crate::platform::db::{Db, Page, Record, clock};
use crate::platform::queue::{Args, JobName};
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Result};
use crate::types::money::Cents;

const DAYS: i64 = 90;
const PAYMENT_TERM: TimeDelta = TimeDelta::days(14);

const RECORDS: [(Kind, &str, &[u8]); 4] = [
    (Kind::Customers, "customers.csv", include_bytes!("customers.csv")),
    (Kind::Wallets, "wallets.csv", include_bytes!("wallets.csv")),
    (Kind::IntervalRules, "interval-rules.csv", include_bytes!("interval-rules.csv")),
    (Kind::AutoTopups, "auto-topups.csv", include_bytes!("auto-topups.csv")),
];

struct Billing {
    customer_id: &'static str,
    currency: &'static str,
    every_days: i64,
    usual_usage_cents: i64,
    /// Billed on the first of each month.
    seats_cents: i64,
}

const fn billed(customer_id: &'static str, currency: &'static str, terms: [i64; 3]) -> Billing {
    let [every_days, usual_usage_cents, seats_cents] = terms;
    Billing { customer_id, currency, every_days, usual_usage_cents, seats_cents }
}

const BILLING: [Billing; 7] = [
    billed("brightwave", "USD", [3, 62_000, 90_000]),
    billed("halden", "EUR", [7, 54_000, 45_000]),
    billed("kitsune", "JPY", [7, 48_000, 30_000]),
    billed("marlow", "GBP", [7, 21_000, 12_000]),
    billed("northgate", "USD", [5, 34_000, 20_000]),
    billed("quarry", "USD", [2, 24_000, 35_000]),
    billed("tidepool", "USD", [1, 9_000, 0]),
];

/// In its last days this customer's usage leaps, until it runs into its monthly cap.
const SURGING: &str = "tidepool";
const SURGE_CENTS: i64 = 150_000;
/// Enough that one month has three of these days, wherever a month ends.
const SURGE_DAYS: i64 = 6;

struct Business<'a> {
    db: &'a Db,
    dice: StdRng,
    invoices_sent: u32,
}

/// Fills an empty sandbox, and leaves its clock at `end`.
pub(crate) async fn live_until(db: &Db, end: DateTime) -> Result<()> {
    clock::set(db, end - TimeDelta::days(DAYS + 1)).await?;
    for (kind, name, content) in RECORDS {
        import(db, kind, name, content).await?;
    }
    let mut business = Business { db, dice: StdRng::seed_from_u64(1), invoices_sent: 0 };
    for days_left in (0..=DAYS).rev() {
        business.live_day(end - TimeDelta::days(days_left), days_left).await?;
    }
    Ok(())
}

/// Imports a file that is built in.
pub(crate) async fn import(
    db: &Db,
    kind: Kind,
    name: &str,
    content: &'static [u8],
) -> Result<Report> {
    let source = move || Source::spool(content);
    let import = Import::open(kind, name.into(), source, Options::default(), db.settings()).await?;
    let report = import.run(db, false, &|_| {}).await?;
    import.accept(&report).context(name)?;
    Ok(report)
}

impl Business<'_> {
    async fn live_day(&mut self, now: DateTime, days_left: i64) -> Result<()> {
        clock::set(self.db, now).await?;
        if days_left % 30 == 0 {
            self.run(JobName::IntervalTopUps).await?;
            self.run(JobName::CheckExpiredWallets).await?;
        }
        self.collect_payments(now).await?;
        self.send_invoices(now, days_left).await?;
        self.run(JobName::FinalizeInvoices).await?;
        top_ups::check_woken(self.db).await
    }

    async fn run(&self, job: JobName) -> Result<()> {
        let stop = CancellationToken::new();
        jobs::run_here(self.db, job, &Args::default(), stop).await?.require_finished()
    }

    /// Customers pay for a top-up the next day, and for anything else at the end of its term.
    async fn collect_payments(&self, now: DateTime) -> Result<()> {
        let open = InvoiceFilter { customer: None, status: Some(InvoiceStatus::Finalized) };
        let open =
            invoices::list(&mut *self.db.connection().await?, open, Page::first(100)).await?;
        for invoice in open.items {
            if invoice.invoice_type == InvoiceType::TopUp || invoice.issued_at + PAYMENT_TERM <= now
            {
                let payment = Payment {
                    excess_to_wallet: false,
                    invoice_id: invoice.id,
                    kind: PaymentKind::Payment,
                    reference: format!("wire-{}", now.format("%y%m%d")),
                    amount_cents: None,
                };
                self.db.perform(&payment, None).await?;
            }
        }
        Ok(())
    }

    async fn send_invoices(&mut self, now: DateTime, days_left: i64) -> Result<()> {
        let mut records = Vec::new();
        for (billing, place) in BILLING.iter().zip(0..) {
            let mut lines = Vec::new();
            if billing.customer_id == SURGING && days_left < SURGE_DAYS {
                lines.push(("usage", SURGE_CENTS));
            } else if (days_left + place) % billing.every_days == 0 {
                let usual = billing.usual_usage_cents;
                lines.push(("usage", self.dice.random_range(usual * 6 / 10..usual * 14 / 10)));
            }
            if now.day() == 1 && billing.seats_cents > 0 {
                lines.push(("seats", billing.seats_cents));
            }
            if !lines.is_empty() {
                records.push(self.invoice(billing, &lines)?);
            }
        }
        let mut tx = self.db.begin().await?;
        for row in InvoiceRecord::store(&mut tx, &records).await?.rows {
            row?;
        }
        tx.commit().await
    }

    fn invoice(&mut self, billing: &Billing, fees: &[(&str, i64)]) -> Result<InvoiceRecord> {
        let mut lines = Vec::new();
        for &(fee_type, cents) in fees {
            let amount_cents = Cents::new(cents).field("amount_cents")?;
            lines.push(InvoiceLine { fee_type: fee_type.into(), amount_cents });
        }
        self.invoices_sent += 1;
        Ok(InvoiceRecord {
            metadata: None,
            invoice_number: format!("INV-{}", 1000 + self.invoices_sent),
            customer_id: billing.customer_id.into(),
            currency: billing.currency.parse().field("currency")?,
            total: None,
            total_cents: Some(lines.iter().map(|line| line.amount_cents).sum()),
            issued_at: None,
            period_end: None,
            finalize_at: None,
            lines: Some(lines),
        })
    }
}
