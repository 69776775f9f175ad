//! Invoices as users see them.

use std::collections::HashMap;
use std::ops::Range;

use futures_util::{Stream, TryStreamExt};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{InvoiceLine, InvoiceRecord, InvoiceStatus, InvoiceType};
use crate::billing::customers::{self, CustomerKeys, Locked};
use crate::platform::db::{Connection, Listed, Page, Tx};
use crate::types::calendar::{DateTime, GivenTime};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, ImportId, InvoiceId, RunId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency, ExactCents, Value};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Invoice)]
pub(crate) struct InvoiceView {
    pub id: InvoiceId,
    pub invoice_number: String,
    pub customer_id: String,
    #[serde(skip)]
    pub customer_key: CustomerKey,
    pub invoice_type: InvoiceType,
    pub status: InvoiceStatus,
    pub currency: Currency,
    pub total_cents: Cents,
    /// Credit bought on this invoice, on top of its total.
    pub top_up_cents: Cents,
    pub prepaid_credit_amount_cents: Cents,
    /// In major units.
    #[schema(value_type = String)]
    pub prepaid_credit_amount: Decimal,
    pub payment_cents: Cents,
    pub credit_note_cents: Cents,
    pub amount_due_cents: Cents,
    pub issued_at: DateTime,
    pub period_end: Option<DateTime>,
    pub finalize_at: Option<DateTime>,
    pub finalized_at: Option<DateTime>,
    pub voided_at: Option<DateTime>,
    pub created_at: DateTime,
    pub lines: Option<Vec<InvoiceLine>>,
    /// The import whose undo voided it. Another invoice may since have taken its number.
    #[serde(default)]
    pub undone_by: Option<ImportId>,
    pub metadata: Option<Metadata>,
    /// What will not be collected.
    #[serde(default)]
    pub written_off_cents: Cents,
    /// The part of the prepaid amount that came from bought credit, and the part from free credit.
    /// They are empty only in the replay of a request from before they were kept.
    pub prepaid_bought_cents: Option<ExactCents>,
    pub prepaid_free_cents: Option<ExactCents>,
}

struct InvoiceRow {
    id: InvoiceId,
    invoice_number: String,
    customer_id: String,
    customer_key: CustomerKey,
    invoice_type: InvoiceType,
    status: InvoiceStatus,
    currency: Currency,
    total_cents: Cents,
    top_up_cents: Cents,
    prepaid_cents: Cents,
    payment_cents: Cents,
    credit_note_cents: Cents,
    written_off_cents: Cents,
    bought_cents: Option<Value>,
    issued_at: DateTime,
    period_end: Option<DateTime>,
    finalize_at: Option<DateTime>,
    finalized_at: Option<DateTime>,
    voided_at: Option<DateTime>,
    created_at: DateTime,
    lines: Option<Json<Vec<InvoiceLine>>>,
    undone_by: Option<ImportId>,
    metadata: Option<Metadata>,
}

impl From<InvoiceRow> for InvoiceView {
    fn from(row: InvoiceRow) -> Self {
        let mut invoice = Self {
            id: row.id,
            invoice_number: row.invoice_number,
            customer_id: row.customer_id,
            customer_key: row.customer_key,
            invoice_type: row.invoice_type,
            status: row.status,
            total_cents: row.total_cents,
            top_up_cents: row.top_up_cents,
            prepaid_credit_amount_cents: row.prepaid_cents,
            prepaid_credit_amount: Decimal::ZERO,
            payment_cents: row.payment_cents,
            credit_note_cents: row.credit_note_cents,
            amount_due_cents: Cents::ZERO,
            currency: row.currency,
            issued_at: row.issued_at,
            period_end: row.period_end,
            finalize_at: row.finalize_at,
            finalized_at: row.finalized_at,
            voided_at: row.voided_at,
            created_at: row.created_at,
            lines: row.lines.map(|lines| lines.0),
            undone_by: row.undone_by,
            metadata: row.metadata,
            written_off_cents: row.written_off_cents,
            prepaid_bought_cents: Some(row.bought_cents.unwrap_or_default()),
            prepaid_free_cents: None,
        };
        invoice.add_up();
        invoice
    }
}

impl InvoiceView {
    /// Works out the figures that follow from the others.
    pub(in crate::billing) fn add_up(&mut self) {
        let covered = self.prepaid_credit_amount_cents
            + self.payment_cents
            + self.credit_note_cents
            + self.written_off_cents;
        self.prepaid_credit_amount = self.currency.major(self.prepaid_credit_amount_cents);
        let prepaid = Value::from(self.prepaid_credit_amount_cents);
        self.prepaid_free_cents = self.prepaid_bought_cents.map(|bought| prepaid - bought);
        self.amount_due_cents = match self.status {
            InvoiceStatus::Voided => Cents::ZERO,
            _ => self.total_cents + self.top_up_cents - covered,
        };
    }

