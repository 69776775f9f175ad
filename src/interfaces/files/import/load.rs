//! The last reading of a file. One thread turns rows into batches of records while the batch
//! before is stored.

use std::sync::Arc;

use tokio::sync::mpsc;

use super::fields::{Need, Subject};
use super::file::ImportFile;
use super::lookalikes::{Lookalikes, count_payers, other_name_columns};
use super::record::{Importable, Loading, Reading, RowError};
use super::report::{BadRow, Report};
use super::spellings;
use super::vocabulary::Meaning;
use crate::billing::imports::{self, CustomerCheck, KeyField, Spellings};
use crate::platform::db::{Outcome, Tx, clock};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{ImportId, InvoiceId};

/// Keeps a batch of very long rows small too.
const MAX_BATCH_BYTES: usize = 4 << 20;

/// Told how many rows are done, after each batch.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64) + Sync);

struct ReadRecord<R> {
    line: u64,
    key: String,
    /// Once it is a bad row, they include the spellings in which its keys were read.
    spellings: Spellings,
    rows: u64,
    /// The customer's other names, one for each of [`other_name_columns`].
    other_names: Vec<String>,
    reading: Result<Reading<R>>,
}

impl<R: Importable> ReadRecord<R> {
    fn customer(&self) -> Option<&str> {
        if let Ok(Reading::Record(record)) = &self.reading { record.customer() } else { None }
    }

    fn refuse(&mut self, error: Error) {
        let keys = self.reading.as_mut().map(Reading::keys_mut).unwrap_or_default();
        self.spellings.extend(keys.into_iter().map(|(field, text)| (field, text.clone())));
        self.reading = Err(error);
    }
}

pub(super) async fn load<R: Importable>(
    file: &Arc<ImportFile>,
    tx: &mut Tx,
    id: ImportId,
    report: &mut Report,
    progress: Progress<'_>,
) -> Result<()> {
    let (sender, mut batches) = mpsc::channel(1);
    let (shared, size) = (file.clone(), tx.settings().import.batch_size.min(R::MAX_BATCH));
    let reader = tokio::task::spawn_blocking(move || read::<R>(&shared, size, &sender));
    let mut loader =
        Loader { file, id, report, customers: CustomerCheck::default(), overstated: Vec::new() };
    let stored = async move {
        if R::SUBJECT == Subject::Invoices {
            loader.customers.read_ahead(tx, file.rows).await?;
        }
        while let Some(batch) = next_batch(&mut batches, tx).await? {
            loader.store(tx, batch).await?;
            progress(loader.report.rows);
        }
        // Of two rows with one number in the file itself, the first stands.
        let overstated = imports::count_not_from(tx, id, &loader.overstated).await?;
        loader.report.disputed_drafts += overstated;
        Ok(())
    };
    let stored = stored.await;
    // Also after a failure: another try must not share the file with this reader.
    let read = reader.await.context("reading stopped")?;
    stored.and(read)
}

fn read<R: Importable>(
    file: &ImportFile,
    size: usize,
    batches: &mpsc::Sender<Vec<ReadRecord<R>>>,
) -> Result<()> {
    let send =
        |batch| batches.blocking_send(batch).map_err(|_| Error::Failed("storing stopped".into()));
    let (mut batch, mut bytes) = (Vec::new(), 0);
    let name_columns = other_name_columns(&file.mapping);
    file.for_each_record(&mut |rows| {
        let (first, mut line) = (rows.first, rows.first.raw.line);
        let mut reading = R::read(&rows).map_err(|RowError { line: own, error }| {
            line = own.unwrap_or(line);
            error
        });
        let spellings = match &mut reading {
            Ok(reading) => spellings::of(reading.keys_mut(), &rows),
            Err(_) if R::SUBJECT == Subject::Invoices => spellings::of_unread_invoice(&rows),
            Err(_) => Spellings::new(),
        };
        let other_names =
            name_columns.iter().map(|column| first.at(column).cell.as_str().into()).collect();
        batch.push(ReadRecord {
            line,
            key: first.key(),
            spellings,
            rows: 1 + rows.others.len() as u64,
            other_names,
            reading,
        });
        bytes += rows.all().map(|row| row.raw.bytes()).sum::<usize>();
        if batch.len() >= size || bytes >= MAX_BATCH_BYTES {
            bytes = 0;
            let next = Vec::with_capacity(batch.len());
            send(std::mem::replace(&mut batch, next))?;
        }
        Ok(())
    })?;
    send(batch)
}

