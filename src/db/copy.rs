//! Inserts rows with binary COPY, the cheapest way into a table.

use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::PgArgumentBuffer;
use sqlx::{Encode, PgConnection, Postgres};

use crate::error::Result;

const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const TRAILER: [u8; 2] = (-1_i16).to_be_bytes();
const NULL_LENGTH: i32 = -1;

/// Rows on their way into one table. Each field's Rust type must match its column exactly.
pub struct CopyRows {
    /// The table and its columns, as in `events (id, type)`.
    target: &'static str,
    buffer: PgArgumentBuffer,
    failure: Option<BoxDynError>,
}

pub trait Field<'q> {
    fn write(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError>;
}

impl<'q, T: Encode<'q, Postgres>> Field<'q> for T {
    fn write(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
        self.encode_by_ref(buffer)
    }
}

impl CopyRows {
    pub fn new(target: &'static str) -> Self {
        let mut buffer = PgArgumentBuffer::default();
        buffer.extend_from_slice(HEADER);
        Self { target, buffer, failure: None }
    }

    pub fn push(&mut self, fields: &[&dyn Field<'_>]) {
        self.buffer.extend_from_slice(&(fields.len() as i16).to_be_bytes());
        for field in fields {
            let start = self.buffer.len() + size_of::<i32>();
            self.buffer.extend_from_slice(&NULL_LENGTH.to_be_bytes());
            match field.write(&mut self.buffer) {
                Ok(IsNull::No) => {
                    let length = (self.buffer.len() - start) as i32;
                    self.buffer[start - size_of::<i32>()..start]
                        .copy_from_slice(&length.to_be_bytes());
                }
                Ok(IsNull::Yes) => {}
                Err(failure) => self.failure = Some(failure),
            }
        }
    }

    pub async fn insert(mut self, conn: &mut PgConnection) -> Result<()> {
        if let Some(failure) = self.failure {
            return Err(sqlx::Error::Encode(failure).into());
        }
        if self.buffer.len() == HEADER.len() {
            return Ok(());
        }
        self.buffer.extend_from_slice(&TRAILER);
        let mut copy =
            conn.copy_in_raw(&format!("COPY {} FROM STDIN (FORMAT binary)", self.target)).await?;
        copy.send(self.buffer.as_slice()).await?;
        copy.finish().await?;
        Ok(())
    }
}
