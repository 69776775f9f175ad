//! Loads a file of records in one transaction: all of it, or nothing.

mod kinds;
mod options;
mod report;
mod row;
mod sets;
mod survey;

use std::sync::Arc;

pub(crate) use kinds::Kind;
pub(crate) use options::Options;
pub(crate) use report::Report;

use self::report::Renamed;
use self::survey::Survey;
use super::parse::words::folded;
use super::read::{Source, Table, Wanted};
use crate::platform::db::{Db, Tx};
use crate::platform::settings::Settings;
use crate::types::error::{Context, Result};

/// Told how many rows are done, after each set.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64) + Sync);

/// A file that has been read through once, and has the columns that its kind needs.
pub(crate) struct Import(Arc<File>);

struct File {
    kind: Kind,
    table: Table,
    survey: Survey,
    options: Options,
}

impl Import {
    pub(crate) async fn open(
        kind: Kind,
        source: impl FnOnce() -> Result<Source> + Send + 'static,
        options: Options,
        settings: &Settings,
    ) -> Result<Self> {
        let wanted = Wanted { kind: kind.into(), fields: kind.fields(), limits: settings.import };
        let open = move || {
            let table = Table::open(source()?, wanted, options.encoding, options.sheet.as_deref())?;
            let survey = Survey::of(&table, wanted.fields, &options)?;
            Ok(Self(Arc::new(File { kind, table, survey, options })))
        };
        tokio::task::spawn_blocking(open).await.context("reading stopped")?
    }

    pub(crate) fn rows(&self) -> u64 {
        self.0.survey.rows
    }

    /// If the code page had to be guessed, some text to judge the guess by.
    pub(crate) fn warning(&self) -> Option<String> {
        Some(format!(
            "the encoding is a guess ({}); if {} looks wrong, give --encoding",
            self.0.table.describe(),
            self.0.survey.encoding_sample.as_ref()?,
        ))
    }

    /// Stores the file unless this is a dry run or [`Self::accept`] refuses it.
    pub(crate) async fn run(
        &self,
        db: &Db,
        dry_run: bool,
        progress: Progress<'_>,
    ) -> Result<Report> {
        db.retry_contention(|| async {
            let mut tx = db.begin_batch().await?;
            let mut report = self.store(&mut tx, progress).await?;
            report.stored = !dry_run && self.accept(&report).is_ok();
            if report.stored {
                tx.commit().await?
            } else {
                tx.rollback().await?
            }
            Ok(report)
        })
        .await
    }

    /// Writes the good rows in the caller's transaction, and reports the bad ones.
    pub(crate) async fn store(&self, tx: &mut Tx, progress: Progress<'_>) -> Result<Report> {
        let mut report = self.empty_report();
        self.0.kind.store(&self.0, tx, &mut report, progress).await?;
        Ok(report)
    }

    /// Refuses a file with bad rows, unless they are to be skipped.
    pub(crate) fn accept(&self, report: &Report) -> Result<()> {
        if self.0.options.skip_invalid { Ok(()) } else { report.require_no_bad_rows() }
    }

    fn empty_report(&self) -> Report {
        let File { kind, table, survey, .. } = &*self.0;
        let headings = kind.fields().iter().zip(&survey.headings.of_field);
        let renamed = headings.filter_map(|(field, heading)| {
            let heading =
                heading.clone().filter(|heading| folded(heading) != folded(field.name))?;
            Some(Renamed { heading, field: field.name })
        });
        Report {
            kind: *kind,
            format: table.describe(),
            stored: false,
            rows: 0,
            created: 0,
            updated: 0,
            unchanged: 0,
            invalid: 0,
            new_customers: 0,
            renamed_columns: renamed.collect(),
            ignored_columns: survey.headings.ignored.iter().cloned().collect(),
            errors: Vec::new(),
        }
    }
}
