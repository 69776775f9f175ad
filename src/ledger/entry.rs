//! Ledger entries: their types and causes, and the journal that gathers them.

use super::{Grant, Wallet};
use crate::calendar::DateTime;
use crate::db::CopyRows;
use crate::events::Outbox;
use crate::ids::{EntryId, HoldId, Id, InvoiceId, TransferId};
use crate::money::Value;
use crate::text::word_enum;

word_enum! {
    pub(crate) enum EntryType as "entry_type", "SCREAMING_SNAKE_CASE" { Credit, Debit, Hold, Release, Expire, Adjustment, Pending }
}

word_enum! {
    #[derive(Default)]
    pub(crate) enum Reason as "entry_reason", "SCREAMING_SNAKE_CASE" {
        #[default]
        Grant,
        Rollover,
        Purchase,
        PackagePurchase,
        PurchaseCancelled,
        InvoiceSettlement,
        InvoiceVoid,
        UsageDeduction,
        Reservation,
        Transfer,
        ManualAdjustment,
        GrantVoid,
        Expiration,
        Termination,
    }
}

impl Reason {
    fn is_consumption(self) -> bool {
        matches!(self, Self::InvoiceSettlement | Self::InvoiceVoid | Self::UsageDeduction)
    }

    /// Whether an entry shows in the transactions view. A hold moves nothing for good, and a
    /// purchase shows once, from its first entry on.
    pub(crate) fn shows_as_transaction(self, entry_type: EntryType) -> bool {
        match self {
            Self::Reservation | Self::PurchaseCancelled => false,
            Self::Purchase | Self::PackagePurchase => entry_type == EntryType::Pending,
            _ => true,
        }
    }
}

/// Why an entry is written. A rule or a top-up is recorded on the entry's grant.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cause<'a> {
    pub reason: Reason,
    pub invoice_id: Option<InvoiceId>,
    pub hold_id: Option<HoldId>,
    pub transfer_id: Option<TransferId>,
    pub usage_event_id: Option<&'a str>,
    pub feature_id: Option<&'a str>,
    pub note: Option<&'a str>,
}

impl From<Reason> for Cause<'_> {
    fn from(reason: Reason) -> Self {
        Self { reason, ..Self::default() }
    }
}

/// The entries and events of one transaction, and the moment at which they all happen.
pub(super) struct Journal {
    pub now: DateTime,
    /// Whatever expired by this time is past its grace too.
    pub lapsed_by: DateTime,
    pub outbox: Outbox,
    pub entries: CopyRows,
    actor: Option<String>,
}

impl Journal {
    pub(crate) fn new(now: DateTime, lapsed_by: DateTime, actor: Option<&str>) -> Self {
        let entries = CopyRows::new(
            "ledger_entries (id, wallet_id, sequence, customer_key, created_at, grant_id, type, reason, \
             transaction_count, consumed_total, amount, balance_before, balance_after, invoice_id, \
             hold_id, transfer_id, usage_event_id, feature_id, note, actor)",
        );
        Self { now, lapsed_by, outbox: Outbox::new(now), entries, actor: actor.map(Into::into) }
    }

    /// The one place where a balance changes: the grant and the ledger move together.
    pub(crate) fn post(&mut self, wallet: &mut Wallet, grant_index: usize, posting: Posting) {
        let Posting { entry_type, amount, cause, opens_transaction } = posting;
        let grant: &mut Grant = wallet.grants[grant_index].edit();
        let head = &mut wallet.head;
        let balance_before = head.balance;
        head.sequence += 1;
        if entry_type != EntryType::Pending {
            grant.remaining += amount;
            head.balance += amount;
        }
        if cause.reason.is_consumption() {
            head.consumed -= amount;
        }
        if opens_transaction && cause.reason.shows_as_transaction(entry_type) {
            head.transaction_count += 1;
        }
        // Searches by time rely on this, even if the server's clock is stepped back.
        let created_at = head.written_at.map_or(self.now, |last| last.max(self.now));
        self.entries.push(&[
            &EntryId::generate(),
            &wallet.id,
            &head.sequence,
            &wallet.customer_key,
            &created_at,
            &grant.id,
            &entry_type,
            &cause.reason,
            &head.transaction_count,
            &head.consumed,
            &amount,
            &balance_before,
            &head.balance,
            &cause.invoice_id,
            &cause.hold_id,
            &cause.transfer_id,
            &cause.usage_event_id,
            &cause.feature_id,
            &cause.note,
            &self.actor,
        ]);
    }
}

pub(super) struct Posting<'a> {
    pub entry_type: EntryType,
    /// Signed.
    pub amount: Value,
    pub cause: Cause<'a>,
    /// False for the later entries of one movement over several grants.
    pub opens_transaction: bool,
}
