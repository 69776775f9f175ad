//! Why a wallet paid an invoice or did not. Each invoice keeps one letter for each wallet.

use serde::Serialize;
use strum::VariantArray;
use utoipa::ToSchema;

use crate::billing::ledger::{Wallet, WalletStatus};
use crate::types::calendar::DateTime;
use crate::types::money::{Cents, Currency};

/// The letters are stored: never change one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema, strum::VariantArray)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub(crate) enum Verdict {
    Paid = b'P',
    NotNeeded = b'N',
    Empty = b'E',
    CreditExpired = b'G',
    OtherFeeTypes = b'L',
    OtherCurrency = b'C',
    Expired = b'X',
    Frozen = b'F',
    Terminated = b'T',
}

impl Verdict {
    pub(in crate::billing::invoices) fn from_letter(letter: u8) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|&verdict| verdict as u8 == letter)
    }

    /// What `wallet` can put toward an invoice, or why it can put nothing.
    pub(super) fn screen(
        wallet: &Wallet,
        currency: &Currency,
        as_of: DateTime,
    ) -> Result<Cents, Self> {
        if wallet.denomination.currency != *currency {
            return Err(Self::OtherCurrency);
        }
        match wallet.status {
            _ if wallet.is_expired_at(as_of) => return Err(Self::Expired),
            WalletStatus::Terminated => return Err(Self::Terminated),
            WalletStatus::Frozen => return Err(Self::Frozen),
            WalletStatus::Active => {}
        }
        match wallet.balance_at(as_of).floor() {
            Cents::ZERO if wallet.ledger_balance().floor() > Cents::ZERO => {
                Err(Self::CreditExpired)
            }
            Cents::ZERO => Err(Self::Empty),
            available => Ok(available),
        }
    }

    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Paid => "paid",
            Self::NotNeeded => "not needed: nothing was left to pay",
            Self::Empty => "empty: it had no whole minor unit to spend",
            Self::CreditExpired => "its credit had expired",
            Self::OtherFeeTypes => "no unpaid line was of the fee types in its applies_to",
            Self::OtherCurrency => "it is in another currency",
            Self::Expired => "it had expired",
            Self::Frozen => "it was frozen",
            Self::Terminated => "it had been terminated",
        }
    }
}
