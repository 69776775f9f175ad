//! Cancels credit that was sold on an invoice and has not been paid for.

use super::changes::Receivables;
use crate::billing::customers;
use crate::billing::invoices::{self, InvoiceError, InvoiceStatus, InvoiceType};
use crate::billing::payments::FailureReason;
use crate::billing::top_ups::finish;
use crate::platform::db::Tx;
use crate::platform::events::EventType;
use crate::types::error::Result;
use crate::types::ids::{GrantId, InvoiceId};

/// The purchase leaves the invoice that carries it, and an invoice of its own is voided.
/// Cancelling it again changes nothing.
pub(crate) async fn cancel_invoiced_purchase(tx: &mut Tx, grant_id: GrantId) -> Result<()> {
    let wallet_id =
        sqlx::query_scalar!("SELECT wallet_id FROM grants WHERE id = $1", grant_id as _);
    let wallet_id = wallet_id.fetch_one(tx.conn()).await?;
    let customer = customers::lock_owners(tx, &[wallet_id]).await?;
    let line = sqlx::query_scalar!(
        "SELECT invoice_id FROM top_up_lines WHERE grant_id = $1",
        grant_id as _
    );
    let Some(invoice_id) = line.fetch_optional(tx.conn()).await? else { return Ok(()) };

    let mut receivables = Receivables::open(tx, customer, invoice_id.as_slice()).await?;
    receivables.books.read_grants(tx, &[grant_id]).await?;
    let was_pending = receivables.books.writer(wallet_id)?.cancel_pending(grant_id, invoice_id)?;
    if let Some(id) = invoice_id {
        receivables.remove_purchase(id, grant_id)?;
    }
    let now = receivables.books.now();
    receivables.save(tx).await?;
    invoices::withdraw_waiting_lines(tx, &[grant_id]).await?;
    let reason = FailureReason::new("cancelled", "the purchase was cancelled unpaid");
    finish::failed(tx, now, was_pending.then_some(grant_id).as_slice(), &reason).await
}

impl Receivables {
    fn remove_purchase(&mut self, id: InvoiceId, grant_id: GrantId) -> Result<()> {
        let receivable = self.get(id)?;
        let invoice = &mut receivable.invoice;
        match (invoice.status, invoice.invoice_type) {
            (InvoiceStatus::Voided, _) => return Ok(()),
            (InvoiceStatus::Paid, _) => return Err(InvoiceError::PurchasePaid.into()),
            (_, InvoiceType::TopUp) => return self.void(id, false),
            (_, InvoiceType::Standard) => {}
        }
        let lines: Vec<_> =
            receivable.purchases.extract_if(.., |line| line.grant_id == grant_id).collect();
        let price = lines.iter().map(|line| line.price).sum();
        if price > invoice.amount_due_cents {
            return Err(InvoiceError::PurchasePartlyPaid(invoice.invoice_number.clone()).into());
        }
        invoice.top_up_cents -= price;
        invoice.add_up();
        receivable.is_changed = true;
        self.detached.extend(lines);
        self.conclude(id, Some(EventType::InvoicePurchaseCancelled))
    }
}
