//! Writes the month end's reports, in the formats that each one has.

mod journal;
mod rows;
mod statement_page;

use std::io::Write;

use self::rows::RowWriter;
use super::Format;
use super::output::Output;
use crate::billing::reports::{self, PeriodRequest, Snapshot};
use crate::platform::db::Db;
use crate::types::error::{Error, Result};
use crate::types::money::Currency;

#[derive(Clone, Debug)]
pub(crate) enum Report {
    RollForward { period: PeriodRequest, customer: Option<String>, is_by_customer: bool },
    Journal { period: PeriodRequest, currency: Option<Currency> },
    Statement { period: PeriodRequest, customer: String },
    Expiring { days: u32, customer: Option<String> },
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    clap::ValueEnum,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub(crate) enum ReportFormat {
    Table,
    Csv,
    Json,
    Jsonl,
    Xlsx,
    /// A statement as a page that prints well
    Html,
    /// The journal, for Xero's import of manual journals
    Xero,
    /// The journal, for QuickBooks Online's import of journal entries
    Quickbooks,
    /// The journal, in hledger's own format
    Hledger,
}

impl ReportFormat {
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Table => "txt",
            Self::Csv | Self::Xero | Self::Quickbooks => "csv",
            Self::Json => "json",
            Self::Jsonl => "jsonl",
            Self::Xlsx => "xlsx",
            Self::Html => "html",
            Self::Hledger => "journal",
        }
    }

    /// Nothing if it is no format of rows that a program reads.
    fn of_rows(self) -> Option<Format> {
        match self {
            Self::Csv | Self::Xero | Self::Quickbooks => Some(Format::Csv),
            Self::Json => Some(Format::Json),
            Self::Jsonl => Some(Format::Jsonl),
            Self::Xlsx => Some(Format::Xlsx),
            Self::Table | Self::Html | Self::Hledger => None,
        }
    }
}

impl Report {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::RollForward { .. } => "roll-forward",
            Self::Journal { .. } => "journal",
            Self::Statement { .. } => "statement",
            Self::Expiring { .. } => "expiring",
        }
    }

    fn require_format(&self, format: ReportFormat) -> Result<()> {
        use ReportFormat::{Hledger, Html, Quickbooks, Xero};
        let owner = match format {
            Html => "statement",
            Xero | Quickbooks | Hledger => "journal",
            _ => self.name(),
        };
        let refusal = || Error::invalid("format", format!("only the {owner} comes as {format}"));
        (owner == self.name()).then_some(()).ok_or_else(refusal)
    }
}

/// Writes nothing if the request is refused. Returns what its reader should be warned of.
pub(crate) async fn write(
    db: &Db,
    report: &Report,
    format: ReportFormat,
    out: impl Write + Send,
) -> Result<Vec<String>> {
    report.require_format(format)?;
    let (mut out, mut warnings) = (Output::new(out), Vec::new());
    let written = write_report(db, report, format, &mut out, &mut warnings).await;
    out.conclude(written).map(|()| warnings)
}

async fn write_report(
    db: &Db,
    report: &Report,
    format: ReportFormat,
    out: &mut Output<'_>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut open = async |period, customer: Option<String>| {
        let snapshot = Snapshot::open(db, period, customer.as_deref()).await?;
        if !snapshot.is_final() {
            warnings
                .push(format!("{} has not ended, so these figures may change.", snapshot.period));
        }
        Ok::<_, Error>(snapshot)
    };
    match report.clone() {
        Report::RollForward { period, customer, is_by_customer } => {
            let mut snapshot = open(period, customer).await?;
            let mut rows = RowWriter::new(format, title("Roll-forward", &snapshot), out);
            if !is_by_customer {
                rows.leave_out_first_column();
            }
            reports::roll_forward::read(&mut snapshot, is_by_customer, &mut |row| rows.write(&row))
                .await?;
            rows.end()
        }
        Report::Journal { period, currency } => {
            let mut snapshot = open(period, None).await?;
            let mut lines = reports::journal::read(&mut snapshot).await?;
            lines.retain(|line| currency.as_ref().is_none_or(|wanted| line.currency == *wanted));
            let title = title("Journal", &snapshot);
            journal::write(&lines, format, title, &db.settings().reports, out, warnings)
        }
        Report::Statement { period, customer } => {
            let mut snapshot = open(period, Some(customer.clone())).await?;
            if format == ReportFormat::Html {
                return statement_page::write(&mut snapshot, out).await;
            }
            let title = title(&format!("Statement for {customer}"), &snapshot);
            let mut rows = RowWriter::new(format, title, out);
            reports::statement::read(&mut snapshot, &mut |line| rows.write(&line)).await?;
            rows.end()
        }
        Report::Expiring { days, customer } => {
            let title = format!("Credit that expires within {days} days");
            let mut rows = RowWriter::new(format, title, out);
            reports::expiring::read(db, days, customer.as_deref(), &mut |row| rows.write(&row))
                .await?;
            rows.end()
        }
    }
}

fn title(name: &str, snapshot: &Snapshot) -> String {
    format!("{name}, {} ({})", snapshot.period, snapshot.period.zone)
}