/// Keeps the session busy during a slow read, so that it is not cut off as stalled.
async fn next_batch<B>(batches: &mut mpsc::Receiver<B>, tx: &mut Tx) -> Result<Option<B>> {
    let interval = tx.settings().database.stall_timeout / 4;
    loop {
        match tokio::time::timeout(interval, batches.recv()).await {
            Ok(batch) => return Ok(batch),
            Err(_) => clock::now(tx.conn()).await?,
        };
    }
}

/// Makes a bad row of each record with a key that is stored under two spellings.
async fn keep_stored_spellings<R: Importable>(
    tx: &mut Tx,
    batch: &mut [ReadRecord<R>],
) -> Result<()> {
    let mut respelt = Vec::from_iter(batch.iter_mut().filter(|it| !it.spellings.is_empty()));
    let records = respelt.iter_mut().map(|entry| {
        (entry.reading.as_mut().map(Reading::keys_mut).unwrap_or_default(), &entry.spellings)
    });
    for (place, error) in imports::keep_stored_spellings(tx, records.collect()).await? {
        respelt[place].refuse(error);
    }
    Ok(())
}

struct Loader<'a> {
    file: &'a ImportFile,
    id: ImportId,
    report: &'a mut Report,
    customers: CustomerCheck,
    /// As in [`imports::StoredBatch`].
    overstated: Vec<InvoiceId>,
}

/// What is kept about a record while it is being stored.
struct PendingRecord {
    line: u64,
    key: String,
    rows: u64,
    closed_as: Option<Meaning>,
    wallets: WalletCover,
}

#[derive(Clone, Copy)]
enum WalletCover {
    NoWallet,
    OtherCurrencies,
    Covered,
}

