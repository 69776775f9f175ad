//! The invoices that an upload answers for.

use futures_util::{Stream, TryStreamExt, stream};
use sqlx::PgConnection;

use crate::billing::invoices::{self, InvoiceView};
use crate::platform::db::Db;
use crate::types::error::{Error, Result};
use crate::types::ids::{ImportId, InvoiceId, RunId};

const INVOICES_PER_READ: usize = 500;

/// Notes the invoices that the upload loaded, and those that its run settled. The run's alone would
/// not do, since a scheduled run may reach some of the file's first.
pub(crate) async fn add_invoices(db: &Db, id: ImportId, run: Option<RunId>) -> Result<()> {
    // Finding a run's invoices scans them all, so it is done before the upload's row is locked.
    let ids = sqlx::query_scalar!(
        r#"SELECT ARRAY(
               SELECT unnest(invoices) FROM uploads WHERE id = $1
               UNION SELECT unnest(invoices) FROM import_batches WHERE import_id = $1
               UNION SELECT id FROM invoices WHERE run_id = $2
               UNION SELECT invoice_id FROM run_credits WHERE run_id = $2
               ORDER BY 1) AS "ids!""#,
        id as _,
        run as _,
    );
    let ids = ids.fetch_one(db.pool()).await?;
    let update = sqlx::query!(
        "UPDATE uploads SET invoices = $2, run_id = coalesce($3, run_id) WHERE id = $1",
        id as _,
        &ids,
        run as _,
    );
    Ok(update.execute(db.pool()).await.map(drop)?)
}

/// As they stand now, in the order in which they arrived.
pub(crate) async fn invoices(
    conn: &mut PgConnection,
    id: ImportId,
) -> Result<impl Stream<Item = Result<InvoiceView>> + Send> {
    let ids = sqlx::query_scalar!(
        r#"SELECT invoices AS "ids: Vec<InvoiceId>" FROM uploads WHERE id = $1"#,
        id as _,
    );
    let ids = ids.fetch_optional(&mut *conn).await?;
    let ids = ids.ok_or_else(|| Error::not_found("upload", id))?.into_iter();
    let pages = stream::try_unfold((conn, ids), |(conn, mut ids)| async move {
        let page = Vec::from_iter(ids.by_ref().take(INVOICES_PER_READ));
        if page.is_empty() {
            return Ok::<_, Error>(None);
        }
        let page = invoices::load(conn, &page).await?;
        Ok(Some((stream::iter(page.into_iter().map(Ok)), (conn, ids))))
    });
    Ok(pages.try_flatten())
}
