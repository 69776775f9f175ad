//! Reads rows into sets of records on one thread while the set before is stored.

use std::sync::Arc;

use tokio::sync::mpsc;

use super::kinds::FromRow;
use super::report::{BadRow, Report};
use super::row::Row;
use super::{File, Progress};
use crate::interfaces::files::columns::Need;
use crate::platform::db::{Tx, clock};
use crate::types::error::{Context, Error, Result};

/// Keeps a set of very long rows small too.
const MAX_SET_BYTES: usize = 4 << 20;

struct Set<R> {
    records: Vec<R>,
    /// Every row in order, whether or not it became one of the records.
    rows: Vec<Origin>,
    bytes: usize,
}

struct Origin {
    line: u64,
    key: String,
    unreadable: Option<Error>,
}

impl<R> Default for Set<R> {
    fn default() -> Self {
        Self { records: Vec::new(), rows: Vec::new(), bytes: 0 }
    }
}

pub(crate) async fn store<R: FromRow>(
    file: &Arc<File>,
    tx: &mut Tx,
    report: &mut Report,
    progress: Progress<'_>,
) -> Result<()> {
    let (sender, sets) = mpsc::channel(1);
    let (file, size) = (file.clone(), tx.settings().import.batch_size.min(R::MAX_SET));
    let reader = tokio::task::spawn_blocking(move || read::<R>(&file, size, &sender));
    let stored = store_all(sets, tx, report, progress).await;
    // Also after a failure: another try must not share the file with this reader.
    let read = reader.await.context("reading stopped")?;
    stored.and(read)
}

fn read<R: FromRow>(file: &File, size: usize, sets: &mpsc::Sender<Set<R>>) -> Result<()> {
    let send = |set| sets.blocking_send(set).context("storing stopped");
    let (mut set, mut rows) = (Set::default(), 0);
    file.table.scan(&mut |line| {
        let row = Row {
            columns: &file.survey.columns,
            cells: &line.cells,
            default_currency: file.options.currency.as_ref(),
        };
        let record =
            line.fault.map_or_else(|| R::from_row(&row), |fault| Err(Error::Failed(fault)));
        let unreadable = record.map(|record| set.records.push(record)).err();
        set.rows.push(Origin { line: line.number, key: row.key(), unreadable });
        set.bytes += line.cells.iter().map(|cell| cell.as_str().len()).sum::<usize>();
        rows += 1;
        if set.rows.len() >= size || set.bytes >= MAX_SET_BYTES {
            send(std::mem::take(&mut set))?;
        }
        Ok(())
    })?;
    if rows != file.survey.rows {
        return Err(Error::Failed("the file changed while it was being read".into()));
    }
    send(set)
}

async fn store_all<R: FromRow>(
    mut sets: mpsc::Receiver<Set<R>>,
    tx: &mut Tx,
    report: &mut Report,
    progress: Progress<'_>,
) -> Result<()> {
    let keys = R::FIELDS.iter().filter(|field| field.need == Need::Key);
    let key_field = keys.map(|field| field.name).next_back().unwrap_or_default();
    let listed_rows = tx.settings().import.listed_rows;
    while let Some(set) = next_set(&mut sets, tx).await? {
        let mut outcomes = Vec::new().into_iter();
        if !set.records.is_empty() {
            let loaded = R::store(tx, &set.records).await?;
            report.new_customers += loaded.new_customers;
            outcomes = loaded.rows.into_iter();
        }
        for Origin { line, key, unreadable } in set.rows {
            report.rows += 1;
            match unreadable.map(Err).or_else(|| outcomes.next()) {
                Some(Ok((_, outcome))) => report.count(outcome),
                Some(Err(error)) => {
                    report.invalid += 1;
                    if report.errors.len() < listed_rows {
                        report.errors.push(BadRow::new(line, key, key_field, error));
                    }
                }
                None => return Err(Error::Failed(format!("line {line} was not stored"))),
            }
        }
        progress(report.rows);
    }
    Ok(())
}

/// Keeps the session talking during a slow read, lest it be cut off as stalled.
async fn next_set<S>(sets: &mut mpsc::Receiver<S>, tx: &mut Tx) -> Result<Option<S>> {
    let patience = tx.settings().database.stall_timeout / 4;
    loop {
        match tokio::time::timeout(patience, sets.recv()).await {
            Ok(set) => return Ok(set),
            Err(_) => clock::now(tx.conn()).await?,
        };
    }
}
