//! Takes bought credit back when its payment has gone back, and restores it if the payment returns.
//!
//! Only the purchase's own credit is taken, wherever in the wallet it is. What has been spent
//! becomes the grant's shortfall, so a balance never goes below zero.

use serde::Serialize;

use super::{Cause, EntryType, Grant, GrantStatus, Portion, Reason, Wallet, WalletWriter};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, WalletId};
use crate::types::money::{Credits, Value};

#[derive(Serialize)]
struct GrantRevoked<'a> {
    grant_id: GrantId,
    wallet_id: WalletId,
    customer_id: &'a str,
    reason: Reason,
    /// In all, so it falls when credit is restored.
    revoked_credits: Credits,
    shortfall_credits: Credits,
}

impl Wallet {
    /// A grant and its rollovers.
    fn family(&self, id: GrantId) -> Vec<&Grant> {
        self.in_draw_order(|grant| grant.id == id || grant.rollover_of == Some(id))
    }

    /// What can still be spent of a purchase, which must have been read as one.
    pub(crate) fn unspent_purchase(&self, id: GrantId) -> Value {
        self.family(id).iter().map(|grant| grant.remaining).sum()
    }
}

impl WalletWriter<'_> {
    /// Makes `total` the part of a purchase that is revoked, whatever that was before. The grant
    /// must have been read by `Books::read_purchases`.
    pub(crate) fn set_revoked(&mut self, id: GrantId, total: Value, cause: Cause) -> Result<()> {
        let (before, grant) = (self.balance(), self.wallet.grant_mut(id)?);
        let (change, old_shortfall) = (total - grant.revoked, grant.shortfall);
        if change == Value::ZERO {
            return Ok(());
        }
        if total > grant.amount
            || matches!(grant.status, GrantStatus::Pending | GrantStatus::Cancelled)
        {
            return Err(Error::Damaged(format!("grant {id} never gave {total} to take back")));
        }
        grant.edit().revoked = total;
        grant.shortfall = (old_shortfall + change).max(Value::ZERO);
        if change > Value::ZERO {
            let taken = self.gather(id, change, cause)?;
            self.collect(id, taken, cause)?;
        } else if -change > old_shortfall {
            let restored = -change - old_shortfall;
            grant.revoked_rollover -= restored.min(grant.revoked_rollover);
            self.post(id, EntryType::Adjustment, restored, cause)?;
            self.roll_over_return(id, cause)?;
            self.reopen_or_forfeit(id, cause)?;
        }
        self.report_fall_from(before);

        let (wallet, grant) = (&*self.wallet, self.wallet.grant(id)?);
        let event = GrantRevoked {
            grant_id: id,
            wallet_id: wallet.id,
            customer_id: &self.customer.customer_id,
            reason: cause.reason,
            revoked_credits: wallet.denomination.credits_of(total),
            shortfall_credits: wallet.denomination.credits_of(grant.shortfall),
        };
        self.writes.outbox.push(EventType::GrantRevoked, Some(wallet.customer_key), &event);
        if grant.shortfall > old_shortfall {
            self.writes.outbox.push(EventType::GrantShortfall, Some(wallet.customer_key), &event);
        }
        Ok(())
    }

    /// Brings up to `wanted` of a purchase's unspent credit into its own grant: first what is
    /// free, then what is held, and then what was forfeited. Returns how much there was.
    fn gather(&mut self, id: GrantId, wanted: Value, cause: Cause) -> Result<Value> {
        let family: Vec<_> = self.wallet.family(id).iter().map(|grant| grant.id).collect();
        let missing =
            |writer: &Self| (wanted - writer.wallet.unspent_purchase(id)).max(Value::ZERO);
        for &member in &family {
            self.release_held_part(member, missing(self))?;
        }
        for &member in &family {
            let enough = self.wallet.grant(member)?.remaining + missing(self);
            // The invoice is left out, or reports would count this reversal as part of its draw.
            let reversal = Cause { reason: Reason::ForfeitReversal, invoice_id: None, ..cause };
            self.reverse_forfeit(member, enough, reversal)?;
        }
        for &member in family.iter().filter(|&&member| member != id) {
            let value =
                self.wallet.grant(member)?.remaining.min(wanted - self.wallet.grant(id)?.remaining);
            if value > Value::ZERO {
                self.revoke_rollover(Portion { grant_id: member, value }, id, cause)?;
            }
        }
        Ok(wanted.min(self.wallet.grant(id)?.remaining))
    }

    /// Moves credit from a rollover back to its purchase, and leaves no room for more to roll over.
    fn revoke_rollover(
        &mut self,
        rollover: Portion,
        purchase: GrantId,
        cause: Cause,
    ) -> Result<()> {
        self.wallet.grant_mut(purchase)?.edit().revoked_rollover += rollover.value;
        self.roll_back(rollover, purchase, cause)
    }

    fn collect(&mut self, id: GrantId, value: Value, cause: Cause) -> Result<()> {
        if value > Value::ZERO {
            self.wallet.grant_mut(id)?.edit().shortfall -= value;
            self.post(id, EntryType::Adjustment, -value, cause)?;
        }
        Ok(())
    }

    /// Credit that comes back to a purchase with a shortfall was never paid for, so it is removed.
    pub(super) fn pay_off_shortfall(&mut self, id: GrantId, cause: Cause) -> Result<()> {
        let grant = self.wallet.grant(id)?;
        let Some(purchase) = self.wallet.grants.get(&grant.rollover_of.unwrap_or(id)) else {
            return Ok(());
        };
        let (purchase, value) = (purchase.id, purchase.shortfall.min(grant.remaining));
        if value > Value::ZERO && purchase != id {
            self.revoke_rollover(Portion { grant_id: id, value }, purchase, cause)?;
        }
        self.collect(purchase, value, Cause { reason: Reason::Shortfall, ..cause })
    }
}
