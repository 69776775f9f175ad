//! The SQL that reads invoices by number, inserts drafts and rewrites them.

use std::collections::HashMap;

use super::InvoiceStatus;
use super::records::{Content, StoredLines};
use crate::billing::customers::{self, CustomerKeys};
use crate::platform::db::{Connection, CopyRows, Tx, Unnest, expect_rows, row};
use crate::types::calendar::{DateTime, GivenTime};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, InvoiceId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency};

pub(in crate::billing) struct StoredInvoice {
    pub id: InvoiceId,
    pub customer_key: CustomerKey,
    pub status: InvoiceStatus,
    pub prepaid: Cents,
    pub credited: Cents,
    pub(super) content: Content,
}

impl StoredInvoice {
    pub(in crate::billing) fn customer_id(&self) -> &str {
        &self.content.customer_id
    }

    pub(in crate::billing) fn total(&self) -> Cents {
        self.content.total
    }

    pub(in crate::billing) fn currency(&self) -> &Currency {
        &self.content.currency
    }
}

/// The invoices that hold these numbers. Those of undone imports hold none.
pub(in crate::billing) async fn read(
    conn: &mut Connection,
    numbers: &[&str],
) -> Result<HashMap<String, StoredInvoice>> {
    // Postgres cannot take a NUL, and no stored number has one.
    let numbers = Vec::from_iter(numbers.iter().copied().filter(|it| !it.contains('\0')));
    if numbers.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        r#"SELECT id, customer_key, status, prepaid_cents, credit_note_cents,
                  invoice_number, currency, total_cents,
                  issued_at, period_end, finalize_at, lines AS "lines: StoredLines",
                  (SELECT customer_id FROM customers WHERE key = customer_key) AS "customer_id!"
           FROM invoices WHERE invoice_number = ANY ($1) AND undone_by IS NULL"#,
        numbers as _,
    );
    let stored = rows.fetch_all(conn).await?.into_iter().map(|row| {
        let content = Content {
            customer_id: row.customer_id,
            currency: row.currency,
            total: row.total_cents,
            issued_at: Some(row.issued_at),
            period_end: row.period_end.map(Into::into),
            finalize_at: row.finalize_at.map(Into::into),
            metadata: None,
            deducted: None,
            lines: row.lines,
        };
        let invoice = StoredInvoice {
            id: row.id,
            customer_key: row.customer_key,
            status: row.status,
            prepaid: row.prepaid_cents,
            credited: row.credit_note_cents,
            content,
        };
        (row.invoice_number, invoice)
    });
    Ok(stored.collect())
}

/// As [`read`], with the customers of the drafts locked, so that no run settles one meanwhile.
pub(in crate::billing) async fn read_locking_drafts(
    tx: &mut Tx,
    numbers: &[&str],
) -> Result<HashMap<String, StoredInvoice>> {
    let owners_of_drafts = |stored: &HashMap<String, StoredInvoice>| -> Vec<CustomerKey> {
        let drafts = stored.values().filter(|invoice| invoice.status == InvoiceStatus::Draft);
        drafts.map(|draft| draft.customer_key).collect()
    };
    let unlocked = read(tx.conn(), numbers).await?;
    let locked = customers::lock(tx, &owners_of_drafts(&unlocked)).await?;
    let stored = read(tx.conn(), numbers).await?;
    if owners_of_drafts(&stored).into_iter().any(|owner| locked.get(owner).is_none()) {
        return Err(Error::Raced("invoice"));
    }
    Ok(stored)
}

row! {
    struct InvoiceRow<'a> {
        customer_key: CustomerKey,
        id: InvoiceId,
        arrival: i64,
        issued_at: DateTime,
        created_at: DateTime,
        total_cents: Cents,
        invoice_number: &'a str,
        currency: &'a Currency,
        period_end: Option<DateTime>,
        finalize_at: Option<DateTime>,
        lines: Option<&'a StoredLines>,
        metadata: Option<&'a Metadata>,
        deducted_at: Option<DateTime>,
        deducted_cents: Option<Cents>,
    }
}

row! {
    struct DraftRow {
        customer_key: CustomerKey,
        issued_at: DateTime,
        arrival: i64,
        invoice_id: InvoiceId,
        finalize_at: Option<DateTime>,
    }
}

