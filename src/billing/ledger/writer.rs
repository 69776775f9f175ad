//! One wallet, open for writing: drawing on it, and telling others when it runs low.

use serde::Serialize;

use super::entry::{PendingWrites, Posting};
use super::{Cause, EntryType, LedgerError, Portion, Wallet, WalletStatus};
use crate::billing::customers::Customer;
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, WalletId};
use crate::types::money::{Credits, Currency, Value};

pub(crate) struct WalletWriter<'a> {
    pub(super) wallet: &'a mut Wallet,
    pub(super) writes: &'a mut PendingWrites,
    pub customer: &'a Customer,
}

/// The entries that one movement wrote.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SequenceRange {
    pub first_sequence: i64,
    pub last_sequence: i64,
}

#[derive(Serialize)]
struct WalletEvent<'a> {
    wallet_id: WalletId,
    customer_id: &'a str,
    code: Option<&'a str>,
    status: WalletStatus,
    currency: &'a Currency,
    credits_balance: Credits,
}

impl WalletWriter<'_> {
    pub(crate) fn wallet(&self) -> &Wallet {
        self.wallet
    }

    pub(crate) fn now(&self) -> DateTime {
        self.writes.now
    }

    /// What can be spent now.
    pub(crate) fn balance(&self) -> Value {
        self.wallet.balance_at(self.now())
    }

    /// `CUSTOMER/CODE`, or the id of a wallet that has no code.
    pub(crate) fn name(&self) -> String {
        match &self.wallet.code {
            Some(code) => format!("{}/{code}", self.customer.customer_id),
            None => self.wallet.id.to_string(),
        }
    }

    pub(crate) fn require_not_terminated(&self) -> Result<(), LedgerError> {
        match self.wallet.status {
            WalletStatus::Terminated => Err(LedgerError::WalletTerminated(self.name())),
            _ => Ok(()),
        }
    }

    pub(crate) fn require_not_frozen(&self) -> Result<(), LedgerError> {
        match self.wallet.status {
            WalletStatus::Frozen => Err(LedgerError::WalletFrozen(self.name())),
            _ => Ok(()),
        }
    }

    /// Refuses a wallet that is terminated or has expired.
    pub(crate) fn require_alive(&self) -> Result<(), LedgerError> {
        self.require_not_terminated()?;
        if self.wallet.is_expired_at(self.now()) {
            return Err(LedgerError::WalletExpired(self.name()));
        }
        Ok(())
    }

    /// Refuses a wallet that may neither spend nor take new credit.
    pub(crate) fn require_usable(&self) -> Result<(), LedgerError> {
        self.require_alive()?;
        self.require_not_frozen()
    }

    /// Takes `value`, all or nothing, from the grants that are live at `as_of`, in draw order.
    pub(crate) fn draw(
        &mut self,
        value: Value,
        as_of: DateTime,
        entry_type: EntryType,
        cause: Cause,
    ) -> Result<(Vec<Portion>, SequenceRange)> {
        let portions = self.plan_draw(value, as_of)?;
        let before = self.balance();
        let span = self.post_portions(&portions, entry_type, cause, |value| -value)?;
        self.report_fall_from(before);
        Ok((portions, span))
    }

    pub(super) fn plan_draw(
        &self,
        value: Value,
        as_of: DateTime,
    ) -> Result<Vec<Portion>, LedgerError> {
        let mut needed = value;
        let mut portions = Vec::new();
        let live = self
            .wallet
            .grants
            .iter()
            .filter(|grant| grant.is_live_at(as_of) && !self.wallet.is_expired_at(as_of));
        for grant in live.filter(|grant| grant.remaining > Value::ZERO) {
            if needed == Value::ZERO {
                break;
            }
            let taken = grant.remaining.min(needed);
            portions.push(Portion { grant_id: grant.id, value: taken });
            needed -= taken;
        }
        if needed > Value::ZERO {
            let credits = |value| self.wallet.denomination.credits_of(value);
            return Err(LedgerError::InsufficientCredit {
                wallet: self.name(),
                available: credits(value - needed),
                needed: credits(value),
            });
        }
        Ok(portions)
    }

    /// Writes one movement: an entry for each portion, signed by `signed`.
    pub(super) fn post_portions(
        &mut self,
        portions: &[Portion],
        entry_type: EntryType,
        cause: Cause,
        signed: fn(Value) -> Value,
    ) -> Result<SequenceRange> {
        let first_sequence = self.wallet.head.sequence + 1;
        let mut index = 0;
        for (number, portion) in portions.iter().enumerate() {
            index = self.index_from(index, portion.grant_id)?;
            let posting = Posting {
                entry_type,
                amount: signed(portion.value),
                cause,
                opens_transaction: number == 0,
            };
            self.writes.post(self.wallet, index, posting);
        }
        Ok(SequenceRange { first_sequence, last_sequence: self.wallet.head.sequence })
    }

    /// Writes a movement of one entry.
    pub(super) fn post(
        &mut self,
        grant_index: usize,
        entry_type: EntryType,
        amount: Value,
        cause: Cause,
    ) {
        self.writes.post(
            self.wallet,
            grant_index,
            Posting { entry_type, amount, cause, opens_transaction: true },
        );
    }

    pub(super) fn index_of(&self, id: GrantId) -> Result<usize> {
        self.index_from(0, id)
    }

    /// Portions come in draw order, so the next one's grant is usually just past the last one's.
    fn index_from(&self, start: usize, id: GrantId) -> Result<usize> {
        let grants = &self.wallet.grants;
        (start..grants.len())
            .chain(0..start)
            .find(|&index| grants[index].id == id)
            .ok_or_else(|| Error::Damaged(format!("wallet {} has no grant {id}", self.name())))
    }

    /// Raises the events and the wake-up that a fall from `before` to the present balance calls for.
    pub(super) fn report_fall_from(&mut self, before: Value) {
        let after = self.balance();
        if after >= before {
            return;
        }
        if self.wallet.low_balance.is_some_and(|mark| after <= mark && mark < before) {
            self.raise_event(EventType::WalletLowBalance);
        }
        if after == Value::ZERO {
            self.raise_event(EventType::WalletDepleted);
        }
        self.wake_if_low();
    }

    pub(super) fn wake_if_low(&mut self) {
        self.wallet.changes.woken |=
            self.wallet.wake_at_or_below.is_some_and(|mark| self.balance() <= mark);
    }

    /// Raises a `wallet.*` event.
    pub(crate) fn raise_event(&mut self, event_type: EventType) {
        let wallet = &*self.wallet;
        let event = WalletEvent {
            wallet_id: wallet.id,
            customer_id: &self.customer.customer_id,
            code: wallet.code.as_deref(),
            status: wallet.status,
            currency: &wallet.denomination.currency,
            credits_balance: wallet.denomination.credits_of(self.balance()),
        };
        self.writes.outbox.push(event_type, Some(wallet.customer_key), &event);
    }

    /// Freezes or unfreezes. Asking for the state that it is already in changes nothing.
    pub(crate) fn set_frozen(&mut self, frozen: bool) -> Result<()> {
        self.require_not_terminated()?;
        if frozen {
            self.set_status(WalletStatus::Frozen, EventType::WalletFrozen);
        } else {
            self.set_status(WalletStatus::Active, EventType::WalletUnfrozen);
            self.wake_if_low();
        }
        Ok(())
    }

    pub(super) fn set_status(&mut self, status: WalletStatus, event_type: EventType) {
        if self.wallet.status != status {
            self.wallet.status = status;
            self.wallet.changes.status_changed = true;
            self.raise_event(event_type);
        }
    }
}
