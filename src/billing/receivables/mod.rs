//! What happens to an invoice after it arrives, apart from its first settlement: payments, credit
//! notes, returns, write-offs, voids, and credit that comes later.
//!
//! Each also decides any top-up that was sold on the invoice, which is why this module sits above
//! both `invoices` and `top_ups`. Every operation opens [`changes::Receivables`], changes invoices
//! in memory, and saves them in sets.

mod apply_credit;
mod cancel_top_up;
mod changes;
mod credit_notes;
mod pay;
mod purchases;
mod read;
mod receivable;
mod returns;
mod reverse;
mod save;
mod void;
mod write_off;

pub(crate) use apply_credit::{ApplyCredit, dry_run, settle};
pub(crate) use cancel_top_up::cancel_top_up;
pub(crate) use credit_notes::{CreditNoteRecord, CreditNoteView};
pub(crate) use pay::{Payment, PaymentKind};
pub(crate) use purchases::cancel_invoiced_purchase;
pub(crate) use returns::ReturnCredit;
pub(crate) use reverse::ReversePayment;
pub(crate) use void::VoidInvoice;
pub(super) use void::void_all;
pub(crate) use write_off::WriteOff;