/// Stores new drafts, and returns how many customers were new and the time of creation. Only
/// customers that are not `known` are looked up.
pub(super) async fn insert(
    tx: &mut Tx,
    new: &[(InvoiceId, &str, Content)],
    known: &mut CustomerKeys,
) -> Result<(usize, DateTime)> {
    let customer_ids: Vec<&str> = new.iter().map(|(_, _, content)| &*content.customer_id).collect();
    let new_customers = known.ensure(tx, &customer_ids).await?;
    // The sequence steps by `MAX_SET`.
    let start = sqlx::query!(
        r#"SELECT nextval('invoice_arrivals') AS "arrival!", business_now() AS "now!""#
    )
    .fetch_one(tx.conn())
    .await?;

    // Invoices are settled customer by customer, so in that order a batch rewrites few pages.
    let mut invoices = CopyRows::new("invoices").sorted();
    let mut drafts = CopyRows::new("draft_invoices").sorted();
    for (arrival, (id, number, content)) in (start.arrival..).zip(new) {
        let customer = known.key(&content.customer_id)?;
        let issued_at = content.issued_at.unwrap_or(start.now);
        let in_zone = |time: GivenTime| time.in_zone(known.zone(customer));
        invoices.push(InvoiceRow {
            id: *id,
            customer_key: customer,
            arrival,
            issued_at,
            created_at: start.now,
            total_cents: content.total,
            invoice_number: number,
            currency: &content.currency,
            period_end: content.period_end.map(in_zone),
            finalize_at: content.finalize_at.map(in_zone),
            lines: content.lines.as_ref(),
            metadata: content.metadata.as_ref(),
            deducted_at: content.deducted.map(|_| start.now),
            deducted_cents: content.deducted.flatten(),
        });
        drafts.push(DraftRow {
            customer_key: customer,
            issued_at,
            arrival,
            invoice_id: *id,
            finalize_at: content.finalize_at.map(in_zone),
        });
    }
    match invoices.insert(tx.conn()).await {
        Err(error) if error.is_unique_violation() => return Err(Error::Raced("invoice")),
        outcome => outcome?,
    }
    drafts.insert(tx.conn()).await?;
    Ok((new_customers, start.now))
}

row! {
    struct AmendedRow<'a> {
        id: InvoiceId,
        customer_key: CustomerKey,
        currency: &'a Currency,
        total_cents: Cents,
        issued_at: Option<DateTime>,
        period_end: Option<DateTime>,
        finalize_at: Option<DateTime>,
        lines: Option<&'a StoredLines>,
        metadata: Option<&'a Metadata>,
        is_deducted: bool,
        deducted_cents: Option<Cents>,
    }
}

/// Gives drafts new content, and returns how many customers were new. Their present customers
/// must be locked. A draft keeps its arrival, and so its place among invoices of the same time.
pub(super) async fn rewrite(tx: &mut Tx, drafts: &[(InvoiceId, Content)]) -> Result<usize> {
    let customer_ids: Vec<&str> = drafts.iter().map(|(_, content)| &*content.customer_id).collect();
    let known = customers::ensure(tx, &customer_ids).await?;
    customers::lock(tx, &known.keys()).await?;
    let mut rows = Vec::with_capacity(drafts.len());
    for (id, content) in drafts {
        let customer_key = known.key(&content.customer_id)?;
        let in_zone = |time: GivenTime| time.in_zone(known.zone(customer_key));
        rows.push(AmendedRow {
            id: *id,
            customer_key,
            currency: &content.currency,
            total_cents: content.total,
            issued_at: content.issued_at,
            period_end: content.period_end.map(in_zone),
            finalize_at: content.finalize_at.map(in_zone),
            lines: content.lines.as_ref(),
            metadata: content.metadata.as_ref(),
            is_deducted: content.deducted.is_some(),
            deducted_cents: content.deducted.flatten(),
        });
    }
    // The queue is found through the invoice's old values, so it is written first.
    let queue = Unnest::new(
        "UPDATE draft_invoices d
         SET customer_key = n.customer_key, issued_at = coalesce(n.issued_at, d.issued_at),
             finalize_at = n.finalize_at
         FROM {rows} JOIN invoices i ON i.id = n.id
         WHERE (d.customer_key, d.issued_at, d.arrival) = (i.customer_key, i.issued_at, i.arrival)",
    );
    expect_rows("queued drafts", queue.execute(tx.conn(), &rows).await?, rows.len())?;
    let invoices = Unnest::new(
        "UPDATE invoices i
         SET customer_key = n.customer_key, currency = n.currency, total_cents = n.total_cents,
             issued_at = coalesce(n.issued_at, i.issued_at), period_end = n.period_end,
             finalize_at = n.finalize_at, lines = n.lines, metadata = coalesce(n.metadata, i.metadata),
             deducted_at = CASE WHEN n.is_deducted THEN business_now() ELSE i.deducted_at END,
             deducted_cents = CASE WHEN n.is_deducted THEN n.deducted_cents ELSE i.deducted_cents END
         FROM {rows} WHERE i.id = n.id AND i.status = 'draft'",
    );
    expect_rows("drafts", invoices.execute(tx.conn(), &rows).await?, rows.len())?;
    Ok(known.created.len())
}
