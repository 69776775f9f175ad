//! Inserts rows in binary form: many by COPY, and a few by a prepared INSERT, which is cheaper than
//! setting a COPY up.

use std::ops::Range;

use futures_util::future::BoxFuture;
use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArgumentBuffer, PgTypeInfo};
use sqlx::{Encode, Postgres, QueryBuilder, Type};

use super::Connection;
use super::rows::{Field, Row, column_list};
use crate::types::error::Result;

const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const TRAILER: [u8; 2] = (-1_i16).to_be_bytes();
const NULL_LENGTH: i32 = -1;
const MAX_ROWS_TO_INSERT: usize = 4;

/// Rows of one type on their way into one table. Each value's Rust type must match its column.
pub(crate) struct CopyRows {
    table: &'static str,
    columns: &'static [&'static str],
    is_sorted: bool,
    /// Each field is its length and then its bytes, as COPY takes it.
    buffer: PgArgumentBuffer,
    /// Where each row lies in the buffer.
    rows: Vec<Range<usize>>,
    /// For each column, whether any row has a value in it.
    is_filled: Vec<bool>,
    failure: Option<BoxDynError>,
}

impl CopyRows {
    pub(crate) fn new(table: &'static str) -> Self {
        let (buffer, rows, is_filled) = Default::default();
        Self { table, columns: &[], is_sorted: false, buffer, rows, is_filled, failure: None }
    }

    /// Has the rows stored in the order of their first column, which is an id or a key. An index on
    /// that column is then filled a page at a time.
    pub(crate) fn sorted(self) -> Self {
        Self { is_sorted: true, ..self }
    }

    pub(crate) fn push<R: Row>(&mut self, row: R) {
        debug_assert!(self.rows.is_empty() || self.columns == R::COLUMNS, "rows of two types");
        self.columns = R::COLUMNS;
        self.is_filled.resize(R::COLUMNS.len(), false);
        let (start, mut column) = (self.buffer.len(), 0);
        row.each_value(|value| {
            let is_filled = self.write(value);
            self.is_filled[column] |= is_filled;
            column += 1;
        });
        self.rows.push(start..self.buffer.len());
    }

    /// Returns false for a null.
    fn write(&mut self, field: &dyn Field<'_>) -> bool {
        let length_at = self.buffer.len();
        self.buffer.extend_from_slice(&NULL_LENGTH.to_be_bytes());
        let start = self.buffer.len();
        let is_null = field.write(&mut self.buffer).map_err(|failure| self.failure = Some(failure));
        let Ok(IsNull::No) = is_null else { return false };
        let length = (self.buffer.len() - start) as i32;
        self.buffer[length_at..start].copy_from_slice(&length.to_be_bytes());
        true
    }

    /// The values of a row, without their lengths.
    fn values(&self, row: &Range<usize>) -> impl Iterator<Item = Option<&[u8]>> {
        let mut rest = &self.buffer[row.clone()];
        std::iter::from_fn(move || {
            let (length, after) = rest.split_first_chunk()?;
            let length = usize::try_from(i32::from_be_bytes(*length)).ok();
            let value;
            (value, rest) = after.split_at(length.unwrap_or(0));
            Some(length.map(|_| value))
        })
    }

    pub(crate) fn insert(self, conn: &mut Connection) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            match self.rows.len() {
                _ if let Some(failure) = self.failure => Err(sqlx::Error::Encode(failure).into()),
                0 => Ok(()),
                1..=MAX_ROWS_TO_INSERT => self.insert_values(conn).await,
                _ => self.copy(conn).await,
            }
        })
    }

    /// A null costs Postgres nearly as much as a value, so empty columns are left out. No column
    /// that may be null has a default.
    async fn copy(self, conn: &mut Connection) -> Result<()> {
        let columns = Vec::from_iter(self.filled(self.columns.iter().copied()));
        let statement =
            format!("COPY {} ({}) FROM STDIN (FORMAT binary)", self.table, column_list(&columns));
        let data = self.into_copy_data(columns.len() as i16);
        let copied = conn.with_raw(|raw| {
            Box::pin(async move {
                let mut copy = raw.copy_in_raw(&statement).await?;
                copy.send(data).await?;
                copy.finish().await
            })
        });
        Ok(copied.await.map(drop)?)
    }

    /// Of one item for each column, those of the columns that have any value.
    fn filled<T>(&self, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        items.zip(&self.is_filled).filter_map(|(item, &is_filled)| is_filled.then_some(item))
    }

    fn into_copy_data(mut self, width: i16) -> Vec<u8> {
        let mut rows = std::mem::take(&mut self.rows);
        if self.is_sorted {
            rows.sort_by_cached_key(|row| self.values(row).next());
        }
        let mut data = Vec::with_capacity(self.buffer.len());
        data.extend_from_slice(HEADER);
        for row in &rows {
            data.extend_from_slice(&width.to_be_bytes());
            for value in self.filled(self.values(row)) {
                let length = value.map_or(NULL_LENGTH, |value| value.len() as i32);
                data.extend_from_slice(&length.to_be_bytes());
                data.extend_from_slice(value.unwrap_or_default());
            }
        }
        data.extend_from_slice(&TRAILER);
        data
    }

    async fn insert_values(self, conn: &mut Connection) -> Result<()> {
        let target = format!("INSERT INTO {} ({}) ", self.table, column_list(self.columns));
        let mut insert = QueryBuilder::new(target);
        insert.push_values(&self.rows, |mut values, row| {
            for value in self.values(row) {
                values.push_bind(value.map(Encoded));
            }
        });
        insert.build().execute(conn).await?;
        Ok(())
    }
}

/// A value in Postgres's binary form, whose type is left for the server to take from its column.
struct Encoded<'a>(&'a [u8]);

impl Type<Postgres> for Encoded<'_> {
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_oid(Oid(0))
    }
}

impl Encode<'_, Postgres> for Encoded<'_> {
    fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
        buffer.extend_from_slice(self.0);
        Ok(IsNull::No)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::platform::db::row;

    row! {
        struct Sample {
            key: i16,
            never: Option<i64>,
            text: Option<&'static str>,
        }
    }

    #[test]
    fn sorted_rows_keep_their_nulls_and_empty_texts_and_lose_their_empty_columns() {
        let mut rows = CopyRows::new("samples").sorted();
        for (key, text) in [(256, Some("b")), (1, None), (256, Some(""))] {
            rows.push(Sample { key, never: None, text });
        }
        assert_eq!(Vec::from_iter(rows.filled(Sample::COLUMNS.iter())), [&"key", &"text"]);
        let expected: [&[u8]; 5] = [
            HEADER,
            b"\0\x02\0\0\0\x02\0\x01\xff\xff\xff\xff",
            b"\0\x02\0\0\0\x02\x01\0\0\0\0\x01b",
            b"\0\x02\0\0\0\x02\x01\0\0\0\0\0",
            &TRAILER,
        ];
        assert_eq!(rows.into_copy_data(2), expected.concat());
    }
}
