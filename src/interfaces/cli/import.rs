//! `drawdown import`

use std::fmt::Write;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Session;
use super::output::Output;
use crate::interfaces::files::Source;
use crate::interfaces::files::import::{Import, Kind, Options, Report};
use crate::types::error::{Context, Result};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drawdown import wallets examples/wallets.csv\n  \
    drawdown import invoices december.xlsx --dry-run --date-order dmy")]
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
    let import = Import::open(kind, move || Source::open(&path), options, &session.settings).await;
    let import = import.context(format_args!("cannot import {}", name.display()))?;
    if let Some(warning) = import.warning() {
        session.output.warn(&format!("warning: {warning}"));
    }
    Ok(import)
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

/// Lists the bad rows on standard error, and fails unless they were to be skipped.
pub(crate) fn accept(output: Output, import: &Import, report: Report) -> Result<Report> {
    if report.invalid > 0 {
        output.warn(&bad_rows(&report));
    }
    let accepted = import.accept(&report);
    if accepted.is_err() && output.json {
        output.show(&report, summary)?;
    }
    accepted.map(|()| report)
}

pub(crate) fn summary(report: &Report) -> String {
    let Report { kind, format, created, .. } = report;
    let mut text = match report.stored {
        true => format!("Imported {kind} ({format}): {created} created"),
        false => format!("Dry run of {kind} ({format}), nothing stored: {created} to create"),
    };
    let new_customers = if *kind == Kind::Customers { 0 } else { report.new_customers as u64 };
    for (count, what) in [
        (report.updated, if report.stored { "updated" } else { "to update" }),
        (report.unchanged, "unchanged"),
        (report.invalid, "skipped"),
        (new_customers, if new_customers == 1 { "new customer" } else { "new customers" }),
    ] {
        if count > 0 {
            let _ = write!(text, ", {count} {what}");
        }
    }
    if !report.renamed_columns.is_empty() {
        let renamed = report.renamed_columns.iter();
        let renamed: Vec<_> = renamed.map(|r| format!("{:?} as {}", r.heading, r.field)).collect();
        let _ = write!(text, "\n  Read {}", renamed.join(", "));
    }
    if !report.ignored_columns.is_empty() {
        let _ = write!(text, "\n  Ignored columns: {}", report.ignored_columns.join(", "));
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
