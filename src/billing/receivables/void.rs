//! Voids invoices: each draw that still stands goes back to the grant that it came from.

use serde::Serialize;

use super::changes::Receivables;
use crate::billing::customers::Locked;
use crate::billing::invoices::{InvoiceError, InvoiceStatus, InvoiceView};
use crate::billing::ledger::Reason;
use crate::platform::db::{Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::Result;
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

/// Voiding an invoice again changes nothing.
#[derive(Debug, Serialize)]
pub(crate) struct VoidInvoice {
    pub invoice_id: InvoiceId,
    /// The credit sold on it waits for the customer's next invoice, and is not cancelled.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub keep_purchases: bool,
}

impl Operation for VoidInvoice {
    const NAME: &'static str = "invoice.void";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let mut receivables = Receivables::open_one(tx, self.invoice_id).await?;
        receivables.void(self.invoice_id, self.keep_purchases)?;
        receivables.save_and_show(tx, self.invoice_id).await
    }
}

/// Voids those of `ids` that are not voided yet. They must all belong to `customers`.
pub(in crate::billing) async fn void_all(
    tx: &mut Tx,
    customers: Locked,
    ids: &[InvoiceId],
) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let mut receivables = Receivables::open(tx, customers, ids).await?;
    ids.iter().try_for_each(|&id| receivables.void(id, false))?;
    receivables.save(tx).await
}

impl Receivables {
    pub(super) fn void(&mut self, id: InvoiceId, keep_purchases: bool) -> Result<()> {
        let (now, receivable) = (self.books.now(), self.get(id)?);
        let invoice = &mut receivable.invoice;
        if invoice.status == InvoiceStatus::Voided {
            return Ok(());
        }
        if invoice.payment_cents > Cents::ZERO {
            return Err(InvoiceError::InvoiceHasPayment(invoice.invoice_number.clone()).into());
        }
        (invoice.status, invoice.voided_at) = (InvoiceStatus::Voided, Some(now));
        invoice.add_up();
        let prepaid = invoice.prepaid_credit_amount_cents;
        receivable.is_changed = true;
        let others = receivable.standing().filter(|(_, settled)| settled.wallet_id.is_none());
        let reversals: Vec<_> =
            others.map(|(ordinal, settled)| settled.reversal(ordinal)).collect();
        let purchases = if keep_purchases {
            std::mem::take(&mut receivable.purchases)
        } else {
            receivable.purchases.clone()
        };

        self.return_credit(id, prepaid, Reason::InvoiceVoid)?;
        reversals.into_iter().try_for_each(|reversal| self.record(id, reversal, None))?;
        for line in purchases {
            if keep_purchases {
                self.detached.push(line);
            } else if self.books.writer(line.wallet_id)?.cancel_pending(line.grant_id, Some(id))? {
                self.cancelled.push(line.grant_id);
            }
        }
        self.conclude(id, Some(EventType::InvoiceVoided))
    }
}
