//! Freezing, unfreezing and terminating a wallet.

use super::catch_up::grant_missed_periods;
use super::{Reason, WalletStatus, WalletWriter};
use crate::platform::events::EventType;
use crate::types::error::Result;

impl WalletWriter<'_> {
    /// Asking for the state that it is already in changes nothing. The wallet's waiting periods
    /// must have been read, since unfreezing grants the free ones.
    pub(crate) fn set_frozen(&mut self, frozen: bool) -> Result<()> {
        self.require_alive_or_in_grace()?;
        if frozen {
            self.set_status(WalletStatus::Frozen, EventType::WalletFrozen);
        } else {
            self.set_status(WalletStatus::Active, EventType::WalletUnfrozen);
            grant_missed_periods(self)?;
            self.wake_if_low();
        }
        Ok(())
    }

    /// Ends the wallet for good. Its live holds must have been read.
    pub(crate) fn terminate(&mut self) -> Result<()> {
        if self.wallet.status_at_expiry.is_some() {
            // It has ended already, and now it stops paying late invoices too.
            self.wallet.status_at_expiry = Some(WalletStatus::Terminated);
            self.wallet.changes.status_changed_at = Some(self.now());
            return Ok(());
        }
        self.close(Reason::Termination)
    }
}
