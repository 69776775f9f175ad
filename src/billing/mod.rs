//! The rules of money: customers, their credit, their invoices, and the credit that they buy.
//!
//! Every change takes four steps in one transaction: lock the customers, read their books, decide
//! in memory, and write in sets. Start at [`ledger::Books::open`], which is the one way in to a
//! customer's money, and then read `invoices/settlement/batch.rs` to see the four steps together.
//!
//! `imports`, `reloads` and `uploads` store what files bring. `support` previews an operator's
//! change before it is confirmed. `batch_runner` runs a job's work over many customers.

pub(crate) mod batch_runner;
pub(crate) mod customers;
pub(crate) mod imports;
pub(crate) mod interval_rules;
pub(crate) mod invoices;
pub(crate) mod ledger;
pub(crate) mod payments;
pub(crate) mod receivables;
pub(crate) mod reloads;
pub(crate) mod reports;
pub(crate) mod support;
pub(crate) mod top_ups;
pub(crate) mod uploads;
pub(crate) mod wallets;
