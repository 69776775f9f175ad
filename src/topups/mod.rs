//! Paid top-ups.

mod invoiced;

pub use invoiced::VoidInvoice;
