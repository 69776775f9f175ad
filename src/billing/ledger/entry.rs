//! Ledger entries: their types and causes, and the writes that wait for the end of a transaction.

use chrono::TimeDelta;
use sqlx::types::Json;

use super::price::{self, CostTotals};
use super::{Price, Wallet};
use crate::platform::db::{CopyRows, row};
use crate::platform::events::Outbox;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{
    CustomerKey, EntryId, GrantId, HoldId, Id, InvoiceId, TransferId, WalletId,
};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency, Value};
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum EntryType as "entry_type", "SCREAMING_SNAKE_CASE" {
        Credit,
        Debit,
        Hold,
        Release,
        Expire,
        Adjustment,
        Pending,
    }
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
        ForfeitReversal,
        InvoiceReturn,
        CreditNote,
        Overpayment,
        PaymentReversal,
        Refund,
        Dispute,
        Shortfall,
        UsageReversal,
        AdjustmentReversal,
    }
}

impl Reason {
    fn is_consumption(self) -> bool {
        matches!(
            self,
            Self::InvoiceSettlement
                | Self::InvoiceVoid
                | Self::InvoiceReturn
                | Self::UsageDeduction
                | Self::UsageReversal
        )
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
    pub metadata: Option<&'a Metadata>,
    /// The sequence of the entry that an operator is reversing.
    pub reverses: Option<i64>,
    /// The credit was paid for after its wallet had ended, so its payment is owed back.
    pub is_refund_due: bool,
}

impl From<Reason> for Cause<'_> {
    fn from(reason: Reason) -> Self {
        Self { reason, ..Self::default() }
    }
}

row! {
    struct EntryRow<'a> {
        id: EntryId,
        wallet_id: WalletId,
        sequence: i64,
        customer_key: CustomerKey,
        created_at: DateTime,
        grant_id: GrantId,
        r#type: EntryType,
        reason: Reason,
        transaction_count: i64,
        consumed_total: Value,
        amount: Value,
        balance_before: Value,
        balance_after: Value,
        invoice_id: Option<InvoiceId>,
        hold_id: Option<HoldId>,
        transfer_id: Option<TransferId>,
        usage_event_id: Option<&'a str>,
        feature_id: Option<&'a str>,
        note: Option<&'a str>,
        actor: Option<&'a str>,
        metadata: Option<&'a Metadata>,
        reverses: Option<i64>,
        cost_cents: Option<Cents>,
        cost_currency: Option<&'a Currency>,
        held_after: Option<Value>,
        costs_after: Option<Json<&'a CostTotals>>,
        booked_at: Option<DateTime>,
        is_refund_due: Option<bool>,
        streak: Option<i32>,
    }
}

/// The entries, events and served periods of one transaction.
pub(super) struct PendingWrites {
    /// The moment at which things happen. While books catch up, it steps through the past.
    pub now: DateTime,
    /// When entries count in reports, if that is before they happen.
    pub booked_at: Option<DateTime>,
    /// The setting `expiry.grace`.
    pub grace: TimeDelta,
    pub actor: Option<String>,
    pub outbox: Outbox,
    pub entries: CopyRows,
    pub served_periods: CopyRows,
}

impl PendingWrites {
    pub(crate) fn new(now: DateTime, grace: TimeDelta, actor: Option<&str>) -> Self {
        Self {
            now,
            booked_at: None,
            grace,
            actor: actor.map(Into::into),
            outbox: Outbox::new(now),
            entries: CopyRows::new("ledger_entries"),
            served_periods: CopyRows::new("served_periods"),
        }
    }

