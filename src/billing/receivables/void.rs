//! Voids invoices: each draw goes back to the grant that it came from, once.

use std::collections::HashMap;

use serde::Serialize;

use crate::billing::customers::Locked;
use crate::billing::invoices::settlements::{NewSettlement, SettlementRows};
use crate::billing::invoices::{
    self, InvoiceError, InvoiceEvent, InvoiceStatus, InvoiceView, SettlementType,
};
use crate::billing::ledger::{Books, Cause, Portion, Reason};
use crate::billing::payments::FailureReason;
use crate::billing::top_ups::finish;
use crate::platform::db::{Operation, Tx, expect_rows};
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, InvoiceId, WalletId};
use crate::types::money::{Cents, Value};

/// Voiding an invoice again changes nothing.
#[derive(Debug, Serialize)]
pub(crate) struct VoidInvoice {
    pub invoice_id: InvoiceId,
}

impl Operation for VoidInvoice {
    const NAME: &'static str = "invoice.void";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let (_, customer) = invoices::lock(tx, self.invoice_id).await?;
        void_all(tx, customer, &[self.invoice_id]).await?;
        invoices::find(tx.conn(), self.invoice_id).await
    }
}

struct Voidable {
    id: InvoiceId,
    customer_key: CustomerKey,
    invoice_number: String,
    payment_cents: Cents,
}

/// A settlement to take back. One of wallet credit has the draws that made it up.
struct Earlier {
    settlement_type: SettlementType,
    amount: Cents,
    created_at: DateTime,
    wallet_id: Option<WalletId>,
    draws: Vec<Portion>,
}

/// Voids those of `ids` that are not voided yet, in a fixed number of round trips. They must all
/// belong to `customers`.
pub(in crate::billing) async fn void_all(
    tx: &mut Tx,
    customers: Locked,
    ids: &[InvoiceId],
) -> Result<()> {
    let invoices = sqlx::query_as!(
        Voidable,
        "SELECT id, customer_key, invoice_number, payment_cents FROM invoices
         WHERE id = ANY ($1) AND status <> 'voided' ORDER BY id",
        ids as _,
    );
    let invoices = invoices.fetch_all(tx.conn()).await?;
    if invoices.is_empty() {
        return Ok(());
    }
    if invoices.iter().any(|invoice| customers.get(invoice.customer_key).is_none()) {
        return Err(Error::Raced("invoice"));
    }
    if let Some(paid) = invoices.iter().find(|invoice| invoice.payment_cents > Cents::ZERO) {
        return Err(InvoiceError::InvoiceHasPayment(paid.invoice_number.clone()).into());
    }
    let ids: Vec<_> = invoices.iter().map(|invoice| invoice.id).collect();
    let mut books = Books::open(tx, customers).await?;
    let mut earlier = read_settlements(tx, &ids).await?;
    let draws = earlier.values().flatten().flat_map(|settlement| &settlement.draws);
    let mut drawn: Vec<_> = draws.map(|draw| draw.grant_id).collect();
    drawn.sort_unstable();
    drawn.dedup();
    books.read_grants(tx, &drawn).await?;

    let now = books.now();
    let mut rows = SettlementRows::new(now);
    for invoice in &invoices {
        reverse(&mut books, &mut rows, invoice, &earlier.remove(&invoice.id).unwrap_or_default())?;
    }
    rows.insert(tx.conn()).await?;
    let cancelled = cancel_purchases(tx, &mut books, &ids).await?;
    let voided = sqlx::query!(
        "WITH dequeued AS (
             DELETE FROM draft_invoices d USING invoices i
             WHERE i.id = ANY ($1) AND (d.customer_key, d.issued_at, d.arrival)
                                     = (i.customer_key, i.issued_at, i.arrival))
         UPDATE invoices
         SET status = 'voided', voided_at = $2, prepaid_cents = 0, credit_note_cents = 0
         WHERE id = ANY ($1)",
        &ids as _,
        now,
    );
    expect_rows("invoices", voided.execute(tx.conn()).await?, ids.len())?;
    books.save(tx).await?;
    let reason = FailureReason::new("invoice_voided", "the invoice was voided unpaid");
    finish::failed(tx, now, &cancelled, &reason).await
}

