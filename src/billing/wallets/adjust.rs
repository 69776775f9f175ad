//! An operator's adjustments.

use serde::Serialize;

use super::{WalletView, change, value_of};
use crate::billing::ledger::{Cause, EntryType, GrantKind, GrantSource, NewGrant, Reason};
use crate::platform::db::{Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;
use crate::types::money::Credits;
use crate::types::text::check_note;

/// A correction. It is neither spending nor a top-up, so a frozen wallet takes it too.
#[derive(Debug, Serialize)]
pub(crate) struct Adjust {
    pub wallet_id: WalletId,
    /// Negative to remove credit.
    pub credits: Credits,
    pub note: String,
}

impl Operation for Adjust {
    const NAME: &'static str = "wallet.adjust";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        check_note("note", &self.note)?;
        if self.credits == Credits::ZERO {
            return Err(Error::invalid("credits", "must not be 0"));
        }
        let cause =
            Cause { reason: Reason::ManualAdjustment, note: Some(&self.note), ..Cause::default() };
        change(tx, self.wallet_id, |writer| {
            let value = value_of(writer, self.credits.max(-self.credits))?;
            writer.require_alive()?;
            if self.credits < Credits::ZERO {
                writer.draw(value, EntryType::Adjustment, cause)?;
            } else {
                writer.deposit(
                    NewGrant::new(value, GrantKind::Promotional, GrantSource::Manual),
                    cause,
                )?;
            }
            let change = if self.credits < Credits::ZERO { -value } else { value };
            writer.announce_correction(EventType::WalletAdjusted, change, Some(&self.note));
            Ok(())
        })
        .await
    }
}
