//! Which invoices appear in an upload's results.

use futures_util::{Stream, TryStreamExt, stream};

use crate::billing::invoices::{self, InvoiceView};
use crate::platform::db::{Connection, Db};
use crate::types::error::{Error, Result};
use crate::types::ids::{ImportId, InvoiceId, RunId};

const INVOICES_PER_READ: usize = 500;

/// Notes the drafts that a dry run has counted on, since another run may settle them first.
pub(crate) async fn note_drafts(db: &Db, id: ImportId) -> Result<()> {
    let update = sqlx::query!(
        "UPDATE uploads SET invoices = ARRAY(SELECT invoice_id FROM draft_invoices) WHERE id = $1",
        id as _,
    );
    Ok(update.execute(db.pool()).await.map(drop)?)
}

/// Gives the invoices that the upload loaded or its run settled. Both are needed, because a
/// scheduled run may settle some of the file's invoices first.
///
/// Its results get those, the older ones that the run credited, the noted drafts that have been
/// settled, and the results of any earlier upload of the same file.
pub(crate) async fn add_invoices(
    db: &Db,
    id: ImportId,
    run: Option<RunId>,
) -> Result<Vec<InvoiceId>> {
    // Finding a run's invoices scans them all, so it is done before the upload's row is locked.
    let own = sqlx::query_scalar!(
        r#"SELECT ARRAY(SELECT unnest(invoices) FROM import_batches WHERE import_id = $1
                        UNION SELECT id FROM invoices WHERE run_id = $2) AS "ids!: Vec<InvoiceId>""#,
        id as _,
        run as _,
    );
    let own = own.fetch_one(db.pool()).await?;
    let update = sqlx::query!(
        "UPDATE uploads u SET run_id = coalesce($3, u.run_id), invoices = ARRAY(
             SELECT unnest($2::uuid[])
             UNION SELECT invoice_id FROM run_credits WHERE run_id = $3
             UNION SELECT i.id FROM uploads same, unnest(same.invoices) noted (id)
                   JOIN invoices i ON i.id = noted.id
                   WHERE same.digest = u.digest AND same.confirmed_at IS NOT NULL
                     AND i.status <> 'draft' AND i.undone_by IS NULL
             ORDER BY 1)
         WHERE u.id = $1",
        id as _,
        &own[..] as _,
        run as _,
    );
    update.execute(db.pool()).await?;
    Ok(own)
}

/// The upload's results, in the order in which they arrived.
pub(crate) async fn invoices(
    conn: &mut Connection,
    id: ImportId,
) -> Result<impl Stream<Item = Result<InvoiceView>> + Send> {
    let ids = sqlx::query_scalar!(
        r#"SELECT invoices AS "ids: Vec<InvoiceId>" FROM uploads WHERE id = $1"#,
        id as _,
    );
    let ids = ids.fetch_optional(&mut *conn).await?;
    Ok(read(conn, ids.ok_or_else(|| Error::not_found("upload", id))?))
}

/// As they stand now.
pub(crate) fn read(
    conn: &mut Connection,
    ids: Vec<InvoiceId>,
) -> impl Stream<Item = Result<InvoiceView>> + Send {
    let ids = ids.into_iter();
    let pages = stream::try_unfold((conn, ids), |(conn, mut ids)| async move {
        let page = Vec::from_iter(ids.by_ref().take(INVOICES_PER_READ));
        if page.is_empty() {
            return Ok::<_, Error>(None);
        }
        let page = invoices::load(conn, &page).await?;
        Ok(Some((stream::iter(page.into_iter().map(Ok)), (conn, ids))))
    });
    pages.try_flatten()
}
