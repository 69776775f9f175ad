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
    buffer: PgArgumentBuffer,
    rows: usize,
    /// Where the fields of the first few rows lie in the buffer. A null lies nowhere.
    first_fields: Vec<Option<Range<usize>>>,
    failure: Option<BoxDynError>,
}

impl CopyRows {
    pub(crate) fn new(table: &'static str) -> Self {
        let mut buffer = PgArgumentBuffer::default();
        buffer.extend_from_slice(HEADER);
        Self { table, columns: &[], buffer, rows: 0, first_fields: Vec::new(), failure: None }
    }

    pub(crate) fn push<R: Row>(&mut self, row: R) {
        debug_assert!(self.rows == 0 || self.columns == R::COLUMNS, "rows of two types");
        self.columns = R::COLUMNS;
        self.rows += 1;
        self.buffer.extend_from_slice(&(R::COLUMNS.len() as i16).to_be_bytes());
        row.each_value(|value| {
            let written = self.write(value);
            if self.rows <= MAX_ROWS_TO_INSERT {
                self.first_fields.push(written);
            }
        });
    }

    fn target(&self) -> String {
        format!("{} ({})", self.table, column_list(self.columns))
    }

    fn write(&mut self, field: &dyn Field<'_>) -> Option<Range<usize>> {
        let length_at = self.buffer.len();
        self.buffer.extend_from_slice(&NULL_LENGTH.to_be_bytes());
        let start = self.buffer.len();
        let is_null = field.write(&mut self.buffer).map_err(|failure| self.failure = Some(failure));
        let written = matches!(is_null, Ok(IsNull::No)).then_some(start..self.buffer.len())?;
        self.buffer[length_at..start].copy_from_slice(&(written.len() as i32).to_be_bytes());
        Some(written)
    }

    pub(crate) fn insert(self, conn: &mut Connection) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            match self.rows {
                _ if let Some(failure) = self.failure => Err(sqlx::Error::Encode(failure).into()),
                0 => Ok(()),
                1..=MAX_ROWS_TO_INSERT => self.insert_values(conn).await,
                _ => self.copy(conn).await,
            }
        })
    }

    async fn copy(mut self, conn: &mut Connection) -> Result<()> {
        self.buffer.extend_from_slice(&TRAILER);
        let statement = format!("COPY {} FROM STDIN (FORMAT binary)", self.target());
        let copied = conn.with_raw(|raw| {
            Box::pin(async move {
                let mut copy = raw.copy_in_raw(&statement).await?;
                copy.send(self.buffer.as_slice()).await?;
                copy.finish().await
            })
        });
        Ok(copied.await.map(drop)?)
    }

    async fn insert_values(self, conn: &mut Connection) -> Result<()> {
        let mut insert = QueryBuilder::new(format!("INSERT INTO {} ", self.target()));
        let rows = self.first_fields.chunks(self.first_fields.len() / self.rows);
        insert.push_values(rows, |mut row, fields| {
            for field in fields {
                row.push_bind(field.clone().map(|bytes| Encoded(&self.buffer[bytes])));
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
