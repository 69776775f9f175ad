//! Credit that comes back to the grants that it was taken from.

use super::entry::Posting;
use super::{
    Cause, EntryType, GrantStatus, Portion, Reason, SequenceRange, WalletStatus, WalletWriter,
};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::GrantId;
use crate::types::money::Cents;

/// Credit that an invoice took from one grant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InvoiceDraw {
    pub portion: Portion,
    pub cost: Cents,
    pub drawn_at: DateTime,
}

impl WalletWriter<'_> {
    /// Gives what an invoice drew back to its grants.
    pub(crate) fn return_invoice_draws(
        &mut self,
        draws: &[InvoiceDraw],
        cause: Cause,
    ) -> Result<SequenceRange> {
        let range =
            self.post_movement(draws.iter().map(|InvoiceDraw { portion, cost, .. }| {
                let credit = Posting::new(EntryType::Credit, portion.value, cause);
                (portion.grant_id, credit.returning(*cost))
            }))?;
        for draw in draws {
            let expiry = self.wallet.grant(draw.portion.grant_id)?.expires_at;
            let was_drawn_late = expiry.is_some_and(|expiry| expiry <= draw.drawn_at);
            self.place_return(draw.portion.grant_id, was_drawn_late, cause)?;
        }
        Ok(range)
    }

    /// Decides what becomes of value that a grant has taken back. While a period is still being
    /// billed, its rollover follows what stays unspent.
    pub(super) fn place_return(
        &mut self,
        id: GrantId,
        was_drawn_late: bool,
        cause: Cause,
    ) -> Result<()> {
        let cause = Cause { reverses: None, ..cause };
        if was_drawn_late || self.is_in_grace(self.wallet.grant(id)?.expires_at) {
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
