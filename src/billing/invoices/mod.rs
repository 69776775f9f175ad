//! Invoices: taking them in, and settling them from wallets. `receivables` pays and voids them.
//!
//! `intake` stores drafts. `settlement/` is the engine that pays them, and `settlements` reads and
//! writes the records that it leaves. Start at `settlement/mod.rs`.

mod amend;
mod create;
mod credit_sales;
mod event;
mod explain;
pub(super) mod intake;
mod records;
pub(crate) mod search;
mod settlement;
pub(crate) mod settlements;
pub(super) mod stored;
mod view;

pub(crate) use amend::{AmendInvoice, InvoiceChanges};
pub(crate) use credit_sales::{
    PurchasesOwed, Sale, bill_now, bill_on_next_invoice, withdraw_waiting_lines,
};
pub(super) use event::InvoiceEvent;
pub(crate) use explain::{Explanation, WalletExplanation, explain};
pub(crate) use intake::Remainder;
pub(crate) use records::{InvoiceLine, InvoiceRecord};
pub(crate) use settlement::projection;
pub(crate) use settlement::set_aside::{self, RetrySetAside};
pub(super) use settlement::{Bill, Share, decide, earliest_past_moments, verdict_letters};
pub(crate) use settlement::{
    BulkFinalize, BulkFinalized, Finalize, Verdict, dry_run, partly_settled_customers, settle,
};
pub(crate) use view::{
    InvoiceFilter, InvoiceSelection, InvoiceView, find, list, resolve, settled_by, stream,
};
pub(super) use view::{load, lock};

use crate::types::money::Cents;
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum InvoiceType as "invoice_type", "snake_case" { Standard, TopUp }
}

word_enum! {
    pub(crate) enum InvoiceStatus as "invoice_status", "snake_case" {
        Draft,
        Finalized,
        Paid,
        Voided,
    }
}

word_enum! {
    pub(crate) enum SettlementType as "settlement_type", "snake_case" {
        WalletCredit,
        Payment,
        CreditNote,
        WriteOff,
    }
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub(super) enum InvoiceError {
    #[error("invoice {0} is {1}; only a draft can be finalized")]
    InvoiceNotDraft(String, InvoiceStatus),
    #[error("invoice {0} is {1}")]
    InvoiceHeldUp(String, String),
    #[error("invoice {0} is {1}; only a finalized invoice takes a payment, credit or a correction")]
    InvoiceNotOpen(String, InvoiceStatus),
    #[error("{amount} minor units is more than the {due} due")]
    MoreThanDue { amount: Cents, due: Cents },
    #[error(
        "only a payment can cover bought credit; a credit note can take at most {0} minor units here"
    )]
    CreditNoteOnBoughtCredit(Cents),
    #[error("invoice {0} has a recorded payment, so it cannot be voided")]
    InvoiceHasPayment(String),
    #[error("invoice {0} is {1}; only a draft can be amended")]
    InvoiceNotAmendable(String, InvoiceStatus),
    #[error("invoice_number {0:?} was already used with other content: {1}")]
    KeyReused(String, String),
    #[error("invoice {0} has a credit note, so it can be voided but not amended")]
    InvoiceHasCreditNote(String),
    #[error(
        "wallets have paid {paid} minor units of invoice {number}, so {amount} cannot be returned"
    )]
    MoreThanPrepaid { number: String, amount: Cents, paid: Cents },
    #[error(
        "invoice {0} sells credit and nothing of it has been paid, so void it or cancel the purchase"
    )]
    PurchaseUnpaid(String),
    #[error("the payments on invoice {0} already cover part of that purchase; reverse one first")]
    PurchasePartlyPaid(String),
    #[error("the payment {0:?} was reversed; give a new payment a new reference")]
    ReferenceReversed(String),
    #[error("the purchase has been paid for, so it can be refunded but not cancelled")]
    PurchasePaid,
    #[error("invoice {0} has not been set aside")]
    InvoiceNotSetAside(String),
}

impl crate::types::error::Refusal for InvoiceError {}
