//! Gives back part of what wallets paid of an invoice.

use serde::Serialize;

use super::changes::Receivables;
use super::receivable::{SettlementItem, reference_key, require_above_zero};
use crate::billing::invoices::{InvoiceError, InvoiceStatus, InvoiceView, SettlementType};
use crate::billing::ledger::Reason;
use crate::platform::db::{IdempotencyKey, Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::Result;
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

/// A credit note takes the place of the returned credit, so what is due does not change.
#[derive(Debug, Serialize)]
pub(crate) struct ReturnCredit {
    pub invoice_id: InvoiceId,
    pub reference: String,
    /// All that wallets have paid if left out.
    pub amount_cents: Option<Cents>,
}

impl Operation for ReturnCredit {
    const NAME: &'static str = "invoice.return";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        require_above_zero(self.amount_cents)?;
        let id = self.invoice_id;
        let mut receivables = Receivables::open_one(tx, id).await?;
        let receivable = receivables.get(id)?;
        receivable.require_status(&[InvoiceStatus::Finalized, InvoiceStatus::Paid])?;
        let paid = receivable.invoice.prepaid_credit_amount_cents;
        let amount = self.amount_cents.unwrap_or(paid);
        if amount > paid || paid == Cents::ZERO {
            let number = receivable.invoice.invoice_number.clone();
            return Err(InvoiceError::MoreThanPrepaid { number, amount, paid }.into());
        }
        receivables.return_credit(id, amount, Reason::InvoiceReturn)?;
        receivables.record(
            id,
            SettlementItem::new(SettlementType::CreditNote, amount, Some(&self.reference)),
            None,
        )?;
        receivables.conclude(id, Some(EventType::InvoiceCreditReturned))?;
        receivables.save_and_show(tx, id).await
    }

    fn natural_key(&self) -> Option<IdempotencyKey> {
        Some(reference_key(self.invoice_id, &self.reference))
    }
}
