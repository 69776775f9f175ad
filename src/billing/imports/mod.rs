//! What an import does to money, once its file has been read, and how it is undone.
//!
//! `invoices`, `credit`, `credit_notes` and `debits` store one batch of a file and say what they
//! changed. `history` keeps that under the import's id, and `undo` works through it batch by batch.

mod batch;
mod credit;
mod credit_notes;
mod customers;
mod debits;
mod history;
mod invoices;
mod keys;
mod undo;

pub(crate) use batch::{Amounts, Discrepancy, StoredBatch};
pub(crate) use credit::{ListedGrant, ListedPrice, ListedWallet, store_grants, store_wallets};
pub(crate) use credit_notes::{CreditNoteInFile, ListedCreditNote, store_credit_notes};
pub(crate) use customers::{CustomerCheck, Lookalike, customers_with_wallets};
pub(crate) use debits::{ExpectedWallet, ListedDebit, store_debits};
pub(crate) use history::{ImportView, NewImport, count_not_from, list, record, record_batch};
pub(crate) use invoices::{Closure, ListedInvoice, drafts_among, store_invoices};
pub(crate) use keys::{KeyField, RecordKey, Spellings, keep_stored_spellings};
pub(crate) use undo::{Undo, Undone};
