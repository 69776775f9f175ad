//! What an import did, or would have done.

use std::collections::BTreeMap;

use serde::Serialize;

use super::vocabulary::Meaning;
use crate::billing::imports::{Amounts, Discrepancy};
use crate::platform::db::Outcome;
use crate::types::error::{Error, Refusal, Result};
use crate::types::ids::ImportId;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Report {
    /// Null unless the import was stored.
    pub id: Option<ImportId>,
    pub kind: &'static str,
    pub format: String,
    /// Null if the columns were found by their headings alone.
    pub layout: Option<String>,
    /// False after a dry run or a refusal. The counts then say what the good rows would have done.
    pub stored: bool,
    pub rows: u64,
    /// Rows that were joined to an earlier row of their invoice. The other counts are of records.
    pub joined_rows: u64,
    pub created: u64,
    pub updated: u64,
    pub unchanged: u64,
    pub invalid: u64,
    pub passed_over: BTreeMap<Meaning, u64>,
    /// The line and the key of the first `import.listed_rows` of those, for each reason.
    #[serde(skip)]
    pub passed_over_rows: BTreeMap<Meaning, Vec<(u64, String)>>,
    /// The money in the good records, new or not, by currency.
    pub read_cents: Amounts,
    pub new_customers: usize,
    /// Invoices whose customer has no wallet.
    pub without_wallet: u64,
    /// Invoices whose customer has wallets, but none in the invoice's currency.
    pub without_wallet_in_currency: u64,
    /// Headings that were taken for a field of another name.
    pub renamed_columns: Vec<RenamedColumn>,
    pub ignored_columns: Vec<String>,
    pub warnings: Vec<String>,
    /// Invoices on which wallets have paid more than the file says is owed.
    pub discrepancies: Vec<Discrepancy>,
    /// The bad rows that show a stored draft as closed, as lower or as somebody else's, or may do so.
    #[serde(skip)]
    pub(super) disputed_drafts: u64,
    /// The first `import.listed_rows` of the bad rows.
    pub errors: Vec<BadRow>,
}

#[derive(Debug, Serialize)]
pub(crate) struct RenamedColumn {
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
    #[error(
        "nothing was settled, because the run would draw on stored drafts that the file shows as \
         closed, lower or changed, or has in rows that cannot be read ({0}); void or amend them, \
         as --update does once their rows are sound"
    )]
    ClosedDrafts(u64),
}

impl Refusal for ImportError {}

impl Report {
    pub(super) fn require_no_bad_rows(&self) -> Result<()> {
        match self.invalid {
            0 => Ok(()),
            invalid => Err(ImportError::BadRows { invalid, rows: self.rows }.into()),
        }
    }

    /// Skipping such a row would not keep its invoice out of a run.
    pub(crate) fn require_no_disputed_drafts(&self) -> Result<()> {
        match self.disputed_drafts {
            0 => Ok(()),
            count => Err(ImportError::ClosedDrafts(count).into()),
        }
    }

    pub(super) fn pass_over(&mut self, meaning: Meaning, line: u64, key: String, limit: usize) {
        *self.passed_over.entry(meaning).or_default() += 1;
        let listed = self.passed_over_rows.entry(meaning).or_default();
        listed.extend((listed.len() < limit).then_some((line, key)));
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
