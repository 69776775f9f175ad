//! Voids an invoice: each draw goes back to the grant that it came from, once.

use serde::Serialize;

use crate::billing::invoices::settlements::{self, NewSettlement, SettlementRows};
use crate::billing::invoices::{self, InvoiceError, InvoiceStatus, InvoiceView, SettlementType};
use crate::billing::ledger::{Books, Cause, Portion, Reason};
use crate::billing::payments::FailureReason;
use crate::billing::top_ups::finish;
use crate::platform::db::{Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::InvoiceId;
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
        void(tx, self.invoice_id).await
    }
}

async fn void(tx: &mut Tx, id: InvoiceId) -> Result<InvoiceView> {
    let (invoice, customer) = invoices::lock(tx, id).await?;
    if invoice.status == InvoiceStatus::Voided {
        return Ok(invoice);
    }
    if invoice.payment_cents > Cents::ZERO {
        return Err(InvoiceError::InvoiceHasPayment(invoice.invoice_number).into());
    }
    let mut books = Books::open(tx, customer).await?;
    reverse_settlements(tx, &mut books, &invoice).await?;

    let bought = invoices::grants_on(tx, id).await?;
    let mut cancelled = Vec::new();
    for (wallet_id, grant_id) in books.read_grants(tx, &bought).await? {
        if books.writer(wallet_id)?.cancel_pending(grant_id, Some(id))? {
            cancelled.push(grant_id);
        }
    }
    sqlx::query!(
        "WITH voided AS (
             UPDATE invoices SET status = 'voided', voided_at = $2, prepaid_cents = 0, credit_note_cents = 0
             WHERE id = $1 RETURNING customer_key, issued_at, arrival)
         DELETE FROM draft_invoices WHERE (customer_key, issued_at, arrival) = (SELECT * FROM voided)",
        id as _, books.now(),
    )
    .execute(tx.conn())
    .await?;
    let invoice = invoices::raise_event(tx, books.outbox(), EventType::InvoiceVoided, id).await?;
    let now = books.now();
    books.save(tx).await?;
    let reason = FailureReason::new("invoice_voided", "the invoice was voided unpaid");
    finish::failed(tx, now, &cancelled, &reason).await?;
    Ok(invoice)
}

async fn reverse_settlements(tx: &mut Tx, books: &mut Books, invoice: &InvoiceView) -> Result<()> {
    let earlier = settlements::of_invoice(tx.conn(), invoice.id).await?;
    let draws = settlements::draws_of(tx.conn(), invoice.id).await?;
    books.read_grants(tx, &draws.iter().map(|draw| draw.grant_id).collect::<Vec<_>>()).await?;
    let cause =
        Cause { reason: Reason::InvoiceVoid, invoice_id: Some(invoice.id), ..Cause::default() };

    let mut rows = SettlementRows::new(books.now());
    for (ordinal, settlement) in (earlier.len() + 1..).zip(&earlier) {
        let mut wallet = None;
        if let (SettlementType::WalletCredit, Some(wallet_id)) =
            (settlement.settlement_type, settlement.source_id)
        {
            let portions: Vec<_> = draws
                .iter()
                .filter(|draw| draw.wallet_id == wallet_id)
                .map(|draw| Portion { grant_id: draw.grant_id, value: draw.amount })
                .collect();
            if portions.iter().map(|portion| portion.value).sum::<Value>()
                != settlement.amount_cents.into()
            {
                return Err(Error::Damaged(format!(
                    "a settlement of invoice {} differs from its debits",
                    invoice.invoice_number
                )));
            }
            wallet = Some((
                wallet_id,
                books.writer(wallet_id)?.return_invoice_draw(
                    &portions,
                    settlement.created_at,
                    cause,
                )?,
            ));
        }
        rows.push(NewSettlement {
            invoice_id: invoice.id,
            ordinal,
            customer: invoice.customer_key,
            settlement_type: settlement.settlement_type,
            amount: -settlement.amount_cents,
            wallet,
            reference: None,
        });
    }
    rows.insert(tx.conn()).await
}
