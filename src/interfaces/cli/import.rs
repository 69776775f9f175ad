//! `drawdown import`

use std::fmt::Write;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Session;
use super::output::Output;
use crate::billing::imports::Discrepancy;
use crate::interfaces::files::Source;
use crate::interfaces::files::import::{Import, Kind, Meaning, Options, Report};
use crate::types::error::{Context, Result};

/// The summary names this many invoices of a list. The warnings name them all.
const MAX_NAMED: usize = 20;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drawdown import wallets examples/wallets.csv\n  \
    drawdown import invoices december.xlsx --dry-run --date-order dmy\n  \
    drawdown import invoices export.csv --column customer_id=Name --only Status=Open")]
pub(crate) struct Command {
    kind: Kind,
    /// CSV, TSV, JSON, JSON Lines or xlsx; - for standard input
    file: PathBuf,
    /// Check every row against the database, and store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    options: Options,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let import = open(session, self.kind, &self.file, &self.options).await?;
        let db = session.db().await?;
        let report = import.run(&db, self.dry_run, &progress_bar(&import)).await?;
        session.output.show(&accept(session.output, &import, report)?, summary)
    }
}

pub(crate) async fn open(
    session: &Session,
    kind: Kind,
    file: &Path,
    options: &Options,
) -> Result<Import> {
    let (path, options) = (file.to_owned(), options.clone());
    let name = if file == Path::new("-") { Path::new("standard input") } else { file };
    let name = name.display().to_string();
    let source = move || Source::open(&path);
    let import = Import::open(kind, name.clone(), source, options, &session.settings).await;
    import.context(format_args!("cannot import {name}"))
}

/// Draws only on a terminal, and clears itself when dropped.
pub(crate) fn progress_bar(import: &Import) -> impl Fn(u64) + Sync + use<> {
    let style = ProgressStyle::with_template("Importing {wide_bar} {human_pos}/{human_len} rows");
    let bar = ProgressBar::new(import.rows())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    bar.tick();
    move |rows| bar.set_position(rows)
}

/// Puts warnings and bad rows on standard error, and fails unless those rows were to be skipped.
pub(crate) fn accept(output: Output, import: &Import, report: Report) -> Result<Report> {
    let discrepancies = report.discrepancies.iter().map(describe_discrepancy);
    for warning in report.warnings.iter().cloned().chain(discrepancies) {
        output.warn(&format!("warning: {warning}"));
    }
    if report.invalid > 0 {
        output.warn(&bad_rows(&report));
    }
    let accepted = import.accept(&report);
    if accepted.is_err() && output.json {
        output.show(&report, summary)?;
    }
    accepted.map(|()| report)
}

fn describe_discrepancy(discrepancy: &Discrepancy) -> String {
    let Discrepancy { invoice_number: number, currency, prepaid_cents, due_cents } = discrepancy;
    let prepaid = currency.display(*prepaid_cents);
    let shown =
        due_cents.map_or("is void".into(), |due| format!("has {} due", currency.display(due)));
    format!(
        "invoice {number:?} {shown} in the file, but wallets have paid {prepaid} toward it; \
         `drawdown invoice void` returns that credit"
    )
}

pub(crate) fn summary(report: &Report) -> String {
    let mut lines = vec![headline(report)];
    if !report.passed_over.is_empty() {
        let reasons = report.passed_over.iter().map(|(meaning, &count)| meaning.describe(count));
        lines.push(format!("Passed over: {}", reasons.collect::<Vec<_>>().join(", ")));
    }
    if report.passed_over.contains_key(&Meaning::CreditNote) {
        lines.push("To load the credit notes, give the same file to `import credit-notes`".into());
    }
    if ["invoices", "credit-notes", "wallets", "grants", "debits"].contains(&report.kind) {
        lines.push(format!("Money read: {}", report.read_cents.display()));
    }
    if report.kind == "invoices" {
        let mut line = format!("Invoices of customers with no wallet: {}", report.without_wallet);
        if let count @ 1.. = report.without_wallet_in_currency {
            line += &format!("; with none in the invoice's currency: {count}");
        }
        lines.push(line);
    }
    if !report.discrepancies.is_empty() {
        let numbers = report.discrepancies.iter().map(|it| &*it.invoice_number).take(MAX_NAMED);
        let (count, numbers) = (report.discrepancies.len(), numbers.collect::<Vec<_>>().join(", "));
        lines.push(format!("Drawn on, but now void or lower in the file: {count} ({numbers})"));
    }
    if !report.renamed_columns.is_empty() {
        let renamed = report.renamed_columns.iter();
        let renamed: Vec<_> =
            renamed.map(|it| format!("{:?} as {}", it.heading, it.field)).collect();
        lines.push(format!("Read {}", renamed.join(", ")));
    }
    if !report.ignored_columns.is_empty() {
        lines.push(format!("Ignored columns: {}", report.ignored_columns.join(", ")));
    }
    lines.extend(report.id.map(|id| format!("Import id: {id}")));
    lines.join("\n  ")
}

fn headline(report: &Report) -> String {
    let Report { kind, created, .. } = report;
    let format = match &report.layout {
        Some(layout) => format!("{}, layout {layout}", report.format),
        None => report.format.clone(),
    };
    let mut text = match report.stored {
        true => format!("Imported {kind} ({format}): {created} created"),
        false => format!("Dry run of {kind} ({format}), nothing stored: {created} to create"),
    };
    let new_customers = if *kind == "customers" { 0 } else { report.new_customers as u64 };
    for (count, what) in [
        (report.updated, if report.stored { "updated" } else { "to update" }),
        (report.unchanged, "unchanged"),
        (report.invalid, "skipped"),
        (report.joined_rows, if report.joined_rows == 1 { "row joined" } else { "rows joined" }),
        (new_customers, if new_customers == 1 { "new customer" } else { "new customers" }),
    ] {
        if count > 0 {
            let _ = write!(text, ", {count} {what}");
        }
    }
    text
}

fn bad_rows(report: &Report) -> String {
    let lines = report.errors.iter().map(|row| {
        let key = if row.key.is_empty() { String::new() } else { format!(" ({:?})", row.key) };
        let column = row.column.as_ref().map(|column| format!(", column {column}"));
        format!("line {}{key}{}: {}", row.line, column.unwrap_or_default(), row.cause)
    });
    let unlisted = report.invalid - report.errors.len() as u64;
    let more = format!("… and {unlisted} more; the setting import.listed_rows lists more");
    lines.chain((unlisted > 0).then_some(more)).collect::<Vec<_>>().join("\n")
}
