//! The record of each import that was stored.

use serde::Serialize;
use sqlx::types::Json;

use super::batch::{Amounts, Changed, StoredBatch};
use crate::platform::db::{Connection, Page, Tx};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, ImportId, InvoiceId, WalletId};
use crate::types::text::storable;

pub(crate) struct NewImport<'a> {
    pub id: ImportId,
    pub kind: &'a str,
    pub file_name: &'a str,
    pub layout: Option<&'a str>,
    pub created: u64,
    pub updated: u64,
    pub unchanged: u64,
    pub amounts: &'a Amounts,
}

#[derive(Debug, Serialize)]
pub(crate) struct ImportView {
    pub id: ImportId,
    pub kind: String,
    pub file_name: String,
    pub layout: Option<String>,
    pub actor: Option<String>,
    pub created: i64,
    pub updated: i64,
    pub unchanged: i64,
    pub read_cents: Json<Amounts>,
    pub created_at: DateTime,
    pub undone_at: Option<DateTime>,
}

/// Comes last in the import's transaction, once its figures are known.
pub(crate) async fn record(tx: &mut Tx, import: NewImport<'_>) -> Result<()> {
    let actor = tx.actor().map(str::to_owned);
    sqlx::query!(
        "INSERT INTO imports (id, kind, file_name, layout, actor, created, updated, unchanged,
                              amounts, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, business_now())",
        import.id as _,
        import.kind,
        storable(import.file_name),
        import.layout.map(storable),
        actor,
        import.created as i64,
        import.updated as i64,
        import.unchanged as i64,
        Json(import.amounts) as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

pub(crate) async fn record_batch(tx: &mut Tx, import: ImportId, batch: &StoredBatch) -> Result<()> {
    let Changed { invoices, wallets, grants } = &batch.changed;
    if invoices.is_empty() && wallets.is_empty() && grants.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO import_batches (import_id, invoices, wallets, grants) VALUES ($1, $2, $3, $4)",
        import as _,
        invoices as _,
        wallets as _,
        grants as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// How many of these invoices the import has neither created nor amended.
pub(crate) async fn count_not_from(
    tx: &mut Tx,
    import: ImportId,
    ids: &[InvoiceId],
) -> Result<u64> {
    if ids.is_empty() {
        return Ok(0);
    }
    let count = sqlx::query_scalar!(
        r#"SELECT count(*) AS "count!" FROM (
               SELECT unnest($2::uuid[])
               EXCEPT SELECT unnest(invoices) FROM import_batches WHERE import_id = $1) others"#,
        import as _,
        ids as _,
    );
    Ok(count.fetch_one(tx.conn()).await? as u64)
}

macro_rules! select_imports {
    ($rest:literal $(, $argument:expr)*) => {
        sqlx::query_as!(
            ImportView,
            r#"SELECT id AS "id: _", kind, file_name, layout, actor, created, updated, unchanged,
                      amounts AS "read_cents: _", created_at, undone_at
               FROM imports "# + $rest
            $(, $argument)*
        )
    };
}

/// Newest first.
pub(crate) async fn list(conn: &mut Connection, page: Page) -> Result<Vec<ImportView>> {
    let imports = select_imports!("ORDER BY id DESC OFFSET $1 LIMIT $2", page.skip, page.limit);
    Ok(imports.fetch_all(conn).await?)
}

/// Reads an import, and keeps any other undo of it waiting.
pub(super) async fn lock(tx: &mut Tx, id: ImportId) -> Result<ImportView> {
    let import = select_imports!("WHERE id = $1 FOR NO KEY UPDATE", id as _);
    import.fetch_optional(tx.conn()).await?.ok_or_else(|| Error::not_found("import", id))
}

pub(super) async fn mark_undone(tx: &mut Tx, id: ImportId) -> Result<()> {
    sqlx::query!(
        "UPDATE imports SET undone_at = business_now() WHERE id = $1 AND undone_at IS NULL",
        id as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// The import's first batch after the one with the ordinal `after`, and its own ordinal.
pub(super) async fn next_batch(
    tx: &mut Tx,
    id: ImportId,
    after: i64,
) -> Result<Option<(i64, Changed)>> {
    let batch = sqlx::query!(
        r#"SELECT ordinal, invoices AS "invoices: Vec<InvoiceId>",
                  wallets AS "wallets: Vec<WalletId>", grants AS "grants: Vec<GrantId>"
           FROM import_batches WHERE import_id = $1 AND ordinal > $2 ORDER BY ordinal LIMIT 1"#,
        id as _,
        after,
    );
    Ok(batch.fetch_optional(tx.conn()).await?.map(|row| {
        (row.ordinal, Changed { invoices: row.invoices, wallets: row.wallets, grants: row.grants })
    }))
}
