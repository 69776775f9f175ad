//! The only code that writes ledger entries or changes a grant's amounts.
//!
//! [`Books::open`] reads locked customers' wallets into memory, and applies whatever the passing
//! of time has brought due. A [`WalletWriter`] then moves one wallet's money there, with no I/O
//! and no clock. [`Books::save`] writes everything in sets. A read calls [`refresh`] first.

mod announce;
mod books;
mod catch_up;
mod cost;
mod deposits;
pub(crate) mod due;
mod entry;
mod expiry;
mod grant;
mod hold;
mod holding;
mod interval_rule;
mod invoice_credit;
mod lookup;
mod open;
mod price;
mod read;
mod refresh;
mod returns;
mod reversals;
mod revoke;
mod save;
mod save_grants;
mod save_periods;
mod status;
#[cfg(test)]
mod tests;
mod wallet;
mod writer;

pub(crate) use books::Books;
pub(crate) use deposits::ActivationOutcome;
pub(crate) use due::DueWork;
pub(crate) use entry::{Cause, EntryType, Reason};
pub(crate) use grant::{
    Grant, GrantKind, GrantOrigin, GrantSource, GrantStatus, NewGrant, Portion,
};
pub(crate) use hold::HoldStatus;
pub(crate) use interval_rule::{CatchUp, Funding, IntervalRule, WaitingPeriod};
pub(crate) use invoice_credit::{InvoiceCredit, InvoiceTimes, SettlementTime};
pub(crate) use lookup::{WalletLookup, WalletName, resolve};
pub(crate) use price::Price;
pub(crate) use read::HoldFilter;
pub(crate) use refresh::{ReadScope, refresh};
pub(crate) use returns::InvoiceDraw;
pub(crate) use reversals::EntryPart;
pub(crate) use save_periods::requeue_period;
pub(crate) use wallet::{Wallet, WalletStatus};
pub(crate) use writer::{SequenceRange, WalletWriter};

use crate::types::money::Credits;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum LedgerError {
    #[error("wallet {0} is frozen")]
    WalletFrozen(String),
    #[error("wallet {0} is terminated")]
    WalletTerminated(String),
    #[error("wallet {0} has expired")]
    WalletExpired(String),
    #[error(
        "insufficient credit: wallet {wallet} has {available} credits, and {needed} are needed"
    )]
    InsufficientCredit { wallet: String, available: Credits, needed: Credits },
    #[error("the balance of wallet {0} would reach the limit of 10^14 minor units")]
    BalanceLimit(String),
    #[error("the hold is already {0}")]
    HoldEnded(HoldStatus),
    #[error("the grant is {0}, so it cannot be voided")]
    GrantNotVoidable(GrantStatus),
    #[error("the grant is {0}, so its expiry cannot be changed")]
    GrantNotEditable(GrantStatus),
    #[error("only {0} credits of that grant are left, so no more can be reversed")]
    GrantAlreadyUsed(Credits),
}

impl crate::types::error::Refusal for LedgerError {}
