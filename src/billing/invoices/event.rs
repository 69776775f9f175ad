//! What an `invoice.*` event stores: the figures that can change later. The feed adds those that
//! never do, with `invoice_event_data`, so a month end does not write every settlement twice.

use serde::Serialize;

use super::{InvoiceStatus, InvoiceView, settlements};
use crate::platform::db::Tx;
use crate::platform::events::{EventType, Outbox};
use crate::types::error::Result;
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

#[derive(Serialize)]
pub(in crate::billing) struct InvoiceEvent {
    pub invoice_id: InvoiceId,
    pub status: InvoiceStatus,
    pub prepaid_cents: Cents,
    pub due_cents: Cents,
    /// How many the invoice had by then.
    pub settlements: usize,
}

/// Raises an event about a stored invoice, and returns the invoice.
pub(in crate::billing) async fn raise_event(
    tx: &mut Tx,
    outbox: &mut Outbox,
    event_type: EventType,
    id: InvoiceId,
) -> Result<InvoiceView> {
    let invoice = super::find(tx.conn(), id).await?;
    let event = InvoiceEvent {
        invoice_id: id,
        status: invoice.status,
        prepaid_cents: invoice.prepaid_credit_amount_cents,
        due_cents: invoice.amount_due_cents,
        settlements: settlements::of_invoice(tx.conn(), id).await?.len(),
    };
    outbox.push(event_type, Some(invoice.customer_key), &event);
    Ok(invoice)
}
