//! What an import did, or would have done.

use serde::Serialize;

use super::Kind;
use crate::platform::db::Outcome;
use crate::types::error::{Error, Refusal, Result};

#[derive(Debug, Serialize)]
pub(crate) struct Report {
    pub kind: Kind,
    pub format: String,
    /// False after a dry run or a refusal. The counts then say what the good rows would have done.
    pub stored: bool,
    pub rows: u64,
    pub created: u64,
    pub updated: u64,
    pub unchanged: u64,
    pub invalid: u64,
    pub new_customers: usize,
    /// Headings that were taken for a field of another name.
    pub renamed_columns: Vec<Renamed>,
    pub ignored_columns: Vec<String>,
    /// The first `import.listed_rows` of the bad rows.
    pub errors: Vec<BadRow>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Renamed {
    pub heading: String,
    pub field: &'static str,
}

#[derive(Debug, Serialize)]
pub(crate) struct BadRow {
    pub line: u64,
    pub key: String,
    pub column: Option<String>,
    pub cause: String,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum ImportError {
    #[error(
        "nothing was imported, because of bad rows ({invalid} of {rows}); correct them, or load \
         the others with --skip-invalid"
    )]
    BadRows { invalid: u64, rows: u64 },
}

impl Refusal for ImportError {}

impl Report {
    pub(crate) fn require_no_bad_rows(&self) -> Result<()> {
        match self.invalid {
            0 => Ok(()),
            invalid => Err(ImportError::BadRows { invalid, rows: self.rows }.into()),
        }
    }

    pub(super) fn count(&mut self, outcome: Outcome) {
        *match outcome {
            Outcome::Created => &mut self.created,
            Outcome::Updated => &mut self.updated,
            Outcome::Unchanged => &mut self.unchanged,
        } += 1;
    }
}

impl BadRow {
    /// `key_field` is blamed for a key that is taken.
    pub(super) fn new(line: u64, key: String, key_field: &str, error: Error) -> Self {
        let (column, cause) = match error {
            Error::Invalid { field, problem } => (Some(field.into()), problem),
            Error::KeyReused { .. } | Error::Refused { code: "KEY_REUSED", .. } => {
                (Some(key_field.into()), error.to_string())
            }
            Error::NotFound { what: "customer", .. } => {
                (Some("customer_id".into()), error.to_string())
            }
            Error::NotFound { what: "wallet", .. } => {
                (Some("wallet_code".into()), error.to_string())
            }
            other => (None, other.to_string()),
        };
        Self { line, key, column, cause }
    }
}
