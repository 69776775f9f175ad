//! Credit that is lost: to expiry, to a void of its grant, or to the wallet's termination.

use serde::Serialize;

use super::{
    Cause, EntryType, Grant, GrantStatus, LedgerError, NewGrant, Portion, Reason, WalletStatus,
    WalletWriter,
};
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{GrantId, WalletId};
use crate::types::money::{Credits, Value};

#[derive(Serialize)]
struct GrantExpired<'a> {
    grant_id: GrantId,
    wallet_id: WalletId,
    customer_id: &'a str,
    expires_at: Option<DateTime>,
    forfeited_credits: Credits,
    rolled_over_credits: Credits,
}

impl WalletWriter<'_> {
    /// Whether `expiry` and the grace after it are both over.
    pub(crate) fn has_lapsed(&self, expiry: Option<DateTime>) -> bool {
        expiry.is_some_and(|expiry| expiry <= self.writes.lapsed_by)
    }

    /// Forfeits the open grants that have lapsed and that `chosen` picks. Returns their number.
    pub(crate) fn expire_lapsed(&mut self, chosen: impl Fn(&Grant) -> bool) -> usize {
        let (mut count, mut forfeited) = (0, Value::ZERO);
        for index in 0..self.wallet.grants.len() {
            let grant = &self.wallet.grants[index];
            if grant.status == GrantStatus::Open
                && self.has_lapsed(grant.expires_at)
                && chosen(grant)
            {
                count += 1;
                forfeited += self.expire(index, Value::ZERO);
            }
        }
        if forfeited > Value::ZERO && self.require_alive().is_ok() {
            // The balance really fell at the expiry; this is when anyone gets to hear of it.
            self.report_fall_from(self.balance() + forfeited);
        }
        count
    }

    /// Moves `rollover.value` of a lapsed grant into a new one, and forfeits the rest.
    pub(crate) fn roll_over(&mut self, id: GrantId, rollover: NewGrant) -> Result<()> {
        let index = self.index_of(id)?;
        self.post(index, EntryType::Adjustment, -rollover.value, Reason::Rollover.into());
        self.expire(index, rollover.value);
        self.deposit(rollover, Reason::Rollover.into())?;
        self.wake_if_low();
        Ok(())
    }

    fn expire(&mut self, index: usize, rolled_over: Value) -> Value {
        let forfeited = self.close_grant(index, Reason::Expiration.into());
        if forfeited + rolled_over > Value::ZERO {
            let (wallet, grant) = (&*self.wallet, &self.wallet.grants[index]);
            let event = GrantExpired {
                grant_id: grant.id,
                wallet_id: wallet.id,
                customer_id: &self.customer.customer_id,
                expires_at: grant.expires_at,
                forfeited_credits: wallet.denomination.credits_of(forfeited),
                rolled_over_credits: wallet.denomination.credits_of(rolled_over),
            };
            self.writes.outbox.push(EventType::GrantExpired, Some(wallet.customer_key), &event);
        }
        forfeited
    }

    /// Removes a grant's remainder for good. Voiding it again changes nothing.
    pub(crate) fn void_grant(&mut self, id: GrantId, note: Option<&str>) -> Result<()> {
        self.require_not_terminated()?;
        let index = self.index_of(id)?;
        let before = self.balance();
        let grant = &mut self.wallet.grants[index];
        match grant.status {
            GrantStatus::Open | GrantStatus::Spent => grant.edit().status = GrantStatus::Voided,
            GrantStatus::Voided => return Ok(()),
            other => return Err(LedgerError::GrantNotVoidable(other).into()),
        }
        let remaining = grant.remaining;
        if remaining > Value::ZERO {
            self.post(
                index,
                EntryType::Adjustment,
                -remaining,
                Cause { reason: Reason::GrantVoid, note, ..Cause::default() },
            );
        }
        self.report_fall_from(before);
        Ok(())
    }

    /// Releases the holds that were read, forfeits the balance, and ends the wallet for good.
    pub(crate) fn terminate(&mut self) -> Result<()> {
        self.release_holds(|_| true)?;
        let reason = if self.wallet.is_expired_at(self.now()) {
            Reason::Expiration
        } else {
            Reason::Termination
        };
        for index in 0..self.wallet.grants.len() {
            if self.wallet.grants[index].status == GrantStatus::Open {
                self.close_grant(index, reason.into());
            }
        }
        self.set_status(WalletStatus::Terminated, EventType::WalletTerminated);
        Ok(())
    }

    /// Reopens each grant that took value back or, if it was dead by then, forfeits what it took.
    pub(super) fn reopen_or_forfeit(
        &mut self,
        portions: &[Portion],
        cause: Cause,
        returned_at: DateTime,
    ) -> Result<()> {
        let lapsed_by = self.writes.lapsed_by - (self.now() - returned_at);
        for portion in portions {
            let index = self.index_of(portion.grant_id)?;
            let grant = &self.wallet.grants[index];
            let had_lapsed = self.wallet.expiry_of(grant).is_some_and(|expiry| expiry <= lapsed_by);
            let reason = if self.wallet.status == WalletStatus::Terminated {
                Reason::Termination
            } else if grant.status == GrantStatus::Voided {
                Reason::GrantVoid
            } else if grant.status == GrantStatus::Expired || had_lapsed {
                Reason::Expiration
            } else {
                self.wallet.grants[index].edit().status = GrantStatus::Open;
                continue;
            };
            self.close_grant(index, Cause { reason, ..cause });
        }
        Ok(())
    }

    /// Forfeits a grant's remainder, and returns it.
    pub(super) fn close_grant(&mut self, index: usize, cause: Cause) -> Value {
        let grant = self.wallet.grants[index].edit();
        if grant.status != GrantStatus::Voided {
            grant.status = GrantStatus::Expired;
        }
        let remaining = grant.remaining;
        if remaining > Value::ZERO {
            self.post(index, EntryType::Expire, -remaining, cause);
            self.wallet.changes.forfeited += remaining;
        }
        remaining
    }
}
