//! One wallet, open for writing: drawing on it, and telling others when it runs low.

use serde::Serialize;

use super::entry::{PendingWrites, Posting};
use super::{Cause, EntryType, LedgerError, Portion, Price, WaitingPeriod, Wallet, WalletStatus};
use crate::billing::customers::Customer;
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{GrantId, WalletId};
use crate::types::metadata::Metadata;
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
    /// The part of their amounts that was bought credit, with their sign.
    pub bought: Value,
}

#[derive(Serialize)]
struct WalletEvent<'a> {
    wallet_id: WalletId,
    customer_id: &'a str,
    code: Option<&'a str>,
    status: WalletStatus,
    currency: &'a Currency,
    credits_balance: Credits,
    metadata: Option<&'a Metadata>,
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
        // A wallet can be created with an expiry that has already come.
        if self.wallet.is_expired_at(self.now()) { Value::ZERO } else { self.wallet.balance() }
    }

    /// `CUSTOMER/CODE`, or the id of a wallet that has no code.
    pub(crate) fn name(&self) -> String {
        match &self.wallet.code {
            Some(code) => format!("{}/{code}", self.customer.customer_id),
            None => self.wallet.id.to_string(),
        }
    }

    /// Refuses a wallet that is terminated or has expired.
    pub(crate) fn require_alive(&self) -> Result<(), LedgerError> {
        match self.wallet.status_apart_from_expiry() {
            WalletStatus::Terminated => Err(LedgerError::WalletTerminated(self.name())),
            _ if self.wallet.is_expired_at(self.now()) => {
                Err(LedgerError::WalletExpired(self.name()))
            }
            _ => Ok(()),
        }
    }

    /// Refuses a wallet that may neither spend nor take new credit.
    pub(crate) fn require_usable(&self) -> Result<(), LedgerError> {
        self.require_alive()?;
        match self.wallet.status {
            WalletStatus::Frozen => Err(LedgerError::WalletFrozen(self.name())),
            _ => Ok(()),
        }
    }

    /// Whether `expiry` came so recently that late invoices may still want its credit.
    pub(super) fn is_in_grace(&self, expiry: Option<DateTime>) -> bool {
        expiry.is_some_and(|expiry| expiry <= self.now() && self.now() - expiry < self.writes.grace)
    }

    /// As [`Self::require_alive`], but a wallet that can still pay late invoices will do.
    pub(super) fn require_alive_or_in_grace(&self) -> Result<(), LedgerError> {
        match self.require_alive() {
            Err(LedgerError::WalletExpired(_)) if self.is_in_grace(self.wallet.expiration_at) => {
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Takes `value`, all or nothing, from the grants in draw order.
    pub(crate) fn draw(
        &mut self,
        value: Value,
        entry_type: EntryType,
        cause: Cause,
    ) -> Result<Vec<Portion>> {
        let portions = self.plan_draw(value)?;
        let before = self.balance();
        self.post_portions(&portions, entry_type, cause, |value| -value)?;
        self.report_fall_from(before);
        Ok(portions)
    }

    /// As [`Self::draw`], for a transfer. Each portion comes with the cost that it takes along.
    pub(crate) fn transfer_out(
        &mut self,
        value: Value,
        cause: Cause,
    ) -> Result<Vec<(Portion, Option<Price>)>> {
        let (portions, before) = (self.plan_draw(value)?, self.balance());
        let costs = self.post_transfer(&portions, cause)?;
        self.report_fall_from(before);
        Ok(portions.into_iter().zip(costs).collect())
    }

    pub(super) fn post_transfer(
        &mut self,
        portions: &[Portion],
        cause: Cause,
    ) -> Result<Vec<Option<Price>>> {
        let debit = |it: &Portion| (it.grant_id, Posting::new(EntryType::Debit, -it.value, cause));
        let mut costs = Vec::with_capacity(portions.len());
        self.post_each(portions.iter().map(debit), |_, cost| costs.push(cost))?;
        Ok(costs)
    }

    pub(super) fn plan_draw(&self, value: Value) -> Result<Vec<Portion>, LedgerError> {
        let grants = self.wallet.in_draw_order(|grant| grant.remaining > Value::ZERO);
        let offers =
            grants.iter().map(|grant| Portion { grant_id: grant.id, value: grant.remaining });
        self.take_from(offers, value)
    }

    /// The first `value` of `offers`, which must hold that much.
    pub(super) fn take_from(
        &self,
        offers: impl IntoIterator<Item = Portion>,
        value: Value,
    ) -> Result<Vec<Portion>, LedgerError> {
        let portions = Portion::first(offers, value);
        let available = Portion::total(&portions);
        if available < value {
            let credits = |value| self.wallet.denomination.credits_of(value);
            return Err(LedgerError::InsufficientCredit {
                wallet: self.name(),
                available: credits(available),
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
        self.post_movement(portions.iter().map(|portion| {
            (portion.grant_id, Posting::new(entry_type, signed(portion.value), cause))
        }))
    }

    /// Writes several entries as one transaction.
    pub(super) fn post_movement<'c>(
        &mut self,
        postings: impl Iterator<Item = (GrantId, Posting<'c>)>,
    ) -> Result<SequenceRange> {
        let (first_sequence, mut bought) = (self.wallet.head.sequence + 1, Value::ZERO);
        self.post_each(postings, |amount, cost| bought += cost.map_or(Value::ZERO, |_| amount))?;
        Ok(SequenceRange { first_sequence, last_sequence: self.wallet.head.sequence, bought })
    }

    /// The same, telling `posted` each entry's amount and cost.
    fn post_each<'c>(
        &mut self,
        postings: impl Iterator<Item = (GrantId, Posting<'c>)>,
        mut posted: impl FnMut(Value, Option<Price>),
    ) -> Result<()> {
        for (number, (grant, posting)) in postings.enumerate() {
            let posting = Posting { opens_transaction: number == 0, ..posting };
            posted(posting.amount, self.writes.post(self.wallet, grant, posting)?);
        }
        Ok(())
    }

    /// Writes a movement of one entry, and returns its cost.
    pub(super) fn post(
        &mut self,
        grant: GrantId,
        entry_type: EntryType,
        amount: Value,
        cause: Cause,
    ) -> Result<Option<Price>> {
        self.writes.post(self.wallet, grant, Posting::new(entry_type, amount, cause))
    }

    /// Raises the events and the wake-up that a fall from `before` to the present balance calls for.
    pub(super) fn report_fall_from(&mut self, before: Value) {
        let after = self.balance();
        if after >= before || self.wallet.status == WalletStatus::Terminated {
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

    /// Notes that a waiting period has been granted, bought or passed over.
    pub(crate) fn take_period(&mut self, period: &WaitingPeriod) {
        self.wallet.changes.periods_taken.insert(period.key());
    }

    /// In a wallet that has expired, this sets the status that late invoices go by.
    pub(super) fn set_status(&mut self, status: WalletStatus, event_type: EventType) {
        let current = self.wallet.status_at_expiry.as_mut().unwrap_or(&mut self.wallet.status);
        if std::mem::replace(current, status) != status {
            self.wallet.changes.status_changed_at = Some(self.now());
            self.raise_event(event_type);
        }
    }

    /// Raises `wallet.updated`, with the metadata that the wallet has from now on.
    pub(crate) fn announce_update(&mut self, metadata: Option<Metadata>) {
        self.wallet.metadata = metadata;
        self.raise_event(EventType::WalletUpdated);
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
            metadata: wallet.metadata.as_ref(),
        };
        self.writes.outbox.push(event_type, Some(wallet.customer_key), &event);
    }
}
