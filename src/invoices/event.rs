//! The data of every `invoice.*` event.

use serde::Serialize;

use super::settlements::{self, SettlementView};
use super::{InvoiceStatus, InvoiceType, InvoiceView, SettlementType};
use crate::db::Tx;
use crate::error::Result;
use crate::events::{EventType, Outbox};
use crate::ids::{InvoiceId, SettlementId, WalletId};
use crate::money::{Cents, Currency};

#[derive(Serialize)]
pub(super) struct InvoiceEvent<'a> {
    pub invoice_id: InvoiceId,
    pub invoice_number: &'a str,
    pub customer_id: &'a str,
    pub invoice_type: InvoiceType,
    pub status: InvoiceStatus,
    pub currency: &'a Currency,
    pub total_cents: Cents,
    pub top_up_cents: Cents,
    pub prepaid_credit_amount_cents: Cents,
    pub amount_due_cents: Cents,
    pub settlements: Vec<SettlementEvent>,
}

#[derive(Serialize)]
pub(super) struct SettlementEvent {
    pub id: SettlementId,
    pub settlement_type: SettlementType,
    pub source_id: Option<WalletId>,
    pub wallet_code: Option<String>,
    pub amount_cents: Cents,
}

/// Raises an event about a stored invoice, and returns the invoice.
pub(super) async fn announce(
    tx: &mut Tx,
    outbox: &mut Outbox,
    event_type: EventType,
    id: InvoiceId,
) -> Result<InvoiceView> {
    let invoice = super::find(tx.conn(), id).await?;
    let summarize =
        |SettlementView { id, settlement_type, source_id, wallet_code, amount_cents, .. }| {
            SettlementEvent { id, settlement_type, source_id, wallet_code, amount_cents }
        };
    let event = InvoiceEvent {
        invoice_id: id,
        invoice_number: &invoice.invoice_number,
        customer_id: &invoice.customer_id,
        invoice_type: invoice.invoice_type,
        status: invoice.status,
        currency: &invoice.currency,
        total_cents: invoice.total_cents,
        top_up_cents: invoice.top_up_cents,
        prepaid_credit_amount_cents: invoice.prepaid_credit_amount_cents,
        amount_due_cents: invoice.amount_due_cents,
        settlements: settlements::of_invoice(tx.conn(), id)
            .await?
            .into_iter()
            .map(summarize)
            .collect(),
    };
    outbox.push(event_type, Some(invoice.customer_key), &event);
    Ok(invoice)
}
