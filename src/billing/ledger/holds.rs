//! Holds. Held credit leaves its grants, so no two holds can ever cover the same credit.

use super::{Cause, EntryType, LedgerError, Portion, Reason, WalletWriter};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{HoldId, Id};
use crate::types::money::Value;

crate::types::text::word_enum! {
    pub(crate) enum HoldStatus as "hold_status", "snake_case" { Held, Confirmed, Released, Expired }
}

#[derive(Clone, Debug)]
pub(crate) struct Hold {
    pub id: HoldId,
    pub status: HoldStatus,
    pub amount: Value,
    pub expires_at: DateTime,
    pub(super) portions: Vec<Portion>,
}

impl WalletWriter<'_> {
    pub(crate) fn hold(&mut self, value: Value, expires_at: DateTime) -> Result<HoldId> {
        self.require_usable()?;
        let id = HoldId::generate();
        let (portions, _) = self.draw(value, self.now(), EntryType::Hold, reservation(id))?;
        self.wallet.holds.push(Hold {
            id,
            status: HoldStatus::Held,
            amount: value,
            expires_at,
            portions,
        });
        Ok(id)
    }

    /// Makes a live hold `value` in all.
    pub(crate) fn adjust_hold(&mut self, id: HoldId, value: Value) -> Result<()> {
        let index = self.live_hold(id)?;
        let hold = &self.wallet.holds[index];
        let (mut kept, freed) = split(&hold.portions, value);
        if value > hold.amount {
            self.require_usable()?;
            kept.extend(
                self.draw(value - hold.amount, self.now(), EntryType::Hold, reservation(id))?.0,
            );
        }
        self.return_portions(&freed, EntryType::Release, reservation(id))?;
        let hold = &mut self.wallet.holds[index];
        (hold.amount, hold.portions) = (value, kept);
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
        let index = self.live_hold(id)?;
        self.require_not_frozen()?;
        // The expiry job would have released it by now, and its timing must not matter.
        if self.has_lapsed(self.wallet.expiration_at) {
            self.require_alive()?;
        }
        let hold = self.wallet.holds[index].clone();
        let value = value.unwrap_or(hold.amount);
        let (mut spent, _) = split(&hold.portions, value);
        spent.extend(self.plan_draw((value - hold.amount).max(Value::ZERO), self.now())?);

        let before = self.balance();
        self.post_portions(&hold.portions, EntryType::Release, reservation(id), |value| value)?;
        self.post_portions(
            &spent,
            EntryType::Debit,
            Cause { hold_id: Some(id), ..usage },
            |value| -value,
        )?;
        self.reopen_or_forfeit(&hold.portions, reservation(id), self.now())?;
        self.report_fall_from(before);
        self.wallet.holds[index] =
            Hold { status: HoldStatus::Confirmed, amount: value, portions: Vec::new(), ..hold };
        Ok(())
    }

    /// Releasing a hold that has been released, or has expired, changes nothing.
    pub(crate) fn release_hold(&mut self, id: HoldId) -> Result<()> {
        if self.wallet.holds[self.hold_index(id)?].status == HoldStatus::Confirmed {
            return Err(LedgerError::HoldEnded(HoldStatus::Confirmed).into());
        }
        self.release_holds(|hold| hold.id == id).map(drop)
    }

    /// Releases the holds that were read and had expired by `time`. Returns their number.
    pub(crate) fn release_holds_expired_by(&mut self, time: DateTime) -> Result<usize> {
        self.release_holds(|hold| hold.expires_at <= time)
    }

    pub(super) fn release_holds(&mut self, chosen: impl Fn(&Hold) -> bool) -> Result<usize> {
        let (now, mut count) = (self.now(), 0);
        for index in 0..self.wallet.holds.len() {
            let hold = &mut self.wallet.holds[index];
            if hold.status == HoldStatus::Held && chosen(hold) {
                hold.status =
                    if hold.expires_at <= now { HoldStatus::Expired } else { HoldStatus::Released };
                let (id, portions) = (hold.id, std::mem::take(&mut hold.portions));
                // An expired hold came back at its expiry, perhaps in time for a rollover.
                let returned_at = hold.expires_at.min(now);
                self.post_portions(&portions, EntryType::Release, reservation(id), |value| value)?;
                self.reopen_or_forfeit(&portions, reservation(id), returned_at)?;
                count += 1;
            }
        }
        Ok(count)
    }

    fn hold_index(&self, id: HoldId) -> Result<usize> {
        self.wallet
            .holds
            .iter()
            .position(|hold| hold.id == id)
            .ok_or_else(|| Error::not_found("hold", id))
    }

    fn live_hold(&self, id: HoldId) -> Result<usize> {
        let index = self.hold_index(id)?;
        match self.wallet.holds[index].status {
            HoldStatus::Held => Ok(index),
            ended => Err(LedgerError::HoldEnded(ended).into()),
        }
    }
}

fn reservation(id: HoldId) -> Cause<'static> {
    Cause { reason: Reason::Reservation, hold_id: Some(id), ..Cause::default() }
}

/// The first `value` of `portions`, and the rest.
fn split(portions: &[Portion], mut value: Value) -> (Vec<Portion>, Vec<Portion>) {
    let (mut first, mut rest) = (Vec::new(), Vec::new());
    for &portion in portions {
        let taken = portion.value.min(value);
        value -= taken;
        for (side, value) in [(&mut first, taken), (&mut rest, portion.value - taken)] {
            if value > Value::ZERO {
                side.push(Portion { value, ..portion });
            }
        }
    }
    (first, rest)
}
