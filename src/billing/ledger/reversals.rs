//! Undoes ledger entries with new ones, each of which names the entry that it reverses.

use super::entry::Posting;
use super::{Cause, EntryType, GrantStatus, LedgerError, Portion, Price, Reason, WalletWriter};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::money::{Cents, Value};

/// Part of one entry, to be undone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryPart {
    pub sequence: i64,
    /// Above 0, whatever the entry's sign.
    pub portion: Portion,
    /// What that portion cost.
    pub cost: Cents,
}

impl EntryPart {
    /// Makes it no more than `value`.
    pub(crate) fn limit_to(&mut self, value: Value) {
        if value < self.portion.value {
            self.cost = self.cost.share(value, self.portion.value);
            self.portion.value = value;
        }
    }
}

impl WalletWriter<'_> {
    /// Puts back what a debit or an adjustment took.
    pub(crate) fn restore(
        &mut self,
        parts: &[EntryPart],
        entry_type: EntryType,
        cause: Cause,
    ) -> Result<()> {
        self.post_reversals(parts, entry_type, cause, |value| value)?;
        parts.iter().try_for_each(|part| self.place_return(part.portion.grant_id, false, cause))
    }

    /// Removes what a grant or an adjustment gave, if that grant still holds it.
    pub(crate) fn reduce(&mut self, parts: &[EntryPart], cause: Cause) -> Result<()> {
        for EntryPart { portion, .. } in parts {
            let remaining = self.wallet.grant(portion.grant_id)?.remaining;
            if remaining < portion.value {
                return Err(LedgerError::GrantAlreadyUsed(
                    self.wallet.denomination.credits_of(remaining),
                )
                .into());
            }
        }
        let before = self.balance();
        self.post_reversals(parts, EntryType::Adjustment, cause, |value| -value)?;
        self.report_fall_from(before);
        Ok(())
    }

    /// Gives a grant back all that it forfeited, so that it is still its purchase's or its period's.
    pub(crate) fn reinstate(
        &mut self,
        part: EntryPart,
        expires_at: Option<DateTime>,
        note: Option<&str>,
    ) -> Result<()> {
        self.require_room_for(part.portion.value)?;
        let grant = self.wallet.grant_mut(part.portion.grant_id)?.edit();
        (grant.status, grant.expires_at) = (GrantStatus::Open, expires_at);
        (grant.forfeited, grant.expired_at) = (Value::ZERO, None);
        let cause = Cause { reason: Reason::ForfeitReversal, note, ..Cause::default() };
        self.restore(&[part], EntryType::Expire, cause)
    }

    /// Brings forfeited credit back and takes it straight out again, as a transfer, since the
    /// grants that lost it have ended. The caller deposits it, at the costs that this returns.
    pub(crate) fn recover(
        &mut self,
        parts: &[EntryPart],
        transfer: Cause,
    ) -> Result<Vec<Option<Price>>> {
        for EntryPart { portion, .. } in parts {
            self.wallet.grant_mut(portion.grant_id)?.edit().forfeited -= portion.value;
        }
        let reversal =
            Cause { reason: Reason::ForfeitReversal, note: transfer.note, ..Cause::default() };
        self.post_reversals(parts, EntryType::Expire, reversal, |value| value)?;
        let portions: Vec<_> = parts.iter().map(|part| part.portion).collect();
        self.post_transfer(&portions, transfer)
    }

    fn post_reversals(
        &mut self,
        parts: &[EntryPart],
        entry_type: EntryType,
        cause: Cause,
        signed: fn(Value) -> Value,
    ) -> Result<()> {
        let reversals = parts.iter().map(|&EntryPart { sequence, portion, cost }| {
            let cause = Cause { reverses: Some(sequence), ..cause };
            let reversal = Posting::new(entry_type, signed(portion.value), cause);
            (portion.grant_id, reversal.returning(cost))
        });
        self.post_movement(reversals).map(drop)
    }
}
