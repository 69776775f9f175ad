//! `drawdown report`

use std::io::IsTerminal;

use super::Session;
use crate::billing::reports::{Bound, PeriodRequest, expiring};
use crate::interfaces::files::export::reports::{self, Report, ReportFormat};
use crate::types::calendar::Zone;
use crate::types::error::{Error, Result};
use crate::types::money::Currency;

#[derive(clap::Args)]
pub(crate) struct Command {
    #[command(subcommand)]
    report: Kind,
    /// [default: table, or json with --json]
    #[arg(long, global = true)]
    format: Option<ReportFormat>,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// What was owed in credit at a month's start and end, and what moved, at face value and at cost
    #[command(
        after_help = "Example:\n  drawdown report roll-forward --month 2027-01 --by-customer"
    )]
    RollForward {
        #[command(flatten)]
        period: PeriodArgs,
        /// Rows for each customer, in place of totals
        #[arg(long)]
        by_customer: bool,
        /// Only this customer
        #[arg(long, value_name = "ID")]
        customer: Option<String>,
    },
    /// Balanced entries for your general ledger
    #[command(
        after_help = "Example:\n  drawdown report journal --month 2027-01 --format xero > january.csv"
    )]
    Journal {
        #[command(flatten)]
        period: PeriodArgs,
        /// Only the entries in this currency
        #[arg(long, value_name = "CODE")]
        currency: Option<Currency>,
    },
    /// One customer's opening, movements and closing
    #[command(
        after_help = "Example:\n  drawdown report statement acme --month 2027-01 --format html > acme.html"
    )]
    Statement {
        customer: String,
        #[command(flatten)]
        period: PeriodArgs,
    },
    /// The credit that expires soon
    Expiring {
        /// How far to look ahead
        #[arg(long, value_name = "N", default_value_t = expiring::DEFAULT_DAYS)]
        days: u32,
        /// Only this customer
        #[arg(long, value_name = "ID")]
        customer: Option<String>,
    },
}

#[derive(clap::Args)]
struct PeriodArgs {
    /// Such as 2027-01 [default: the last month that has ended]
    #[arg(long, value_parser = Bound::parse_month, conflicts_with_all = ["from", "to"])]
    month: Option<Bound>,
    /// The first month or day, or a time
    #[arg(long, value_name = "WHEN")]
    from: Option<Bound>,
    /// The last month or day, which is included, or a time, which is not [default: this month]
    #[arg(long, value_name = "WHEN", requires = "from")]
    to: Option<Bound>,
    /// The zone whose months and days these are [default: the setting reports.timezone]
    #[arg(long, value_name = "ZONE")]
    timezone: Option<Zone>,
}

impl From<PeriodArgs> for PeriodRequest {
    fn from(PeriodArgs { month, from, to, timezone }: PeriodArgs) -> Self {
        Self { month, from, to, timezone }
    }
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let usual = if session.output.json { ReportFormat::Json } else { ReportFormat::Table };
        let format = self.format.unwrap_or(usual);
        if format == ReportFormat::Xlsx && std::io::stdout().is_terminal() {
            return Err(Error::invalid("--format", "xlsx is not text; send it to a file with >"));
        }
        let report = match self.report {
            Kind::RollForward { period, by_customer, customer } => {
                Report::RollForward { period: period.into(), customer, is_by_customer: by_customer }
            }
            Kind::Journal { period, currency } => {
                Report::Journal { period: period.into(), currency }
            }
            Kind::Statement { customer, period } => {
                Report::Statement { period: period.into(), customer }
            }
            Kind::Expiring { days, customer } => Report::Expiring { days, customer },
        };
        let warnings =
            reports::write(&session.db().await?, &report, format, std::io::stdout()).await?;
        warnings.iter().for_each(|warning| session.output.warn(warning));
        Ok(())
    }
}
