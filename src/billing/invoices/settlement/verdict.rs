//! Why a wallet paid an invoice or did not. Each invoice keeps one letter for each wallet.

use serde::Serialize;
use strum::VariantArray;
use utoipa::ToSchema;

/// The letters are stored: never change one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema, strum::VariantArray)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub(crate) enum Verdict {
    Paid = b'P',
    NotNeeded = b'N',
    Empty = b'E',
    CreditExpired = b'G',
    LaterPeriod = b'A',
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

    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Paid => "paid",
            Self::NotNeeded => "not needed: nothing was left to pay",
            Self::Empty => "empty: it had no whole minor unit to spend",
            Self::CreditExpired => "its credit had expired",
            Self::LaterPeriod => "its credit belongs to a later period",
            Self::OtherFeeTypes => "no unpaid line was of the fee types in its applies_to",
            Self::OtherCurrency => "it is in another currency",
            Self::Expired => "it had expired",
            Self::Frozen => "it was frozen",
            Self::Terminated => "it had been terminated",
        }
    }
}
