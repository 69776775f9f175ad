//! Paying and voiding an invoice, which also decides any top-up that was sold on it.

use serde::Serialize;

use crate::db::{Key, Operation, Tx};
use crate::error::Result;
use crate::ids::InvoiceId;
use crate::invoices::{self, InvoiceView, Payment};

impl Operation for Payment {
    const NAME: &'static str = "invoice.pay";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        Ok(invoices::pay(tx, self).await?.invoice)
    }

    fn natural_key(&self) -> Option<Key> {
        Some(self.key())
    }
}

#[derive(Debug, Serialize)]
pub struct VoidInvoice {
    pub invoice_id: InvoiceId,
}

impl Operation for VoidInvoice {
    const NAME: &'static str = "invoice.void";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        Ok(invoices::void(tx, self.invoice_id).await?.invoice)
    }
}
