//! Says whether a write could succeed now, without making one.

use super::Db;
use crate::types::error::{Refusal, Result};

/// What a debit or a settlement writes to.
const INSERTED: &[&str] = &[
    "debit_keys",
    "draft_invoices",
    "event_batches",
    "events",
    "grants",
    "idempotency_keys",
    "invoice_settlements",
    "invoices",
    "ledger_entries",
    "open_invoices",
    "run_tallies",
    "runs",
    "served_periods",
    "settled_increments",
    "wallet_wakeups",
];
const UPDATED: &[&str] = &[
    "commit_marker",
    "customers",
    "draft_invoices",
    "grants",
    "interval_rules",
    "invoices",
    "runs",
    "wallets",
];

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum WriteError {
    #[error("the database is read-only")]
    DatabaseReadOnly,
    #[error("the database role lacks a privilege that debits or settlements need")]
    PrivilegeMissing,
}

impl Refusal for WriteError {}

impl Db {
    pub(crate) async fn require_writable(&self) -> Result<()> {
        let found = sqlx::query!(
            r#"SELECT current_setting('transaction_read_only')::bool AS "is_read_only!",
                      (SELECT bool_and(has_table_privilege(name, 'INSERT')) FROM unnest($1::text[]) name)
                      AND (SELECT bool_and(has_any_column_privilege(name, 'UPDATE'))
                           FROM unnest($2::text[]) name)
                      AND has_table_privilege('draft_invoices', 'DELETE') AS "may_write!""#,
            INSERTED as _,
            UPDATED as _,
        );
        match found.fetch_one(self.pool()).await? {
            found if found.is_read_only => Err(WriteError::DatabaseReadOnly.into()),
            found if !found.may_write => Err(WriteError::PrivilegeMissing.into()),
            _ => Ok(()),
        }
    }
}
