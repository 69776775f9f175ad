//! Loads a file of records in one transaction, and never guesses about money.
//!
//! A file is read in three steps, and only the last takes any lock.
//!
//! 1. `profile` learns how each column is written. `binder` then gives each field its column,
//!    from the flags, a `layout` or the headings.
//! 2. `review` looks for anything else that could bear on the money. If it finds some, the file is
//!    refused with a `question` and the flags that would answer it.
//! 3. `load` turns the open rows into records of one of the `kinds`, and stores them in batches.

mod amounts;
mod binder;
mod fields;
mod file;
mod join;
mod kinds;
mod layout;
mod load;
mod lookalikes;
mod mapping;
mod missing;
mod options;
mod price;
mod profile;
mod question;
mod record;
mod report;
mod review;
mod row;
mod screen;
mod spellings;
mod vocabulary;

use std::sync::Arc;

pub(crate) use kinds::Kind;
pub(crate) use layout::Layout;
pub(crate) use load::Progress;
pub(crate) use options::Options;
pub(crate) use question::{Question, Questions};
pub(crate) use report::Report;
pub(crate) use vocabulary::Meaning;

use self::fields::Subject;
use self::file::ImportFile;
use self::options::Unit;
use self::report::RenamedColumn;
use super::parse::words::folded;
use super::read::Source;
use crate::billing::imports::{self, NewImport};
use crate::platform::db::{Db, Tx};
use crate::platform::settings::Settings;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{Id, ImportId};

/// A file that is ready to be stored.
pub(crate) struct Import {
    /// What it will be stored under, which can happen only once.
    pub id: ImportId,
    kind: Kind,
    name: String,
    file: Arc<ImportFile>,
}

impl Import {
    pub(crate) async fn open(
        kind: Kind,
        name: String,
        source: impl FnOnce() -> Result<Source> + Send + 'static,
        options: Options,
        settings: &Settings,
    ) -> Result<Self> {
        if options.update
            && matches!(kind, Kind::Wallets | Kind::Grants | Kind::CreditNotes | Kind::Debits)
        {
            let problem = "only amends draft invoices; to correct credit, run `drawdown imports \
                undo` and load the file again";
            return Err(Error::invalid("--update", problem));
        }
        if options.amounts == Some(Unit::Minor) && kind.schema().subject == Subject::Other {
            return Err(Error::invalid(
                "--amounts",
                "minor is only for invoices, credit notes, wallets, grants and debits",
            ));
        }
        let limits = settings.import;
        let open = move || ImportFile::open(kind.schema(), source()?, options, limits);
        let file = tokio::task::spawn_blocking(open).await.context("reading stopped")??;
        Ok(Self { id: ImportId::generate(), kind, name, file: Arc::new(file) })
    }

    pub(crate) fn rows(&self) -> u64 {
        self.file.rows
    }

    /// Stores the file unless this is a dry run or [`Self::accept`] refuses it.
    pub(crate) async fn run(
        &self,
        db: &Db,
        dry_run: bool,
        progress: Progress<'_>,
    ) -> Result<Report> {
        db.retry_contention(|| async {
            let (mut tx, id) = (db.begin_batch().await?, self.id);
            let mut report = self.store(&mut tx, id, progress).await?;
            if dry_run || self.accept(&report).is_err() {
                tx.rollback().await?;
                return Ok(report);
            }
            let import = NewImport {
                id,
                kind: report.kind,
                file_name: &self.name,
                layout: report.layout.as_deref(),
                created: report.created,
                updated: report.updated,
                unchanged: report.unchanged,
                amounts: &report.read_cents,
            };
            imports::record(&mut tx, import).await?;
            tx.commit().await?;
            (report.id, report.stored) = (Some(id), true);
            Ok(report)
        })
        .await
    }

    /// Writes the good rows in a transaction that the caller will roll back.
    pub(crate) async fn try_out(&self, tx: &mut Tx, progress: Progress<'_>) -> Result<Report> {
        self.store(tx, self.id, progress).await
    }

    /// Refuses a file with bad rows, unless they are to be skipped.
    pub(crate) fn accept(&self, report: &Report) -> Result<()> {
        if self.file.options.skip_invalid { Ok(()) } else { report.require_no_bad_rows() }
    }

    async fn store(&self, tx: &mut Tx, id: ImportId, progress: Progress<'_>) -> Result<Report> {
        let mut report = self.empty_report();
        self.kind.load(&self.file, tx, id, &mut report, progress).await?;
        Ok(report)
    }

    fn empty_report(&self) -> Report {
        let ImportFile { table, mapping, layout, warnings, .. } = &*self.file;
        let renamed = mapping.schema.fields.iter().filter_map(|field| {
            let column = mapping.column(field.name)?;
            let is_renamed = column.heading.folded != folded(field.name);
            is_renamed.then(|| RenamedColumn { heading: column.name.clone(), field: field.name })
        });
        let ignored = mapping.columns.iter().filter(|column| {
            let is_envelope = mapping.is_json && column.name == mapping.schema.singular();
            !mapping.is_read(column)
                && !column.heading.folded.is_empty()
                && !column.heading.is_nested
                && !is_envelope
        });
        Report {
            kind: mapping.schema.kind,
            format: table.describe(),
            layout: layout.clone(),
            renamed_columns: renamed.collect(),
            ignored_columns: ignored.map(|column| column.name.clone()).collect(),
            warnings: warnings.clone(),
            ..Report::default()
        }
    }
}
