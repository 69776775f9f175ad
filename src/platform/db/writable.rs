//! Says whether a write could succeed now, without making one.

use super::Db;
use crate::types::error::{Refusal, Result};

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum WriteError {
    #[error("the database is read-only")]
    DatabaseReadOnly,
    #[error("the database role may not write to the ledger")]
    PrivilegeMissing,
}

impl Refusal for WriteError {}

impl Db {
    pub(crate) async fn require_writable(&self) -> Result<()> {
        let found = sqlx::query!(
            r#"SELECT current_setting('transaction_read_only')::bool AS "is_read_only!",
                      has_table_privilege('ledger_entries', 'INSERT') AS "may_write!""#
        );
        match found.fetch_one(self.pool()).await? {
            found if found.is_read_only => Err(WriteError::DatabaseReadOnly.into()),
            found if !found.may_write => Err(WriteError::PrivilegeMissing.into()),
            _ => Ok(()),
        }
    }
}