    /// How much of what is due wallets or a credit note may cover. Only money buys credit.
    pub(crate) fn creditable_cents(&self) -> Cents {
        let uncovered =
            self.total_cents - self.prepaid_credit_amount_cents - self.credit_note_cents;
        // A write-off counts against that part first, so that only a payment ever buys credit.
        let uncovered = (uncovered - self.written_off_cents).max(Cents::ZERO);
        match self.invoice_type {
            InvoiceType::Standard => uncovered.min(self.amount_due_cents),
            InvoiceType::TopUp => Cents::ZERO,
        }
    }
}

/// What a read would give for the draft that has just been stored from `record`.
pub(super) fn new_draft(
    id: InvoiceId,
    record: &InvoiceRecord,
    customers: &CustomerKeys,
    now: DateTime,
) -> Result<InvoiceView> {
    let (content, customer_key) = (record.check()?, customers.key(&record.customer_id)?);
    let in_zone = |time: GivenTime| time.in_zone(customers.zone(customer_key));
    Ok(InvoiceView::from(InvoiceRow {
        id,
        invoice_number: record.invoice_number.clone(),
        customer_id: content.customer_id,
        customer_key,
        invoice_type: InvoiceType::Standard,
        status: InvoiceStatus::Draft,
        currency: content.currency,
        total_cents: content.total,
        top_up_cents: Cents::ZERO,
        prepaid_cents: Cents::ZERO,
        payment_cents: Cents::ZERO,
        credit_note_cents: Cents::ZERO,
        written_off_cents: Cents::ZERO,
        bought_cents: None,
        issued_at: content.issued_at.unwrap_or(now),
        period_end: content.period_end.map(in_zone),
        finalize_at: content.finalize_at.map(in_zone),
        finalized_at: None,
        voided_at: None,
        created_at: now,
        lines: content.lines.map(|lines| Json(lines.0)),
        undone_by: None,
        metadata: content.metadata,
    }))
}

macro_rules! select_invoices {
    ($rest:literal $(, $argument:expr)* $(,)?) => {
        sqlx::query_as!(
            InvoiceRow,
            r#"SELECT i.id, i.invoice_number, c.customer_id, i.customer_key, i.invoice_type,
                      i.status, i.currency, i.total_cents, i.top_up_cents, i.prepaid_cents,
                      i.payment_cents, i.credit_note_cents, i.written_off_cents,
                      i.issued_at, i.period_end,
                      i.finalize_at, i.finalized_at, i.voided_at, i.created_at, i.metadata,
                      i.lines AS "lines: _", i.undone_by AS "undone_by: _",
                      CASE WHEN i.prepaid_cents > 0 THEN (
                          SELECT sum(bought_cents) FROM invoice_settlements WHERE invoice_id = i.id)
                      END AS "bought_cents: Value"
               FROM invoices i JOIN customers c ON c.key = i.customer_key "# + $rest
            $(, $argument)*
        )
        .map(InvoiceView::from)
    };
}

/// Reads an invoice's id or its number.
pub(crate) async fn resolve(conn: &mut Connection, text: &str) -> Result<InvoiceId> {
    let found = resolve_all(conn, &[text.into()]).await?.pop().flatten();
    found.map(|(id, _)| id).ok_or_else(|| Error::not_found("invoice", text))
}

/// For each id or number, the invoice and its customer. A number means the invoice that holds it
/// now, or else the one of the latest undone import.
pub(super) async fn resolve_all(
    conn: &mut Connection,
    names: &[String],
) -> Result<Vec<Option<(InvoiceId, CustomerKey)>>> {
    // Postgres cannot take a NUL, and no stored number has one.
    let (ids, numbers): (Vec<_>, Vec<_>) = names
        .iter()
        .map(|name| {
            (
                name.parse::<InvoiceId>().ok(),
                Some(name.as_str()).filter(|name| !name.contains('\0')),
            )
        })
        .unzip();
    let found = sqlx::query!(
        r#"SELECT i.id AS "id?: InvoiceId", i.customer_key AS "customer_key?: CustomerKey"
           FROM unnest($1::uuid[], $2::text[]) WITH ORDINALITY AS n (id, number, place)
           LEFT JOIN LATERAL (
               SELECT id, customer_key FROM invoices WHERE id = n.id
               UNION ALL (SELECT id, customer_key FROM invoices WHERE invoice_number = n.number
                          ORDER BY undone_by DESC NULLS FIRST)
               LIMIT 1
           ) i ON true ORDER BY n.place"#,
        ids as _,
        numbers as _,
    );
    Ok(found.map(|row| row.id.zip(row.customer_key)).fetch_all(conn).await?)
}

