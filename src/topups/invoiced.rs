//! Paying and voiding an invoice, which also decides any top-up that was sold on it.

use serde::Serialize;

use super::finish;
use crate::db::{Key, Operation, Tx, clock};
use crate::error::Result;
use crate::ids::InvoiceId;
use crate::invoices::{self, InvoiceView, Payment};
use crate::stripe::Problem;

impl Operation for Payment {
    const NAME: &'static str = "invoice.pay";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let paid = invoices::pay(tx, self).await?;
        let now = clock::now(tx.conn()).await?;
        finish::paid(tx, now, &paid.landings, None).await?;
        Ok(paid.invoice)
    }

    fn natural_key(&self) -> Option<Key> {
        Some(self.key())
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct VoidInvoice {
    pub invoice_id: InvoiceId,
}

impl Operation for VoidInvoice {
    const NAME: &'static str = "invoice.void";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let voided = invoices::void(tx, self.invoice_id).await?;
        let now = clock::now(tx.conn()).await?;
        let problem = Problem::new("invoice_voided", "the invoice was voided unpaid");
        finish::failed(tx, now, &voided.cancelled, &problem, false).await?;
        Ok(voided.invoice)
    }
}
