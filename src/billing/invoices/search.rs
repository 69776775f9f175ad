//! Finds a few invoices among millions, without counting the rest.

use super::{InvoiceFilter, InvoiceView, view};
use crate::platform::db::Connection;
use crate::types::error::Result;
use crate::types::ids::InvoiceId;

/// The invoice whose id is `text`, and those whose number starts with it, as typed or in capitals.
pub(crate) async fn by_number(
    conn: &mut Connection,
    text: &str,
    limit: i64,
) -> Result<Vec<InvoiceView>> {
    let mut prefixes = vec![text.to_owned(), text.to_uppercase()];
    prefixes.dedup();
    let mut ids = Vec::from_iter(text.parse::<InvoiceId>());
    for prefix in prefixes {
        let found = sqlx::query_scalar!(
            "SELECT id FROM invoices WHERE invoice_number BETWEEN $1 AND $2
             ORDER BY invoice_number LIMIT $3",
            prefix,
            format!("{prefix}{}", char::MAX),
            limit,
        );
        ids.extend(found.fetch_all(&mut *conn).await?);
    }
    ids.truncate(limit as usize);
    view::load(conn, &ids).await
}

/// Newest first, from just past `before`.
pub(crate) async fn newest(
    conn: &mut Connection,
    filter: InvoiceFilter,
    before: Option<InvoiceId>,
    limit: i64,
) -> Result<Vec<InvoiceView>> {
    let ids = sqlx::query_scalar!(
        "SELECT id FROM invoices
         WHERE id < $1 AND ($2::bigint IS NULL OR customer_key = $2)
           AND ($3::invoice_status IS NULL OR status = $3)
         ORDER BY id DESC LIMIT $4",
        before.unwrap_or(uuid::Uuid::max().into()) as _,
        filter.customer as _,
        filter.status as _,
        limit,
    );
    // Planned afresh, so that the filters in use choose the index.
    let ids = ids.persistent(false).fetch_all(&mut *conn).await?;
    view::load(conn, &ids).await
}

pub(crate) async fn is_set_aside(conn: &mut Connection, id: InvoiceId) -> Result<bool> {
    let found = sqlx::query_scalar!(
        r#"SELECT EXISTS (SELECT FROM draft_invoices
                          WHERE set_aside_at IS NOT NULL AND invoice_id = $1) AS "found!""#,
        id as _,
    );
    Ok(found.fetch_one(conn).await?)
}
