//! The only writer of grants and ledger entries.
//!
//! [`Books`] reads locked customers' wallets into memory. An [`Account`] moves one wallet's money
//! there, with no I/O and no clock. [`Books::save`] then writes everything in sets.

mod account;
pub(crate) mod batches;
mod books;
mod deposits;
mod entry;
mod forfeits;
mod grant;
mod holds;
mod lookup;
mod read;
mod save;
mod wallet;

pub(crate) use account::{Account, Span};
pub(crate) use books::Books;
pub(crate) use deposits::Landing;
pub(crate) use entry::{Cause, EntryType, Reason};
pub(crate) use grant::{Grant, GrantKind, GrantSource, GrantStatus, NewGrant, Origin, Portion};
pub(crate) use holds::{Hold, HoldStatus};
pub(crate) use lookup::{Named, WalletName, resolve};
pub(crate) use read::Holds;
pub(crate) use wallet::{Wallet, WalletStatus};

use crate::money::Credits;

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
}

impl crate::error::Refusal for LedgerError {}
