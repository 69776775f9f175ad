//! Gives up collecting what is still due of an invoice.

use serde::Serialize;

use super::changes::Receivables;
use super::receivable::{SettlementItem, reference_key, require_above_zero};
use crate::billing::invoices::{InvoiceError, InvoiceView, SettlementType};
use crate::platform::db::{IdempotencyKey, Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::Result;
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

#[derive(Debug, Serialize)]
pub(crate) struct WriteOff {
    pub invoice_id: InvoiceId,
    pub reference: Option<String>,
    /// All that is due if left out.
    pub amount_cents: Option<Cents>,
}

impl Operation for WriteOff {
    const NAME: &'static str = "invoice.write_off";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        require_above_zero(self.amount_cents)?;
        let id = self.invoice_id;
        let mut receivables = Receivables::open_one(tx, id).await?;
        let receivable = receivables.get(id)?;
        receivable.require_open()?;
        let due = receivable.invoice.amount_due_cents;
        let amount = self.amount_cents.unwrap_or(due);
        if amount > due {
            return Err(InvoiceError::MoreThanDue { amount, due }.into());
        }
        // Without a reference it could never be reversed.
        let reference = self
            .reference
            .clone()
            .unwrap_or_else(|| format!("write-off-{}", receivable.settlements.len() + 1));
        receivables.record(
            id,
            SettlementItem::new(SettlementType::WriteOff, amount, Some(&reference)),
            None,
        )?;
        receivables.conclude(id, Some(EventType::InvoiceWrittenOff))?;
        receivables.save_and_show(tx, id).await
    }

    fn natural_key(&self) -> Option<IdempotencyKey> {
        Some(reference_key(self.invoice_id, self.reference.as_ref()?))
    }
}
