//! What happens to an invoice after settlement: payments, credit notes and voids.
//!
//! Each also decides any top-up that was sold on the invoice, which is why this module sits above
//! both `invoices` and `top_ups`.

mod pay;
mod void;

pub(crate) use pay::{Payment, PaymentKind};
pub(crate) use void::VoidInvoice;
pub(super) use void::void_all;
