//! What each kind of record has to tell the importer.

use super::fields::{Field, Subject};
use super::file::{ImportFile, RecordRows};
use super::row::Row;
use super::vocabulary::Meaning;
use crate::billing::customers::CustomerKeys;
use crate::billing::imports::{RecordKey, StoredBatch};
use crate::billing::reloads::{Reloadable, Reloaded};
use crate::platform::db::{Record, Tx};
use crate::types::error::{Error, Result};
use crate::types::money::Currency;

pub(super) trait Importable: Sized + Send + Sync + 'static {
    const FIELDS: &'static [Field];
    const SUBJECT: Subject;
    /// The most that one call of [`Self::store`] takes.
    const MAX_BATCH: usize;

    fn read(rows: &RecordRows<'_>) -> Result<Reading<Self>, RowError>;

    /// The customer that storing this record creates if it is new.
    fn customer(&self) -> Option<&str>;

    /// The keys whose other spellings would move money again, or somebody else's.
    fn keys_mut(&mut self) -> Vec<RecordKey<'_>>;

    /// The currency in which wallets will be asked to pay.
    fn currency_due(&self) -> Option<&Currency> {
        None
    }

    fn store(
        tx: &mut Tx,
        records: Vec<Self>,
        from: Loading<'_>,
    ) -> impl Future<Output = Result<StoredBatch>> + Send;
}

/// The import that a batch is part of.
pub(super) struct Loading<'a> {
    pub file: &'a ImportFile,
    /// Those that have been looked up so far.
    pub customers: &'a mut CustomerKeys,
}

pub(super) enum Reading<R> {
    Record(R),
    PassedOver(Meaning),
    /// Passed over, unless it contradicts what is stored.
    Closed(R, Meaning),
}

impl<R: Importable> Reading<R> {
    pub(super) fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        match self {
            Self::Record(record) | Self::Closed(record, _) => record.keys_mut(),
            Self::PassedOver(_) => Vec::new(),
        }
    }
}

pub(super) struct RowError {
    /// Nothing for the record's first row.
    pub line: Option<u64>,
    pub error: Error,
}

impl From<Error> for RowError {
    fn from(error: Error) -> Self {
        Self { line: None, error }
    }
}

/// A record that is one row, and holds no money.
pub(super) trait FromRow: Record + 'static {
    const FIELDS: &'static [Field];

    fn from_row(row: &Row<'_>) -> Result<Self>;

    /// As [`Importable::customer`].
    fn customer(&self) -> Option<&str> {
        None
    }

    /// As [`Importable::keys_mut`].
    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        Vec::new()
    }
}

impl<R: FromRow + Reloadable> FromRow for Reloaded<R> {
    const FIELDS: &'static [Field] = <R as FromRow>::FIELDS;

    fn from_row(row: &Row<'_>) -> Result<Self> {
        R::from_row(row).map(Self)
    }

    fn customer(&self) -> Option<&str> {
        FromRow::customer(&self.0)
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        FromRow::keys_mut(&mut self.0)
    }
}

impl<R: FromRow> Importable for R {
    const FIELDS: &'static [Field] = <R as FromRow>::FIELDS;
    const SUBJECT: Subject = Subject::Other;
    const MAX_BATCH: usize = R::MAX_SET;

    fn read(rows: &RecordRows<'_>) -> Result<Reading<Self>, RowError> {
        if !rows.meaning.is_open() {
            return Ok(Reading::PassedOver(rows.meaning));
        }
        rows.first.require_sound()?;
        Ok(Reading::Record(R::from_row(&rows.first)?))
    }

    fn customer(&self) -> Option<&str> {
        FromRow::customer(self)
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        FromRow::keys_mut(self)
    }

    async fn store(tx: &mut Tx, records: Vec<Self>, _: Loading<'_>) -> Result<StoredBatch> {
        Ok(<R as Record>::store(tx, &records).await?.into())
    }
}
