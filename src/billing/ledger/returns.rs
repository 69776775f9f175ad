//! Credit that comes back to the grants that it was taken from.

use super::{
    Cause, EntryType, GrantStatus, Portion, Reason, SequenceRange, WalletStatus, WalletWriter,
};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::GrantId;

impl WalletWriter<'_> {
    /// Returns portions that an invoice drew, each with the time at which it did.
    pub(crate) fn return_invoice_draws(
        &mut self,
        draws: &[(Portion, DateTime)],
        cause: Cause,
    ) -> Result<SequenceRange> {
        let portions: Vec<_> = draws.iter().map(|&(portion, _)| portion).collect();
        let range = self.post_portions(&portions, EntryType::Credit, cause, |value| value)?;
        for &(Portion { grant_id, .. }, drawn_at) in draws {
            if self.wallet.grant(grant_id)?.expires_at.is_some_and(|expiry| expiry <= drawn_at) {
                self.roll_over_return(grant_id, cause)?;
            }
            self.place_return(grant_id, cause)?;
        }
        Ok(range)
    }

    /// Decides what becomes of value that a grant has taken back. While a period is still being
    /// billed, its rollover follows what stays unspent.
    pub(super) fn place_return(&mut self, id: GrantId, cause: Cause) -> Result<()> {
        let cause = Cause { reverses: None, ..cause };
        if self.is_in_grace(self.wallet.grant(id)?.expires_at) {
            self.roll_over_return(id, cause)?;
        }
        self.reopen_or_forfeit(id, cause)
    }

    /// Rolls over what has come back to a period that has ended, as far as its rule allows.
    pub(super) fn roll_over_return(&mut self, id: GrantId, cause: Cause) -> Result<()> {
        self.pay_off_shortfall(id, cause)?;
        let grant = self.wallet.grant(id)?;
        if grant.expires_at.is_some_and(|expiry| expiry <= self.now())
            && grant.status != GrantStatus::Voided
            && self.wallet.status_apart_from_expiry() != WalletStatus::Terminated
            && let Some(rollover) = self.roll_over(id, cause.invoice_id)?
        {
            self.reopen_or_forfeit(rollover, cause)?;
        }
        Ok(())
    }

    /// Reopens a grant that has taken value back or, if its life is over, forfeits what it took.
    pub(super) fn reopen_or_forfeit(&mut self, id: GrantId, cause: Cause) -> Result<()> {
        let cause = Cause { reverses: None, ..cause };
        self.pay_off_shortfall(id, cause)?;
        let grant = self.wallet.grant(id)?;
        let has_expired = self.wallet.expiry_of(grant).is_some_and(|expiry| expiry <= self.now());
        if self.wallet.status_apart_from_expiry() == WalletStatus::Terminated {
            self.forfeit(id, Cause { reason: Reason::Termination, ..cause })?;
        } else if grant.status == GrantStatus::Voided {
            self.forfeit(id, Cause { reason: Reason::GrantVoid, ..cause })?;
        } else if has_expired || grant.status == GrantStatus::Expired {
            self.forfeit_expired(id, cause)?;
        } else if grant.status != GrantStatus::Open {
            self.wallet.grant_mut(id)?.edit().status = GrantStatus::Open;
        }
        Ok(())
    }
}
