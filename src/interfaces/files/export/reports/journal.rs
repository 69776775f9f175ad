//! Writes the journal as our own rows, or as a general ledger takes it in.

use serde::Serialize;
use utoipa::ToSchema;

use super::ReportFormat;
use super::rows::{ReportRow, RowWriter, amount_cell};
use crate::billing::reports::journal::JournalLine;
use crate::interfaces::files::export::columns::{Exported, MajorColumn};
use crate::interfaces::files::export::output::Output;
use crate::platform::settings::Reports;
use crate::types::error::{Error, Result};
use crate::types::money::Value;

/// The most lines that Xero takes in one file.
const XERO_MAX_LINES: usize = 300;
const XERO_MAX_CODE_CHARS: usize = 10;

pub(super) fn write(
    lines: &[JournalLine],
    format: ReportFormat,
    title: String,
    settings: &Reports,
    out: &mut Output,
    warnings: &mut Vec<String>,
) -> Result<()> {
    match format {
        ReportFormat::Hledger => out.text(&hledger(lines, &title)),
        ReportFormat::Xero => {
            check_for_xero(lines, warnings)?;
            let rows = lines.iter().map(|line| XeroLine::new(line, settings));
            write_rows(rows, RowWriter::new(format, title, out))
        }
        ReportFormat::Quickbooks => {
            if lines.iter().any(|line| line.currency != lines[0].currency) {
                let warning = "This journal has several currencies. Map its Currency column when \
                               you import it, or write one currency at a time.";
                warnings.push(warning.into());
            }
            write_rows(lines.iter().map(QuickbooksLine::from), RowWriter::new(format, title, out))
        }
        _ => write_rows(lines.iter().cloned(), RowWriter::new(format, title, out)),
    }
}

fn write_rows<T: ReportRow>(
    mut rows: impl Iterator<Item = T>,
    mut writer: RowWriter<T>,
) -> Result<()> {
    rows.try_for_each(|row| writer.write(&row))?;
    writer.end()
}

/// In major units.
fn major(line: &JournalLine, amount: Value) -> String {
    line.currency.major(amount).to_string()
}

impl Exported for JournalLine {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("debit_major", |it| Some((it.debit_cents?, &it.currency))),
        ("credit_major", |it| Some((it.credit_cents?, &it.currency))),
    ];
}

impl ReportRow for JournalLine {
    const HEADINGS: &'static [&'static str] =
        &["entry", "account", "currency", ">debit", ">credit"];

    fn cells(&self) -> Vec<String> {
        vec![
            self.description.clone(),
            self.account.clone(),
            self.currency.to_string(),
            amount_cell(&self.currency, self.debit_cents),
            amount_cell(&self.currency, self.credit_cents),
        ]
    }
}

/// Without the first directive, hledger would have to guess what `1.000 KWD` means.
fn hledger(lines: &[JournalLine], title: &str) -> String {
    let mut text = format!("; {title}\ndecimal-mark .\n");
    let width = lines.iter().map(|line| line.account.chars().count()).max().unwrap_or_default();
    for entry in lines.chunk_by(|a, b| a.entry == b.entry) {
        text += &format!("\n{} ({}) {}\n", entry[0].date, entry[0].entry, entry[0].description);
        for line in entry {
            let amount = major(line, line.signed());
            text += &format!("    {:width$}  {amount:>14} {}\n", line.account, line.currency);
        }
    }
    text
}

/// Lines with the same narration and date form one manual journal.
#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "PascalCase")]
struct XeroLine {
    #[serde(rename = "*Narration")]
    narration: String,
    #[serde(rename = "*Date")]
    date: String,
    description: String,
    #[serde(rename = "*AccountCode")]
    account_code: String,
    #[serde(rename = "*TaxRate")]
    tax_rate: String,
    /// A debit is positive.
    #[serde(rename = "*Amount")]
    amount: String,
    tracking_name1: String,
    tracking_option1: String,
    tracking_name2: String,
    tracking_option2: String,
}

impl XeroLine {
    fn new(line: &JournalLine, settings: &Reports) -> Self {
        Self {
            narration: format!("{} ({})", line.description, line.entry),
            // With the month's name, it reads the same in every region.
            date: line.date.format("%d %b %Y").to_string(),
            description: line.description.clone(),
            account_code: line.account.clone(),
            tax_rate: settings.xero_tax_rate.clone(),
            amount: major(line, line.signed()),
            ..Self::default()
        }
    }
}

impl Exported for XeroLine {}
impl ReportRow for XeroLine {}

fn check_for_xero(lines: &[JournalLine], warnings: &mut Vec<String>) -> Result<()> {
    if let Some(other) = lines.iter().find(|line| line.currency != lines[0].currency) {
        let problem = format!(
            "a Xero journal has no currency, so {} and {} would be booked as one; choose one",
            lines[0].currency, other.currency
        );
        return Err(Error::invalid("currency", problem));
    }
    if lines.len() > XERO_MAX_LINES {
        let problem = format!("Xero takes {XERO_MAX_LINES} lines in a file; choose fewer months");
        return Err(Error::invalid("to", problem));
    }
    if lines.iter().any(|line| line.account.chars().count() > XERO_MAX_CODE_CHARS) {
        let warning = "Xero knows accounts by their codes. Put yours in the settings under \
                       [reports.accounts].";
        warnings.push(warning.into());
    }
    Ok(())
}

/// Lines with the same number form one journal entry.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "PascalCase")]
struct QuickbooksLine {
    #[serde(rename = "Journal No.")]
    number: String,
    #[serde(rename = "Journal Date")]
    date: String,
    #[serde(rename = "Account Name")]
    account: String,
    description: String,
    debits: Option<String>,
    credits: Option<String>,
    currency: String,
}

impl From<&JournalLine> for QuickbooksLine {
    fn from(line: &JournalLine) -> Self {
        Self {
            number: line.entry.clone(),
            date: line.date.format("%m/%d/%Y").to_string(),
            account: line.account.clone(),
            description: line.description.clone(),
            debits: line.debit_cents.map(|amount| major(line, amount)),
            credits: line.credit_cents.map(|amount| major(line, amount)),
            currency: line.currency.to_string(),
        }
    }
}

impl Exported for QuickbooksLine {}
impl ReportRow for QuickbooksLine {}
