//! Placing and ending holds. Held credit leaves its grants, so no two holds cover the same credit.

use super::hold::Hold;
use super::{Cause, EntryType, HoldStatus, LedgerError, Portion, Reason, WalletWriter};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, HoldId, Id};
use crate::types::money::Value;

impl WalletWriter<'_> {
    pub(crate) fn hold(&mut self, value: Value, expires_at: DateTime) -> Result<HoldId> {
        self.require_usable()?;
        let id = HoldId::generate();
        let portions = self.draw(value, EntryType::Hold, reservation(id))?;
        let status = HoldStatus::Held;
        self.put_hold(Hold { id, status, amount: value, expires_at, portions, is_changed: true });
        Ok(id)
    }

    /// Makes a live hold `value` in all.
    pub(crate) fn adjust_hold(&mut self, id: HoldId, value: Value) -> Result<()> {
        let hold = self.live_hold(id)?;
        let mut kept = Portion::first(hold.portions.iter().copied(), value);
        if value > hold.amount {
            self.require_usable()?;
            kept.extend(self.draw(value - hold.amount, EntryType::Hold, reservation(id))?);
        } else {
            let mut freed =
                Portion::first(hold.portions.iter().rev().copied(), hold.amount - value);
            freed.reverse();
            self.release(id, &freed)?;
        }
        self.put_hold(Hold { amount: value, portions: kept, ..hold });
        Ok(())
    }

    /// Spends `value`, or all that is held: first from the hold, even if its grants have expired
    /// since, then from the free balance.
    pub(crate) fn confirm_hold(
        &mut self,
        id: HoldId,
        value: Option<Value>,
        usage: Cause,
    ) -> Result<()> {
        let hold = self.live_hold(id)?;
        self.require_usable()?;
        let value = value.unwrap_or(hold.amount);
        let mut spent = Portion::first(hold.portions.iter().copied(), value);
        spent.extend(self.plan_draw((value - hold.amount).max(Value::ZERO))?);

        let (before, usage) = (self.balance(), Cause { hold_id: Some(id), ..usage });
        self.post_portions(&hold.portions, EntryType::Release, reservation(id), |value| value)?;
        self.post_portions(&spent, EntryType::Debit, usage, |value| -value)?;
        for portion in &hold.portions {
            self.reopen_or_forfeit(portion.grant_id, reservation(id))?;
        }
        self.report_fall_from(before);
        let status = HoldStatus::Confirmed;
        self.put_hold(Hold { status, amount: value, portions: Vec::new(), ..hold });
        Ok(())
    }

    /// Releasing a hold that has been released, or has expired, changes nothing.
    pub(crate) fn release_hold(&mut self, id: HoldId) -> Result<()> {
        match self.find_hold(id)?.status {
            HoldStatus::Confirmed => Err(LedgerError::HoldEnded(HoldStatus::Confirmed).into()),
            _ => self.end_hold(id),
        }
    }

    /// Gives back all of a hold, if it is still held.
    pub(super) fn end_hold(&mut self, id: HoldId) -> Result<()> {
        let hold = self.find_hold(id)?;
        if hold.status == HoldStatus::Held {
            self.release(id, &hold.portions)?;
            let has_expired = hold.expires_at <= self.now();
            let status = if has_expired { HoldStatus::Expired } else { HoldStatus::Released };
            self.put_hold(Hold { status, portions: Vec::new(), ..hold });
        }
        Ok(())
    }

    /// Takes up to `limit` of one grant's credit out of the holds that were read, newest first, and
    /// leaves it in the grant for the caller to remove. Returns how much that was.
    pub(super) fn release_held_part(&mut self, grant_id: GrantId, limit: Value) -> Result<Value> {
        let mut released = Value::ZERO;
        for id in Vec::from_iter(self.wallet.holds.keys().rev().copied()) {
            let (mut hold, before) = (self.find_hold(id)?, released);
            for portion in hold.portions.iter_mut().filter(|portion| portion.grant_id == grant_id) {
                let value = portion.value.min(limit - released);
                portion.value -= value;
                released += value;
            }
            if released > before {
                self.post(grant_id, EntryType::Release, released - before, reservation(id))?;
                hold.amount -= released - before;
                hold.portions.retain(|portion| portion.value > Value::ZERO);
                self.put_hold(hold);
            }
        }
        Ok(released)
    }

    fn release(&mut self, id: HoldId, portions: &[Portion]) -> Result<()> {
        self.post_portions(portions, EntryType::Release, reservation(id), |value| value)?;
        portions
            .iter()
            .try_for_each(|portion| self.reopen_or_forfeit(portion.grant_id, reservation(id)))
    }

    fn put_hold(&mut self, hold: Hold) {
        self.wallet.holds.insert(hold.id, Hold { is_changed: true, ..hold });
    }

    fn find_hold(&self, id: HoldId) -> Result<Hold> {
        self.wallet.holds.get(&id).cloned().ok_or_else(|| Error::not_found("hold", id))
    }

    fn live_hold(&self, id: HoldId) -> Result<Hold> {
        let hold = self.find_hold(id)?;
        match hold.status {
            HoldStatus::Held => Ok(hold),
            // The wallet's expiry ended it, which is the more useful thing to be told.
            HoldStatus::Released if self.wallet.status_at_expiry.is_some() => {
                Err(LedgerError::WalletExpired(self.name()).into())
            }
            ended => Err(LedgerError::HoldEnded(ended).into()),
        }
    }
}

fn reservation(id: HoldId) -> Cause<'static> {
    Cause { reason: Reason::Reservation, hold_id: Some(id), ..Cause::default() }
}
