//! Credit at the end of its life: rolled over, or forfeited to an expiry, a void or a termination.

use serde::Serialize;

use super::{
    Cause, EntryType, Grant, GrantKind, GrantSource, GrantStatus, LedgerError, NewGrant, Reason,
    WalletStatus, WalletWriter,
};
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, InvoiceId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Credits, Value};

#[derive(Serialize)]
struct GrantExpired<'a> {
    grant_id: GrantId,
    wallet_id: WalletId,
    customer_id: &'a str,
    expires_at: Option<DateTime>,
    forfeited_credits: Credits,
    rolled_over_credits: Credits,
    metadata: Option<&'a Metadata>,
}

impl WalletWriter<'_> {
    /// Ends an open grant whose own expiry has come. Returns the rollover that it leaves, if any.
    pub(super) fn expire_grant(&mut self, id: GrantId) -> Result<Option<GrantId>> {
        let remaining = self.wallet.grant(id)?.remaining;
        let rollover = self.roll_over(id, None)?;
        let forfeited = self.forfeit_expired(id, Cause::default())?;
        if remaining > Value::ZERO {
            let (wallet, grant) = (&*self.wallet, self.wallet.grant(id)?);
            let event = GrantExpired {
                grant_id: id,
                wallet_id: wallet.id,
                customer_id: &self.customer.customer_id,
                expires_at: grant.expires_at,
                forfeited_credits: wallet.denomination.credits_of(forfeited),
                rolled_over_credits: wallet.denomination.credits_of(remaining - forfeited),
                metadata: grant.metadata.as_ref(),
            };
            self.writes.outbox.push(EventType::GrantExpired, Some(wallet.customer_key), &event);
        }
        Ok(rollover)
    }

    /// Moves as much of an expired grant's remainder into the next period as its rule allows.
    pub(super) fn roll_over(
        &mut self,
        id: GrantId,
        invoice_id: Option<InvoiceId>,
    ) -> Result<Option<GrantId>> {
        let Some(rollover) = self.rollover_from(self.wallet.grant(id)?) else { return Ok(None) };
        let cause = Cause { reason: Reason::Rollover, invoice_id, ..Cause::default() };
        let price = self.post(id, EntryType::Adjustment, -rollover.value, cause)?;
        let grant = self.wallet.grant_mut(id)?.edit();
        grant.rolled_over += rollover.value;
        grant.expired_at = grant.expires_at;
        self.deposit_now(NewGrant { price, ..rollover }, cause).map(Some)
    }

    fn rollover_from(&self, grant: &Grant) -> Option<NewGrant> {
        let (period_end, expiry) = grant.period_end.zip(grant.expires_at)?;
        let rule = self.wallet.rule_of(grant)?;
        let cap = self
            .wallet
            .denomination
            .value_of(grant.rollover_cap.or(rule.rollover_max_credits)?)
            .ok()?;
        let value = grant.remaining.min(cap - grant.rolled_over - grant.revoked_rollover);
        let next_period = rule.periods(self.customer.timezone).starting_at(period_end);
        // An expiry that was edited rolls over only if it falls in the next period.
        let rolls_over = value > Value::ZERO
            && (next_period.start..next_period.end).contains(&expiry)
            && rule.covers(period_end)
            && !self.wallet.is_expired_at(expiry);
        rolls_over.then(|| NewGrant {
            effective_at: Some(expiry),
            expires_at: Some(next_period.end),
            rule_id: Some(rule.id),
            rollover_of: Some(grant.id),
            ..NewGrant::new(value, GrantKind::Rollover, GrantSource::Interval)
        })
    }

    /// Forfeits the remainder of a grant that has expired, in a way that late invoices can undo.
    pub(super) fn forfeit_expired(&mut self, id: GrantId, cause: Cause) -> Result<Value> {
        let expiry = self.wallet.expiry_of(self.wallet.grant(id)?);
        let forfeited = self.forfeit(id, Cause { reason: Reason::Expiration, ..cause })?;
        if forfeited > Value::ZERO {
            self.wallet.grant_mut(id)?.edit().expired_at = expiry;
        }
        Ok(forfeited)
    }

    /// Closes a grant, forfeits its remainder, and returns that.
    pub(super) fn forfeit(&mut self, id: GrantId, cause: Cause) -> Result<Value> {
        let grant = self.wallet.grant_mut(id)?.edit();
        let remaining = grant.remaining;
        grant.forfeited += remaining;
        grant.status = match grant.status {
            GrantStatus::Voided => GrantStatus::Voided,
            _ if remaining == Value::ZERO && grant.expired_at.is_none() => GrantStatus::Spent,
            _ => GrantStatus::Expired,
        };
        if remaining > Value::ZERO {
            self.post(id, EntryType::Expire, -remaining, cause)?;
            self.wallet.changes.forfeited += remaining;
        }
        Ok(remaining)
    }

    /// Releases the holds that were read, forfeits the balance, and terminates the wallet.
    pub(super) fn close(&mut self, reason: Reason) -> Result<()> {
        let status = self.wallet.status;
        for id in Vec::from_iter(self.wallet.holds.keys().copied()) {
            self.end_hold(id)?;
        }
        let open = self.wallet.in_draw_order(|grant| grant.status == GrantStatus::Open);
        for id in Vec::from_iter(open.iter().map(|grant| grant.id)) {
            match reason {
                Reason::Expiration => self.forfeit_expired(id, Cause::default())?,
                _ => self.forfeit(id, reason.into())?,
            };
        }
        self.wallet.rules.iter_mut().for_each(|rule| rule.next_period_at = None);
        self.wallet.changes.schedules_moved = true;
        self.wallet.waiting_periods.clear();
        self.set_status(WalletStatus::Terminated, EventType::WalletTerminated);
        self.wallet.status_at_expiry = (reason == Reason::Expiration).then_some(status);
        Ok(())
    }

    /// Removes a grant's remainder, and what is held of it, so it must have been read as a purchase
    /// is. Voiding it again changes nothing. In its grace an expired grant can be voided too, so that
    /// no late invoice takes it back.
    pub(crate) fn void_grant(&mut self, id: GrantId, note: Option<&str>) -> Result<()> {
        self.require_alive_or_in_grace()?;
        let grant = self.wallet.grant(id)?;
        match grant.status {
            GrantStatus::Open | GrantStatus::Spent | GrantStatus::Scheduled => {}
            GrantStatus::Expired if self.is_in_grace(grant.expired_at) => {}
            // The first release left the held part of a voided grant alone.
            GrantStatus::Voided => {
                self.release_held_part(id, grant.amount)?;
                return self.forfeit(id, Cause { note, ..Reason::GrantVoid.into() }).map(drop);
            }
            other => return Err(LedgerError::GrantNotVoidable(other).into()),
        }
        self.withdraw_grant(id, note).map(drop)
    }

    /// Voids a grant that should never have been made, whatever has become of it and its wallet.
    /// Even expired, it could otherwise still pay an invoice that arrived in time. Returns the
    /// credit that was removed.
    pub(crate) fn withdraw_grant(&mut self, id: GrantId, note: Option<&str>) -> Result<Value> {
        let before = self.balance();
        self.release_held_part(id, self.wallet.grant(id)?.amount)?;
        let grant = self.wallet.grant_mut(id)?.edit();
        grant.status = GrantStatus::Voided;
        let remaining = grant.remaining;
        grant.forfeited += remaining;
        if remaining > Value::ZERO {
            let cause = Cause { reason: Reason::GrantVoid, note, ..Cause::default() };
            self.post(id, EntryType::Adjustment, -remaining, cause)?;
        }
        self.report_fall_from(before);
        self.announce_grant(EventType::GrantVoided, id, remaining)?;
        Ok(remaining)
    }

    /// Moves or removes an expiry that has not come yet. One in the past ends the grant now.
    pub(crate) fn set_expiry(&mut self, id: GrantId, expiry: Option<DateTime>) -> Result<()> {
        self.require_alive()?;
        let (now, before) = (self.now(), self.balance());
        let grant = self.wallet.grant_mut(id)?;
        match grant.status {
            _ if grant.expires_at == expiry => return Ok(()),
            GrantStatus::Spent if grant.expires_at.is_some_and(|expiry| expiry <= now) => {
                return Err(LedgerError::GrantNotEditable(GrantStatus::Expired).into());
            }
            GrantStatus::Open | GrantStatus::Spent | GrantStatus::Scheduled => {}
            other => return Err(LedgerError::GrantNotEditable(other).into()),
        }
        if grant.status == GrantStatus::Scheduled
            && expiry.is_some()
            && expiry <= grant.effective_at
        {
            return Err(Error::invalid("expires_at", "must be after effective_at"));
        }
        grant.edit().expires_at = expiry.map(|expiry| expiry.max(now));
        if grant.status == GrantStatus::Open && grant.expires_at == Some(now) {
            self.expire_grant(id)?;
            self.report_fall_from(before);
        }
        Ok(())
    }
}
