//! Credit coming in: new grants, credit that waits for its start, and bought credit that waits for
//! its payment.

use super::entry::Posting;
use super::grant::PendingChange;
use super::{
    Cause, EntryType, Grant, GrantKind, GrantStatus, LedgerError, NewGrant, Price, Reason,
    WalletWriter,
};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{GrantId, Id, InvoiceId};
use crate::types::money::{Cents, Value};

/// What became of bought credit when its payment arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ActivationOutcome {
    Usable,
    /// The wallet has been terminated or has expired, so the payment needs a refund.
    Forfeited,
    /// It had been activated before; nothing changed.
    Repeated,
}

impl WalletWriter<'_> {
    /// Adds credit, at once or from its `effective_at`. Whether the wallet may take it is for the
    /// caller to check.
    pub(crate) fn deposit(&mut self, grant: NewGrant, cause: Cause) -> Result<GrantId> {
        self.require_room_for(grant.value)?;
        if grant.effective_at.is_some_and(|start| start > self.now()) {
            return Ok(self.add_grant(grant, GrantStatus::Scheduled));
        }
        let has_expired = grant.expires_at.is_some_and(|expiry| expiry <= self.now());
        let id = self.deposit_now(grant, cause)?;
        if has_expired {
            self.expire_grant(id)?;
        }
        Ok(id)
    }

    /// Adds several grants as one transaction.
    pub(crate) fn deposit_together(&mut self, grants: Vec<NewGrant>, cause: Cause) -> Result<()> {
        self.require_room_for(grants.iter().map(|grant| grant.value).sum())?;
        for (number, grant) in grants.into_iter().enumerate() {
            let id = self.add_grant(grant, GrantStatus::Open);
            self.post_first_entry(id, EntryType::Credit, cause, number == 0)?;
        }
        Ok(())
    }

    /// Puts bought credit on the ledger, where it cannot be spent until [`Self::activate`].
    pub(crate) fn deposit_pending(&mut self, grant: NewGrant) -> Result<GrantId> {
        self.require_room_for(grant.value)?;
        let reason = purchase_reason(grant.package_code.as_deref());
        let id = self.add_grant(grant, GrantStatus::Pending);
        self.post_first_entry(id, EntryType::Pending, reason.into(), true)?;
        Ok(id)
    }

    pub(crate) fn require_room_for(&self, value: Value) -> Result<(), LedgerError> {
        let balance = (self.wallet.balance() + value).within_limit();
        balance.map(drop).map_err(|_| LedgerError::BalanceLimit(self.name()))
    }

    /// Adds credit, whatever its dates and the limit on balances say.
    pub(super) fn deposit_now(&mut self, grant: NewGrant, cause: Cause) -> Result<GrantId> {
        let entry_type = match cause.reason {
            Reason::ManualAdjustment => EntryType::Adjustment,
            _ => EntryType::Credit,
        };
        let id = self.add_grant(grant, GrantStatus::Open);
        self.post_first_entry(id, entry_type, cause, true)?;
        Ok(id)
    }

    /// Puts a scheduled grant on the ledger.
    pub(super) fn start_grant(&mut self, id: GrantId) -> Result<()> {
        let now = self.now();
        let grant = self.wallet.grant_mut(id)?.edit();
        (grant.status, grant.funded_at) = (GrantStatus::Open, now);
        self.post_first_entry(id, EntryType::Credit, Reason::Grant.into(), true)
    }

    fn add_grant(&mut self, new: NewGrant, status: GrantStatus) -> GrantId {
        let (id, now) = (GrantId::generate(), self.now().max(self.wallet.head.written_at));
        let is_a_periods_own = new.rule_id.is_some() && new.rollover_of.is_none();
        let currency = &self.wallet.denomination.currency;
        let face_value = (new.kind == GrantKind::Purchased && currency.is_money())
            .then(|| Price { cents: new.value.round(), currency: currency.clone() });
        let grant = Grant {
            id,
            wallet_id: self.wallet.id,
            sequence: 0,
            status,
            kind: new.kind,
            priority: new.priority,
            amount: new.value,
            remaining: Value::ZERO,
            held: Value::ZERO,
            cost: new.price.or(face_value).map(Into::into),
            effective_at: new.effective_at,
            expires_at: new.expires_at,
            period_end: new.expires_at.filter(|_| is_a_periods_own),
            funded_at: now,
            expired_at: None,
            forfeited: Value::ZERO,
            rolled_over: Value::ZERO,
            revoked: Value::ZERO,
            shortfall: Value::ZERO,
            revoked_rollover: Value::ZERO,
            rollover_cap: None,
            rollover_of: new.rollover_of,
            valid_days: new.valid_days,
            rule_id: new.rule_id,
            package_code: new.package_code,
            metadata: new.metadata,
            change: PendingChange::Insert { origin: Box::new(new.origin), created_at: now },
        };
        self.wallet.grants.insert(id, grant);
        id
    }

    fn post_first_entry(
        &mut self,
        id: GrantId,
        entry_type: EntryType,
        cause: Cause,
        opens_transaction: bool,
    ) -> Result<()> {
        let sequence = self.wallet.head.sequence + 1;
        let grant = self.wallet.grant_mut(id)?.edit();
        grant.sequence = sequence;
        let posting =
            Posting { opens_transaction, ..Posting::new(entry_type, grant.amount, cause) };
        self.wallet.changes.took_deposit = true;
        self.writes.post(self.wallet, id, posting).map(drop)
    }

    /// Says what was in the end paid for a purchase that is about to be activated or restored. Cost
    /// that has been spent is booked, so only the credit that is restored takes up a difference.
    pub(crate) fn set_price_paid(&mut self, id: GrantId, paid: Cents) -> Result<()> {
        let grant = self.wallet.grant_mut(id)?.edit();
        let Some(cost) = &mut grant.cost else { return Ok(()) };
        if matches!(grant.status, GrantStatus::Pending | GrantStatus::Cancelled) {
            cost.price.cents = paid;
        } else if grant.revoked > grant.shortfall {
            let difference = (paid - cost.price.cents).max(-cost.revoked);
            cost.price.cents += difference;
            cost.revoked += difference;
        }
        Ok(())
    }

    /// Makes bought credit usable. Money that has arrived always counts, so this also revives a
    /// purchase that was cancelled.
    pub(crate) fn activate(
        &mut self,
        id: GrantId,
        invoice_id: Option<InvoiceId>,
    ) -> Result<ActivationOutcome> {
        let (now, grant) = (self.now(), self.wallet.grant(id)?);
        if !matches!(grant.status, GrantStatus::Pending | GrantStatus::Cancelled) {
            return Ok(ActivationOutcome::Repeated);
        }
        let expires_at = self.expiry_once_paid(grant);
        let grant = self.wallet.grant_mut(id)?.edit();
        (grant.status, grant.funded_at, grant.expires_at) = (GrantStatus::Open, now, expires_at);
        grant.period_end = grant.period_end.and(expires_at);
        let (amount, reason) = (grant.amount, purchase_reason(grant.package_code.as_deref()));
        let cause = Cause { reason, invoice_id, ..Cause::default() };
        self.post(id, EntryType::Credit, amount, cause)?;
        self.wallet.changes.took_deposit = true;

        let reason = match self.require_alive() {
            Ok(()) => return Ok(ActivationOutcome::Usable),
            Err(LedgerError::WalletExpired(_)) => Reason::Expiration,
            Err(_) => Reason::Termination,
        };
        // The payment is owed back, so no late invoice may have this credit.
        self.forfeit(id, Cause { reason, is_refund_due: true, ..cause })?;
        Ok(ActivationOutcome::Forfeited)
    }

    /// Restores bought credit whose payment was reversed and has been made again, leaving `revoked`
    /// of it taken back. It is treated as any credit that is paid for late.
    pub(crate) fn reactivate(
        &mut self,
        id: GrantId,
        revoked: Value,
        cause: Cause,
    ) -> Result<ActivationOutcome> {
        let (now, grant) = (self.now(), self.wallet.grant(id)?);
        let was_unused = grant.shortfall == Value::ZERO && grant.expired_at.is_none();
        let cause = Cause { is_refund_due: was_unused && self.require_alive().is_err(), ..cause };
        // Credit that expired while the customer had it has had its life.
        if grant.expired_at.is_none() && grant.status != GrantStatus::Voided {
            let expires_at = self.expiry_once_paid(grant);
            let grant = self.wallet.grant_mut(id)?.edit();
            (grant.status, grant.funded_at, grant.expires_at) =
                (GrantStatus::Open, now, expires_at);
            grant.period_end = grant.period_end.and(expires_at);
        }
        self.set_revoked(id, revoked, cause)?;
        if self.wallet.grant(id)?.status == GrantStatus::Open {
            self.reopen_or_forfeit(id, cause)?;
        }
        if !cause.is_refund_due {
            return Ok(ActivationOutcome::Usable);
        }
        // The payment is owed back, so no late invoice may have this credit.
        self.wallet.grant_mut(id)?.edit().expired_at = None;
        Ok(ActivationOutcome::Forfeited)
    }

    /// A package's days count from the payment, and a period's credit that is paid for late lasts
    /// to the end of the present period.
    fn expiry_once_paid(&self, grant: &Grant) -> Option<DateTime> {
        let now = self.now();
        match (grant.valid_days, grant.expires_at, self.wallet.rule_of(grant)) {
            (Some(days), _, _) => now.checked_add_signed(chrono::TimeDelta::days(days.into())),
            (None, Some(expiry), Some(rule)) if expiry <= now => {
                Some(rule.periods(self.customer.timezone).next_start_after(now))
            }
            (None, expiry, _) => expiry,
        }
    }

    /// Drops bought credit that will not be paid for. Returns whether it was still pending.
    pub(crate) fn cancel_pending(
        &mut self,
        id: GrantId,
        invoice_id: Option<InvoiceId>,
    ) -> Result<bool> {
        let grant = self.wallet.grant_mut(id)?;
        if grant.status != GrantStatus::Pending {
            return Ok(false);
        }
        grant.edit().status = GrantStatus::Cancelled;
        let amount = -grant.amount;
        let cause = Cause { reason: Reason::PurchaseCancelled, invoice_id, ..Cause::default() };
        self.post(id, EntryType::Pending, amount, cause)?;
        Ok(true)
    }
}

fn purchase_reason(package_code: Option<&str>) -> Reason {
    if package_code.is_some() { Reason::PackagePurchase } else { Reason::Purchase }
}
