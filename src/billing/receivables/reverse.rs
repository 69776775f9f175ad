//! Takes back a payment that bounced, or a write-off, with the credit that it bought.

use serde::Serialize;

use super::changes::Receivables;
use super::receivable::{SettlementItem, reference_key};
use crate::billing::invoices::{InvoiceView, SettlementType};
use crate::billing::ledger::{Cause, Reason};
use crate::platform::db::{IdempotencyKey, Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::InvoiceId;

#[derive(Debug, Serialize)]
pub(crate) struct ReversePayment {
    pub invoice_id: InvoiceId,
    /// That of the payment or the write-off.
    pub reference: String,
}

impl Operation for ReversePayment {
    const NAME: &'static str = "invoice.reverse_payment";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let id = self.invoice_id;
        let mut receivables = Receivables::open_one(tx, id).await?;
        let receivable = receivables.get(id)?;
        let is_named = |settled: &SettlementItem| {
            matches!(settled.settlement_type, SettlementType::Payment | SettlementType::WriteOff)
                && settled.reference.as_ref() == Some(&self.reference)
        };
        let reversal = receivable
            .standing()
            .find(|(_, settled)| is_named(settled))
            .map(|(ordinal, settled)| settled.reversal(ordinal));
        let excess = sqlx::query_scalar!(
            "SELECT grant_id FROM overpayments WHERE (customer_key, invoice_id, reference) = ($1, $2, $3)",
            receivable.invoice.customer_key as _,
            id as _,
            self.reference,
        );
        let excess = excess.fetch_all(tx.conn()).await?;
        if reversal.is_none() && excess.is_empty() {
            return Err(Error::not_found(
                "payment on this invoice with the reference",
                &self.reference,
            ));
        }

        if let Some(reversal) = reversal {
            receivables.record(id, reversal, None)?;
        }
        let cause =
            Cause { reason: Reason::PaymentReversal, invoice_id: Some(id), ..Cause::default() };
        for (wallet_id, grant_id) in receivables.books.read_purchases(tx, &excess).await? {
            let mut writer = receivables.books.writer(wallet_id)?;
            writer.set_revoked(grant_id, writer.wallet().grant(grant_id)?.amount, cause)?;
        }
        receivables.conclude(id, Some(EventType::InvoicePaymentReversed))?;
        // The same payment again must be refused, and not replayed as though it still stood.
        reference_key(id, &self.reference).release(tx).await?;
        receivables.save_and_show(tx, id).await
    }

    /// A payment is reversed once.
    fn natural_key(&self) -> Option<IdempotencyKey> {
        let scope = format!("payment-reversal:{}", self.invoice_id);
        Some(IdempotencyKey { field: "reference", scope, value: self.reference.clone() })
    }
}