/// Answers each of an invoice's settlements with a negative one, and raises its event.
fn reverse(
    books: &mut Books,
    rows: &mut SettlementRows,
    invoice: &Voidable,
    earlier: &[Earlier],
) -> Result<()> {
    let cause =
        Cause { reason: Reason::InvoiceVoid, invoice_id: Some(invoice.id), ..Cause::default() };
    for (ordinal, settlement) in (earlier.len() + 1..).zip(earlier) {
        let mut wallet = None;
        if let Some(wallet_id) = settlement.wallet_id {
            let drawn: Value = settlement.draws.iter().map(|draw| draw.value).sum();
            if drawn != settlement.amount.into() {
                return Err(Error::Damaged(format!(
                    "a settlement of invoice {} differs from its debits",
                    invoice.invoice_number
                )));
            }
            let mut writer = books.writer(wallet_id)?;
            let entries =
                writer.return_invoice_draw(&settlement.draws, settlement.created_at, cause)?;
            wallet = Some((wallet_id, entries));
        }
        rows.push(NewSettlement {
            invoice_id: invoice.id,
            ordinal,
            customer: invoice.customer_key,
            settlement_type: settlement.settlement_type,
            amount: -settlement.amount,
            wallet,
            reference: None,
        });
    }
    let event = InvoiceEvent {
        invoice_id: invoice.id,
        status: InvoiceStatus::Voided,
        prepaid_cents: Cents::ZERO,
        due_cents: Cents::ZERO,
        settlements: 2 * earlier.len(),
    };
    books.outbox().push(EventType::InvoiceVoided, Some(invoice.customer_key), &event);
    Ok(())
}

/// Each invoice's settlements, oldest first.
async fn read_settlements(
    tx: &mut Tx,
    invoices: &[InvoiceId],
) -> Result<HashMap<InvoiceId, Vec<Earlier>>> {
    let rows = sqlx::query!(
        r#"SELECT s.id, s.invoice_id, s.settlement_type, s.amount_cents, s.created_at, s.wallet_id,
                  e.grant_id AS "grant_id?: GrantId", -e.amount AS "drawn?: Value"
           FROM invoice_settlements s LEFT JOIN LATERAL (
               SELECT sequence, grant_id, amount FROM ledger_entries WHERE wallet_id = s.wallet_id
               AND sequence BETWEEN s.first_sequence AND s.last_sequence OFFSET 0) e ON true
           WHERE s.invoice_id = ANY ($1) ORDER BY s.invoice_id, s.ordinal, e.sequence"#,
        invoices as _,
    );
    let mut by_invoice = HashMap::<_, Vec<_>>::new();
    for rows in rows.fetch_all(tx.conn()).await?.chunk_by(|a, b| a.id == b.id) {
        let draws = rows.iter().filter_map(|row| row.grant_id.zip(row.drawn));
        by_invoice.entry(rows[0].invoice_id).or_default().push(Earlier {
            settlement_type: rows[0].settlement_type,
            amount: rows[0].amount_cents,
            created_at: rows[0].created_at,
            wallet_id: rows[0].wallet_id,
            draws: draws.map(|(grant_id, value)| Portion { grant_id, value }).collect(),
        });
    }
    Ok(by_invoice)
}

/// Cancels the credit that was bought on these invoices and is still pending.
async fn cancel_purchases(
    tx: &mut Tx,
    books: &mut Books,
    invoices: &[InvoiceId],
) -> Result<Vec<GrantId>> {
    let lines = sqlx::query!(
        "SELECT grant_id, invoice_id FROM top_up_lines WHERE invoice_id = ANY ($1)",
        invoices as _,
    );
    let lines = lines.map(|line| (line.grant_id, line.invoice_id)).fetch_all(tx.conn()).await?;
    let bought: Vec<_> = lines.iter().map(|&(grant_id, _)| grant_id).collect();
    let sold_on: HashMap<_, _> = lines.into_iter().collect();
    let mut cancelled = Vec::new();
    for (wallet_id, grant_id) in books.read_grants(tx, &bought).await? {
        if books.writer(wallet_id)?.cancel_pending(grant_id, sold_on[&grant_id])? {
            cancelled.push(grant_id);
        }
    }
    Ok(cancelled)
}