    /// The one place where a balance changes: the grant and the ledger move together. Returns the
    /// cost that moved with bought credit, without its sign.
    pub(crate) fn post(
        &mut self,
        wallet: &mut Wallet,
        grant_id: GrantId,
        posting: Posting,
    ) -> Result<Option<Price>> {
        let Posting { entry_type, amount, cause, opens_transaction, .. } = posting;
        let change = if entry_type == EntryType::Pending { Value::ZERO } else { amount };
        let is_hold = matches!(entry_type, EntryType::Hold | EntryType::Release);
        let grant = wallet.grant_mut(grant_id)?;
        grant.add_to_remainder(change);
        if is_hold {
            grant.edit().held -= amount;
        }
        let cost = grant.move_cost(&posting);
        let expiry = grant.expires_at.into_iter().chain(wallet.expiration_at).min();
        let head = &mut wallet.head;
        if is_hold {
            head.held -= amount;
        }
        if let Some(cost) = &cost {
            price::add_to_totals(&mut head.costs, cost);
        }
        let balance_before = head.balance;
        head.sequence += 1;
        head.balance += change;
        head.is_forfeit = entry_type == EntryType::Expire;
        if cause.reason.is_consumption() {
            head.consumed -= amount;
        }
        if opens_transaction && cause.reason.shows_as_transaction(entry_type) {
            head.transaction_count += 1;
        }
        // Searches by time rely on this, even if the server's clock is stepped back.
        let at = head.written_at.max(self.now);
        let is_routine = posting.is_routine() && expiry.is_none_or(|expiry| at < expiry);
        let earlier = if at.date_naive() == head.written_at.date_naive() { head.streak } else { 0 };
        head.streak = if is_routine { earlier + 1 } else { 0 };
        head.written_at = at;
        self.entries.push(EntryRow {
            id: EntryId::generate(),
            wallet_id: wallet.id,
            sequence: head.sequence,
            customer_key: wallet.customer_key,
            created_at: head.written_at,
            grant_id,
            r#type: entry_type,
            reason: cause.reason,
            transaction_count: head.transaction_count,
            consumed_total: head.consumed,
            amount,
            balance_before,
            balance_after: head.balance,
            invoice_id: cause.invoice_id,
            hold_id: cause.hold_id,
            transfer_id: cause.transfer_id,
            usage_event_id: cause.usage_event_id,
            feature_id: cause.feature_id,
            note: cause.note,
            actor: self.actor.as_deref(),
            metadata: cause.metadata,
            reverses: cause.reverses,
            cost_cents: cost.as_ref().map(|cost| cost.cents),
            cost_currency: cost.as_ref().map(|cost| &cost.currency),
            held_after: (head.held != Value::ZERO).then_some(head.held),
            costs_after: (!head.costs.is_empty()).then_some(Json(&head.costs)),
            booked_at: self.booked_at,
            is_refund_due: (cause.is_refund_due && entry_type == EntryType::Expire).then_some(true),
            streak: (head.streak > 0).then_some(head.streak),
        });
        Ok(cost.map(|cost| Price { cents: cost.cents.max(-cost.cents), ..cost }))
    }
}

pub(super) struct Posting<'a> {
    pub entry_type: EntryType,
    /// Signed.
    pub amount: Value,
    pub cause: Cause<'a>,
    /// False for the later entries of one movement over several grants.
    pub opens_transaction: bool,
    /// For spent credit that comes back, the cost that it took with it.
    pub returned_cost: Option<Cents>,
}

impl<'a> Posting<'a> {
    pub(super) fn new(entry_type: EntryType, amount: Value, cause: Cause<'a>) -> Self {
        Self { entry_type, amount, cause, opens_transaction: true, returned_cost: None }
    }

    /// Whether a report can tell what it did from the running totals alone.
    fn is_routine(&self) -> bool {
        match self.entry_type {
            EntryType::Debit => {
                matches!(self.cause.reason, Reason::InvoiceSettlement | Reason::UsageDeduction)
            }
            EntryType::Hold | EntryType::Release => !self.cause.reason.is_consumption(),
            _ => false,
        }
    }

    /// The same for credit that comes back with `cost`.
    pub(super) fn returning(self, cost: Cents) -> Self {
        Self { returned_cost: Some(cost), ..self }
    }
}
