//! What an `invoice.*` event stores: the figures that can change later. The feed adds those that
//! never do, in `events/invoice_data.rs`, so a month end does not write every settlement twice.

use serde::Serialize;

use super::InvoiceStatus;
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

#[derive(Serialize)]
pub(in crate::billing) struct InvoiceEvent {
    pub invoice_id: InvoiceId,
    pub status: InvoiceStatus,
    pub prepaid_cents: Cents,
    pub due_cents: Cents,
    /// It falls if a purchase is cancelled.
    #[serde(skip_serializing_if = "is_zero")]
    pub top_up_cents: Cents,
    /// How many the invoice had by then.
    pub settlements: usize,
}

fn is_zero(amount: &Cents) -> bool {
    *amount == Cents::ZERO
}
