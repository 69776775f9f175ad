//! Ways to read a wallet's history. All of them are views of the ledger and its grants.

pub mod entries;
pub mod forecast;
pub mod grant_list;
pub mod timeline;
pub mod transactions;