impl Loader<'_> {
    async fn store<R: Importable>(
        &mut self,
        tx: &mut Tx,
        mut batch: Vec<ReadRecord<R>>,
    ) -> Result<()> {
        keep_stored_spellings(tx, &mut batch).await?;
        self.check_customers(tx, &mut batch).await?;
        if R::SUBJECT == Subject::Invoices {
            // What a bad row says of its invoice is not known, so it may be that nothing is owed.
            let bad = batch.iter().filter(|entry| entry.reading.is_err());
            let keys = bad.flat_map(|entry| &entry.spellings);
            let numbers = keys.filter(|key| key.0 == KeyField::InvoiceNumber).map(|key| &*key.1);
            self.overstated.extend(imports::drafts_among(tx, &Vec::from_iter(numbers)).await?);
        }
        let listed_rows = tx.settings().import.listed_rows;
        let (size, mut bad) = (batch.len(), Vec::new());
        let (mut records, mut pending) = (Vec::with_capacity(size), Vec::with_capacity(size));
        for ReadRecord { line, key, rows, reading, .. } in batch {
            self.report.rows += rows;
            self.report.joined_rows += rows - 1;
            let (record, closed_as) = match reading {
                Ok(Reading::Record(record)) => (record, None),
                Ok(Reading::Closed(record, meaning)) => (record, Some(meaning)),
                Ok(Reading::PassedOver(meaning)) => {
                    self.report.pass_over(meaning, line, key, listed_rows);
                    continue;
                }
                Err(error) => {
                    bad.push((line, key, rows, error));
                    continue;
                }
            };
            pending.push(PendingRecord {
                line,
                key,
                rows,
                closed_as,
                wallets: self.wallet_cover(&record),
            });
            records.push(record);
        }
        if !records.is_empty() {
            let from = Loading { file: self.file, customers: &mut self.customers.keys };
            let stored = R::store(tx, records, from).await?;
            imports::record_batch(tx, self.id, &stored).await?;
            if stored.rows.len() != pending.len() {
                return Err(Error::Failed("some rows were not stored".into()));
            }
            self.report.new_customers += stored.new_customers;
            self.report.read_cents.merge(&stored.amounts);
            self.report.discrepancies.extend(stored.discrepancies);
            self.report.warnings.extend(stored.warnings);
            self.report.disputed_drafts += stored.closed_drafts;
            self.overstated.extend(stored.overstated_drafts);
            for place in stored.already_applied {
                pending[place].closed_as = Some(Meaning::Applied);
            }
            for (entry, outcome) in pending.into_iter().zip(stored.rows) {
                match outcome {
                    Ok(outcome) => self.count(entry, outcome, listed_rows),
                    Err(error) => bad.push((entry.line, entry.key, entry.rows, error)),
                }
            }
        }
        self.list_bad_rows(bad, listed_rows);
        Ok(())
    }

    fn count(&mut self, entry: PendingRecord, outcome: Outcome, listed_rows: usize) {
        match (entry.closed_as, outcome) {
            (Some(meaning), Outcome::Unchanged) => {
                self.report.pass_over(meaning, entry.line, entry.key, listed_rows)
            }
            _ => self.report.count(outcome),
        }
        match entry.wallets {
            WalletCover::NoWallet => self.report.without_wallet += 1,
            WalletCover::OtherCurrencies => self.report.without_wallet_in_currency += 1,
            WalletCover::Covered => {}
        }
    }

    fn list_bad_rows(&mut self, mut bad: Vec<(u64, String, u64, Error)>, listed_rows: usize) {
        let keys = self.file.mapping.schema.fields.iter();
        let mut keys = keys.filter(|field| matches!(field.need, Need::Key | Need::OptionalKey));
        let key_field = keys.next_back().map_or("", |field| field.name);
        self.report.invalid += bad.len() as u64;
        bad.sort_by_key(|&(line, ..)| line);
        let room = listed_rows.saturating_sub(self.report.errors.len());
        for (line, key, rows, error) in bad.into_iter().take(room) {
            let mut row = BadRow::new(line, key, key_field, error);
            if rows > 1 {
                row.cause += &format!(" (all {rows} rows with this number are left out)");
            }
            self.report.errors.push(row);
        }
    }

    fn wallet_cover<R: Importable>(&self, record: &R) -> WalletCover {
        let Some((customer, currency)) = record.customer().zip(record.currency_due()) else {
            return WalletCover::Covered;
        };
        match self.customers.wallet_currencies(customer) {
            [] => WalletCover::NoWallet,
            currencies if currencies.contains(currency) => WalletCover::Covered,
            _ => WalletCover::OtherCurrencies,
        }
    }

    /// Makes a bad row of each record that was likely meant for another customer.
    async fn check_customers<R: Importable>(
        &mut self,
        tx: &mut Tx,
        batch: &mut [ReadRecord<R>],
    ) -> Result<()> {
        self.customers.look_up(tx, batch.iter().filter_map(ReadRecord::customer).collect()).await?;
        let payers = count_payers(&self.file.mapping);
        let checks_new = self.customers.has_new() && !self.file.options.allow_similar_customers;
        if payers == 0 && !checks_new {
            return Ok(());
        }
        let is_new = |entry: &ReadRecord<R>| {
            checks_new && entry.customer().is_some_and(|id| self.customers.is_new(id))
        };
        let other_names = batch.iter().flat_map(|entry| match is_new(entry) {
            true => &entry.other_names[..],
            false => &entry.other_names[..payers],
        });
        let other_names = other_names.map(String::as_str).collect();
        let lookalikes = Lookalikes {
            mapping: &self.file.mapping,
            customers: &self.customers,
            with_wallets: imports::customers_with_wallets(tx, other_names).await?,
        };
        for entry in batch {
            let Some(id) = entry.customer() else { continue };
            if let Some(problem) = lookalikes.other_payer(id, &entry.other_names[..payers]) {
                entry.refuse(Error::invalid("customer_id", problem));
                continue;
            }
            let doubt = is_new(entry).then(|| lookalikes.doubt(id, &entry.other_names)).flatten();
            let Some(doubt) = doubt else { continue };
            // A file of customers is there to create them, so it only gets a warning.
            if R::SUBJECT != Subject::Other {
                let problem = format!("{doubt}, and otherwise give --allow-similar-customers");
                entry.refuse(Error::invalid("customer_id", problem));
            } else if self.report.warnings.len() < tx.settings().import.listed_rows {
                self.report.warnings.push(format!("line {}: {doubt}", entry.line));
            }
        }
        Ok(())
    }
}
