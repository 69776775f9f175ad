//! Credit coming in: new grants, bought credit that waits for its payment, and returns.

use super::grant::PendingChange;
use super::{
    Cause, EntryType, Grant, GrantStatus, LedgerError, NewGrant, Portion, Reason, SequenceRange,
    WalletWriter,
};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{GrantId, Id, InvoiceId};
use crate::types::money::Value;

/// What became of bought credit when its payment arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ActivationOutcome {
    Usable,
    /// The wallet has been terminated or has expired, so the payment needs a refund.
    Forfeited,
    /// It had landed before; nothing changed.
    Repeated,
}

impl WalletWriter<'_> {
    /// Adds credit. Whether the wallet may take it is for the caller to check.
    pub(crate) fn deposit(
        &mut self,
        grant: NewGrant,
        cause: Cause,
    ) -> Result<GrantId, LedgerError> {
        let entry_type = if cause.reason == Reason::ManualAdjustment {
            EntryType::Adjustment
        } else {
            EntryType::Credit
        };
        self.add_grant(grant, GrantStatus::Open, entry_type, cause)
    }

    /// Puts bought credit on the ledger, where it cannot be spent until [`Self::activate`].
    pub(crate) fn deposit_pending(&mut self, grant: NewGrant) -> Result<GrantId, LedgerError> {
        let reason = purchase_reason(grant.package_code.as_deref());
        self.add_grant(grant, GrantStatus::Pending, EntryType::Pending, reason.into())
    }

    fn add_grant(
        &mut self,
        new: NewGrant,
        status: GrantStatus,
        entry_type: EntryType,
        cause: Cause,
    ) -> Result<GrantId, LedgerError> {
        // A rollover only moves credit that the wallet had a moment ago.
        if cause.reason != Reason::Rollover
            && (self.wallet.head.balance + new.value).within_limit().is_err()
        {
            return Err(LedgerError::BalanceLimit(self.name()));
        }
        let id = GrantId::generate();
        let index = self.wallet.insert_grant(Grant {
            id,
            wallet_id: self.wallet.id,
            sequence: self.wallet.head.sequence + 1,
            status,
            kind: new.kind,
            priority: new.priority,
            amount: new.value,
            remaining: Value::ZERO,
            expires_at: new.expires_at,
            valid_days: new.valid_days,
            rule_id: new.rule_id,
            package_code: new.package_code,
            change: PendingChange::Insert(Box::new(new.origin)),
        });
        self.post(index, entry_type, new.value, cause);
        self.wallet.changes.took_deposit = true;
        Ok(id)
    }

    /// Makes bought credit usable until `expires_at`. Money that has arrived always counts, so
    /// this also revives a purchase that was cancelled.
    pub(crate) fn activate(
        &mut self,
        id: GrantId,
        expires_at: Option<DateTime>,
        invoice_id: Option<InvoiceId>,
    ) -> Result<ActivationOutcome> {
        let index = self.index_of(id)?;
        if !matches!(
            self.wallet.grants[index].status,
            GrantStatus::Pending | GrantStatus::Cancelled
        ) {
            return Ok(ActivationOutcome::Repeated);
        }
        let mut grant = self.wallet.grants.remove(index);
        grant.edit().status = GrantStatus::Open;
        grant.expires_at = expires_at;
        let (amount, reason) = (grant.amount, purchase_reason(grant.package_code.as_deref()));
        let index = self.wallet.insert_grant(grant);
        let cause = Cause { reason, invoice_id, ..Cause::default() };
        self.post(index, EntryType::Credit, amount, cause);
        self.wallet.changes.took_deposit = true;

        let reason = match self.require_alive() {
            Ok(()) => return Ok(ActivationOutcome::Usable),
            Err(LedgerError::WalletExpired(_)) => Reason::Expiration,
            Err(_) => Reason::Termination,
        };
        self.close_grant(index, Cause { reason, ..cause });
        Ok(ActivationOutcome::Forfeited)
    }

    /// Drops bought credit that will not be paid for. Returns whether it was still pending.
    pub(crate) fn cancel_pending(
        &mut self,
        id: GrantId,
        invoice_id: Option<InvoiceId>,
    ) -> Result<bool> {
        let index = self.index_of(id)?;
        let grant = &mut self.wallet.grants[index];
        if grant.status != GrantStatus::Pending {
            return Ok(false);
        }
        grant.edit().status = GrantStatus::Cancelled;
        let amount = -grant.amount;
        self.post(
            index,
            EntryType::Pending,
            amount,
            Cause { reason: Reason::PurchaseCancelled, invoice_id, ..Cause::default() },
        );
        Ok(true)
    }

    /// Returns value to the grants it came from. What returns to a dead grant is forfeited at once.
    pub(crate) fn return_portions(
        &mut self,
        portions: &[Portion],
        entry_type: EntryType,
        cause: Cause,
    ) -> Result<SequenceRange> {
        let span = self.post_portions(portions, entry_type, cause, |value| value)?;
        self.reopen_or_forfeit(portions, cause, self.now())?;
        Ok(span)
    }
}

fn purchase_reason(package_code: Option<&str>) -> Reason {
    if package_code.is_some() { Reason::PackagePurchase } else { Reason::Purchase }
}