pub(crate) async fn find(conn: &mut Connection, id: InvoiceId) -> Result<InvoiceView> {
    select_invoices!("WHERE i.id = $1", id as _)
        .fetch_optional(conn)
        .await?
        .ok_or_else(|| Error::not_found("invoice", id))
}

/// In the order of `ids`.
pub(in crate::billing) async fn load(
    conn: &mut Connection,
    ids: &[InvoiceId],
) -> Result<Vec<InvoiceView>> {
    let found = select_invoices!("WHERE i.id = ANY ($1)", ids as _).fetch_all(conn).await?;
    let mut found: HashMap<_, _> = found.into_iter().map(|invoice| (invoice.id, invoice)).collect();
    Ok(ids.iter().filter_map(|id| found.remove(id)).collect())
}

/// Locks the invoice's customer, and then reads the invoice.
pub(in crate::billing) async fn lock(tx: &mut Tx, id: InvoiceId) -> Result<(InvoiceView, Locked)> {
    let customer = find(tx.conn(), id).await?.customer_key;
    let locked = customers::lock(tx, &[customer]).await?;
    let invoice = find(tx.conn(), id).await?;
    // An amendment may have moved a draft to another customer while this waited.
    if invoice.customer_key != customer {
        return Err(Error::Raced("invoice"));
    }
    Ok((invoice, locked))
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InvoiceFilter {
    pub customer: Option<CustomerKey>,
    pub status: Option<InvoiceStatus>,
}

/// Newest first.
pub(crate) async fn list(
    conn: &mut Connection,
    filter: InvoiceFilter,
    page: Page,
) -> Result<Listed<InvoiceView>> {
    // Only ids are skipped, and they are planned afresh, so that the filters choose the index.
    let ids = sqlx::query_scalar!(
        "SELECT id FROM invoices
         WHERE ($1::bigint IS NULL OR customer_key = $1)
           AND ($2::invoice_status IS NULL OR status = $2)
         ORDER BY id DESC OFFSET $3 LIMIT $4",
        filter.customer as _,
        filter.status as _,
        page.skip,
        page.limit,
    );
    let ids = ids.persistent(false).fetch_all(&mut *conn).await?;
    let items = load(conn, &ids).await?;
    let total = sqlx::query_scalar!(
        r#"SELECT count(*) AS "total!" FROM invoices
           WHERE ($1::bigint IS NULL OR customer_key = $1)
             AND ($2::invoice_status IS NULL OR status = $2)"#,
        filter.customer as _,
        filter.status as _,
    );
    Ok(Listed { items, total: total.persistent(false).fetch_one(conn).await? })
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InvoiceSelection {
    pub customer: Option<CustomerKey>,
    /// Those that this run settled.
    pub run: Option<RunId>,
    /// Those that arrived, or were settled, paid or voided, at this time or later.
    pub since: Option<DateTime>,
}

/// Oldest first.
pub(crate) fn stream(
    conn: &mut Connection,
    selection: InvoiceSelection,
) -> impl Stream<Item = Result<InvoiceView>> + Send {
    let invoices = select_invoices!(
        "WHERE ($1::bigint IS NULL OR i.customer_key = $1)
           AND ($2::uuid IS NULL OR i.run_id = $2
                OR i.id IN (SELECT invoice_id FROM run_credits WHERE run_id = $2))
           AND ($3::timestamptz IS NULL OR greatest(i.created_at, i.finalized_at, i.voided_at) >= $3
                OR EXISTS (SELECT FROM invoice_settlements
                           WHERE invoice_id = i.id AND created_at >= $3))
         ORDER BY i.id",
        selection.customer as _,
        selection.run as _,
        selection.since,
    );
    invoices.fetch(conn).err_into()
}

/// The invoices that a run settled or credited. Each has the span of time in which its draws are
/// that run's, since another run may draw for it too.
pub(crate) async fn settled_by(
    conn: &mut Connection,
    run: RunId,
) -> Result<HashMap<InvoiceId, Range<DateTime>>> {
    let spans = sqlx::query!(
        r#"SELECT id AS "id!: InvoiceId", at AS "start!",
                  (SELECT min(created_at) FROM invoice_settlements
                   WHERE invoice_id = own.id AND created_at > at) AS "end"
           FROM (SELECT id, finalized_at FROM invoices WHERE run_id = $1
                 UNION ALL
                 SELECT invoice_id, created_at FROM run_credits WHERE run_id = $1) own (id, at)"#,
        run as _,
    );
    let spans = spans.map(|row| (row.id, row.start..row.end.unwrap_or(DateTime::MAX_UTC)));
    Ok(spans.fetch_all(conn).await?.into_iter().collect())
}
