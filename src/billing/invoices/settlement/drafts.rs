//! The queue of drafts: finding customers with invoices due, and taking those invoices off it.

use sqlx::types::Json;

use super::row_id::RowId;
use crate::billing::batch_runner::KeyRange;
use crate::billing::invoices::{InvoiceLine, InvoiceStatus};
use crate::billing::ledger::InvoiceTimes;
use crate::platform::db::{Connection, Db, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, InvoiceId};
use crate::types::money::{Cents, Currency};

pub(super) struct Draft {
    pub id: InvoiceId,
    pub row_id: RowId,
    pub customer_key: CustomerKey,
    pub invoice_number: String,
    pub currency: Currency,
    pub total: Cents,
    /// What credit notes have taken off it, and how many they were.
    pub credited: Cents,
    pub credit_notes: usize,
    pub times: InvoiceTimes,
    pub lines: Vec<InvoiceLine>,
}

/// How many customers one plan lists. Each plan reads all the drafts that are due.
const CUSTOMERS_PER_PLAN: i64 = 1_000_000;

/// The first customers in `range` with invoices due, in key order, each with how many.
pub(super) async fn due_counts(
    conn: &mut Connection,
    range: KeyRange,
) -> Result<Vec<(CustomerKey, i64)>> {
    if range.last - range.after <= 1 {
        let one = sqlx::query!(
            r#"SELECT customer_key AS "key!: CustomerKey", count(*) AS "count!" FROM due_drafts
               WHERE customer_key > $1 AND customer_key <= $2 GROUP BY 1"#,
            range.after,
            range.last,
        );
        return Ok(one.map(|row| (row.key, row.count)).fetch_all(conn).await?);
    }
    // `due_drafts` defines what is due. Its condition is repeated here as `drafts_by_due_time`
    // indexes it, so that drafts for later are not read.
    let all = sqlx::query!(
        r#"SELECT coalesce(array_agg(customer_key), '{}') AS "keys!: Vec<CustomerKey>",
                  coalesce(array_agg(count), '{}') AS "counts!"
           FROM (SELECT customer_key, count(*) FROM (
                     SELECT customer_key FROM due_drafts
                     WHERE coalesce(finalize_at, '-infinity') <= (SELECT business_now()) OFFSET 0) due
                 WHERE customer_key > $1 AND customer_key <= $2
                 GROUP BY 1 ORDER BY 1 LIMIT $3) customers"#,
        range.after,
        range.last,
        CUSTOMERS_PER_PLAN,
    );
    let all = all.fetch_one(conn).await?;
    Ok(all.keys.into_iter().zip(all.counts).collect())
}

/// Clears the queue's indexes of settled drafts. Until then, each read of a wallet steps over all
/// of its customer's.
pub(super) async fn vacuum(db: &Db) {
    let vacuum = "VACUUM (SKIP_LOCKED, TRUNCATE false, INDEX_CLEANUP on) draft_invoices";
    // It cannot run in a transaction, and behind a pooler every statement does.
    let vacuumed = async {
        let db = db.with_own_sessions(1, "VACUUM").await?;
        Ok::<_, Error>(sqlx::raw_sql(vacuum).execute(db.pool()).await?)
    };
    if let Err(error) = vacuumed.await {
        tracing::warn!(%error, "cannot vacuum the queue of drafts");
    }
}

