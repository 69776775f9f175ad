//! Ways to read a wallet's history. All of them are views of the ledger and its grants.

pub(crate) mod entries;
pub(crate) mod forecast;
pub(crate) mod timeline;
pub(crate) mod transactions;
