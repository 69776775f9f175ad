//! `drawdown settle`

use std::path::PathBuf;

use serde::Serialize;

use super::output::Output;
use super::request::CustomerArg;
use super::{Session, import, runs::render, signals};
use crate::interfaces::files::import::{Import, Kind, Options};
use crate::interfaces::files::{self, settle};
use crate::platform::db::Db;
use crate::platform::runs::{Run, RunStatus};
use crate::types::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drawdown settle invoices.csv --dry-run\n  \
    drawdown settle --customer acme")]
pub(crate) struct Command {
    /// Invoices to import first; - for standard input
    file: Option<PathBuf>,
    /// Report what would happen, and store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    customer: CustomerArg,
    #[command(flatten)]
    options: Options,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    run: Run,
    #[serde(skip_serializing_if = "Option::is_none")]
    import: Option<files::import::Report>,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let file = match &self.file {
            Some(path) => Some(import::open(session, Kind::Invoices, path, &self.options).await?),
            None => None,
        };
        let (db, output) = (session.db().await?, session.output);
        let report = if self.dry_run {
            self.dry_run(&db, file.as_ref(), output).await?
        } else {
            self.settle(&db, file.as_ref(), output).await?
        };
        output.show(&report, |report| match &report.import {
            Some(imported) => format!("{}\n\n{}", import::summary(imported), render(&report.run)),
            None => render(&report.run),
        })?;
        let run = report.run;
        match (run.status, run.count("set_aside")) {
            (RunStatus::Succeeded, 0) => Ok(()),
            (RunStatus::Succeeded, _) => Err(Error::Failed(
                "some invoices could not be settled; `drawdown invoice set-aside` says why".into(),
            )),
            (status, _) => {
                Err(Error::Failed(format!("the run was {status}; settle again to finish it")))
            }
        }
    }

    async fn settle(&self, db: &Db, file: Option<&Import>, output: Output) -> Result<Report> {
        let mut import = None;
        if let Some(file) = file {
            let imported = file.run(db, false, &import::progress_bar(file)).await?;
            import = Some(import::accept(output, file, imported)?);
        }
        let run = async {
            let (customer, stop) = (self.customer.key(db).await?, signals::stop_on_signal()?);
            settle::run(db, import.as_ref(), customer, stop).await
        };
        let run = run.await;
        if let (Err(_), Some(imported)) = (&run, &import) {
            output.warn(&import::summary(imported));
        }
        Ok(Report { run: run?, import })
    }

    async fn dry_run(&self, db: &Db, file: Option<&Import>, output: Output) -> Result<Report> {
        let bar = file.map(import::progress_bar);
        let progress = move |rows| bar.iter().for_each(|bar| bar(rows));
        let tried = settle::dry_run(db, file, self.customer.customer.as_deref(), &progress).await?;
        drop(progress);
        let import = file.zip(tried.import);
        let import = import.map(|(file, report)| import::accept(output, file, report));
        Ok(Report { import: import.transpose()?, run: tried.run? })
    }
}