/// Removes from the queue the drafts that `$chosen` selects, and gives them in settlement order.
macro_rules! take {
    ($tx:expr, $chosen:literal $(, $argument:expr)*) => {{
        let mut rows = sqlx::query!(
            "WITH taken AS (DELETE FROM draft_invoices WHERE ctid = ANY (ARRAY(" + $chosen + r#"))
                            RETURNING invoice_id)
             SELECT i.* FROM (SELECT invoice_id FROM taken ORDER BY 1) taken, LATERAL (
                 SELECT ctid AS "row_id!: RowId",
                        id, customer_key, issued_at, arrival, status, invoice_number, currency, total_cents,
                        period_end, created_at, finalize_at, credit_note_cents,
                        CASE WHEN credit_note_cents > 0 THEN (
                            SELECT count(*) FROM invoice_settlements WHERE invoice_id = taken.invoice_id)
                        ELSE 0 END AS "credit_notes!",
                        lines AS "lines: Json<Vec<InvoiceLine>>"
                 FROM invoices WHERE id = taken.invoice_id LIMIT 1) i"#
            $(, $argument)*
        )
        .fetch_all($tx.conn())
        .await?;
        rows.sort_by_cached_key(|row| (row.customer_key, row.issued_at, row.arrival));
        let drafts = rows.into_iter().map(|row| match row.status {
            InvoiceStatus::Draft => Ok(Draft {
                id: row.id,
                row_id: row.row_id,
                customer_key: row.customer_key,
                invoice_number: row.invoice_number,
                currency: row.currency,
                total: row.total_cents,
                credited: row.credit_note_cents,
                credit_notes: row.credit_notes as usize,
                times: InvoiceTimes {
                    period_end: row.period_end,
                    arrived_at: row.created_at,
                    finalize_at: row.finalize_at,
                },
                lines: row.lines.map(|lines| lines.0).unwrap_or_default(),
            }),
            status => Err(Error::Damaged(format!(
                "invoice {} is {status}, yet queued as a draft",
                row.invoice_number
            ))),
        });
        drafts.collect()
    }};
}

/// Those of `customers` whose card is being charged by a rule that counted their drafts. A bank
/// debit takes days, but a charge that is stuck must not hold invoices up for more than a week.
pub(super) async fn awaiting_top_up(
    tx: &mut Tx,
    customers: &[CustomerKey],
) -> Result<Vec<CustomerKey>> {
    let keys = sqlx::query_scalar!(
        "SELECT DISTINCT r.customer_key FROM auto_top_up_rules r
         WHERE r.customer_key = ANY ($1) AND r.basis = 'after_invoices' AND EXISTS (
             SELECT FROM top_up_attempts
             WHERE wallet_id = r.wallet_id AND status = 'pending' AND trigger_source = 'auto'
               AND funding_method = 'charge_automatically'
               AND created_at > (SELECT business_now()) - interval '7 days' OFFSET 0)",
        customers as _,
    );
    Ok(keys.fetch_all(tx.conn()).await?)
}

/// Takes the first `limit` due invoices of these locked customers.
pub(super) async fn take_due(
    tx: &mut Tx,
    customers: &[CustomerKey],
    limit: u32,
) -> Result<Vec<Draft>> {
    take!(
        tx,
        "SELECT row_id FROM due_drafts WHERE customer_key = ANY ($1)
         ORDER BY customer_key, issued_at, arrival LIMIT $2",
        customers as _,
        i64::from(limit)
    )
}

/// Takes these invoices of locked customers, due or not, unless they are held up.
pub(super) async fn take_named(tx: &mut Tx, invoices: &[InvoiceId]) -> Result<Vec<Draft>> {
    take!(
        tx,
        "SELECT d.row_id FROM invoices i, LATERAL (
             SELECT row_id FROM unblocked_drafts
             WHERE (customer_key, issued_at, arrival) = (i.customer_key, i.issued_at, i.arrival) LIMIT 1) d
         WHERE i.id = ANY ($1)",
        invoices as _
    )
}

/// Marks where a full batch stopped. Returns those of `customers` that still have invoices due.
pub(super) async fn mark_remaining(
    tx: &mut Tx,
    customers: &[CustomerKey],
) -> Result<Vec<CustomerKey>> {
    let remaining = sqlx::query_scalar!(
        "UPDATE draft_invoices SET next_in_run = true WHERE ctid = ANY (ARRAY(
             SELECT next.row_id FROM unnest($1::bigint[]) key, LATERAL (
                 SELECT row_id FROM due_drafts WHERE customer_key = key
                 ORDER BY issued_at, arrival LIMIT 1) next))
         RETURNING customer_key",
        customers as _,
    );
    Ok(remaining.fetch_all(tx.conn()).await?)
}

/// Those of `customers` whose invoices a run has begun and not finished.
pub(crate) async fn partly_settled_customers(
    conn: &mut Connection,
    customers: &[CustomerKey],
) -> Result<Vec<CustomerKey>> {
    let keys = sqlx::query_scalar!(
        "SELECT DISTINCT customer_key FROM draft_invoices WHERE next_in_run AND customer_key = ANY ($1)",
        customers as _
    );
    Ok(keys.fetch_all(conn).await?)
}
