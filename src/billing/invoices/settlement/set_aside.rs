//! Invoices that could not be settled. Each holds up its customer's later ones until it is retried.

use serde::Serialize;
use utoipa::ToSchema;

use crate::billing::customers::{self, Locked};
use crate::billing::invoices::InvoiceError;
use crate::platform::audit;
use crate::platform::db::{Connection, Operation, Tx};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::InvoiceId;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct SetAside {
    pub invoice_id: InvoiceId,
    pub invoice_number: String,
    pub customer_id: String,
    pub reason: String,
    pub set_aside_at: DateTime,
    /// The customer's later drafts, which wait for this one.
    pub invoices_held_up: i64,
}

/// Sets aside the invoice that was next for this one customer.
pub(super) async fn first_due(tx: &mut Tx, customer: &Locked, error: &Error) -> Result<()> {
    let keys = customer.keys();
    let unmark = sqlx::query!(
        "UPDATE draft_invoices SET next_in_run = false
         WHERE customer_key = ANY ($1) AND next_in_run",
        &keys as _,
    );
    unmark.execute(tx.conn()).await?;
    sqlx::query!(
        "UPDATE draft_invoices SET set_aside_at = (SELECT business_now()), set_aside_reason = $2
         WHERE ctid = (
             SELECT row_id FROM due_drafts WHERE customer_key = ANY ($1)
             ORDER BY customer_key, issued_at, arrival LIMIT 1)",
        keys as _,
        error.to_string(),
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// Oldest first.
pub(crate) async fn list(conn: &mut Connection, limit: i64) -> Result<Vec<SetAside>> {
    let invoices = sqlx::query_as!(
        SetAside,
        r#"SELECT d.invoice_id, i.invoice_number, c.customer_id, d.set_aside_reason AS "reason!",
                  d.set_aside_at AS "set_aside_at!",
                  (SELECT count(*) FROM draft_invoices later WHERE later.customer_key = d.customer_key
                   AND (later.issued_at, later.arrival) > (d.issued_at, d.arrival)) AS "invoices_held_up!"
           FROM draft_invoices d JOIN invoices i ON i.id = d.invoice_id JOIN customers c ON c.key = d.customer_key
           WHERE d.set_aside_at IS NOT NULL ORDER BY d.set_aside_at, d.arrival LIMIT $1"#,
        limit,
    );
    Ok(invoices.fetch_all(conn).await?)
}

/// Why a draft cannot be settled, if it is set aside or behind one that is.
pub(in crate::billing::invoices) async fn obstacle(
    conn: &mut Connection,
    invoice: InvoiceId,
) -> Result<Option<String>> {
    let first = sqlx::query!(
        r#"SELECT d.invoice_id, d.set_aside_reason AS "reason!",
                  (SELECT invoice_number FROM invoices WHERE id = d.invoice_id) AS "number!"
           FROM invoices i JOIN draft_invoices d ON d.customer_key = i.customer_key
           WHERE i.id = $1 AND d.set_aside_at IS NOT NULL AND (d.issued_at, d.arrival) <= (i.issued_at, i.arrival)
           ORDER BY d.issued_at, d.arrival LIMIT 1"#,
        invoice as _,
    );
    Ok(first.fetch_optional(conn).await?.map(|first| match first.invoice_id == invoice {
        true => format!("set aside: {}", first.reason),
        false => {
            format!("held up by invoice {}, which is set aside: {}", first.number, first.reason)
        }
    }))
}

/// Puts one invoice, or all, back for the next run. The result is how many.
#[derive(Debug, Serialize)]
pub(crate) struct RetrySetAside {
    pub invoice_id: Option<InvoiceId>,
}

impl Operation for RetrySetAside {
    const NAME: &'static str = "invoice.retry";
    type Output = u64;

    async fn apply(&self, tx: &mut Tx) -> Result<u64> {
        let owners = sqlx::query_scalar!(
            "SELECT customer_key FROM draft_invoices WHERE set_aside_at IS NOT NULL AND ($1::uuid IS NULL OR invoice_id = $1)",
            self.invoice_id as _,
        );
        let owners = owners.fetch_all(tx.conn()).await?;
        if let Some(id) = self.invoice_id.filter(|_| owners.is_empty()) {
            let number = crate::billing::invoices::find(tx.conn(), id).await?.invoice_number;
            return Err(InvoiceError::InvoiceNotSetAside(number).into());
        }
        customers::lock(tx, &owners).await?;
        let retried = sqlx::query!(
            "UPDATE draft_invoices SET set_aside_at = NULL, set_aside_reason = NULL
             WHERE set_aside_at IS NOT NULL AND customer_key = ANY ($2) AND ($1::uuid IS NULL OR invoice_id = $1)",
            self.invoice_id as _, owners as _,
        );
        let retried = retried.execute(tx.conn()).await?.rows_affected();
        match self.invoice_id {
            Some(id) => {
                let number = crate::billing::invoices::find(tx.conn(), id).await?.invoice_number;
                audit::record(tx, Self::NAME, number).await?;
            }
            None if retried > 0 => {
                audit::record(tx, Self::NAME, format!("all {retried} set aside")).await?;
            }
            None => {}
        }
        Ok(retried)
    }
}
