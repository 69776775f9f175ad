//! Which of a wallet's credit an invoice may have, and drawing it.
//!
//! An invoice is settled as of a moment that may be past. Credit that has expired since is taken
//! back from where it went: first what was forfeited, and then what rolled over and is unspent.

use chrono::TimeDelta;

use super::entry::Posting;
use super::{
    Cause, EntryType, Grant, GrantStatus, Portion, Reason, SequenceRange, Wallet, WalletWriter,
};
use crate::types::calendar::{DateTime, INSTANT};
use crate::types::error::Result;
use crate::types::ids::{GrantId, InvoiceId};
use crate::types::money::{Cents, Value};

/// The times of an invoice that decide which credit pays it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InvoiceTimes {
    pub period_end: Option<DateTime>,
    pub arrived_at: DateTime,
    pub finalize_at: Option<DateTime>,
}

/// The moment as of which an invoice is settled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SettlementTime {
    /// Credit that had not expired by then pays.
    pub as_of: DateTime,
    /// Credit of a period that starts after this never pays.
    last_start: DateTime,
    /// The invoice came within the grace after its period, so that period's credit goes first.
    is_in_time: bool,
}

impl SettlementTime {
    pub(super) fn of(invoice: InvoiceTimes, grace: TimeDelta, now: DateTime) -> Self {
        match invoice.period_end {
            None => Self { as_of: now, last_start: now, is_in_time: false },
            Some(end) if invoice.arrived_at - end < grace => Self::on_time(end, now),
            // It missed its own period's grace, so it gets what it would have when it fell due.
            // That includes credit that expired later, whose own grace had not run out.
            Some(end) => {
                let due = invoice.finalize_at.unwrap_or(invoice.arrived_at).max(invoice.arrived_at);
                let as_of = (due.min(now) - grace).max(end - INSTANT).min(now);
                Self { as_of, last_start: due.max(as_of), is_in_time: false }
            }
        }
    }

    /// The same, but with no credit that had expired by `time`.
    pub(super) fn not_before(self, time: DateTime) -> Self {
        Self { as_of: self.as_of.max(time), ..self }
    }

    /// That of an invoice that came in time for the period that ends at `period_end`.
    pub(crate) fn on_time(period_end: DateTime, now: DateTime) -> Self {
        let as_of = (period_end - INSTANT).min(now);
        Self { as_of, last_start: as_of, is_in_time: true }
    }
}

/// What a wallet can put toward an invoice.
#[derive(Debug, Default)]
pub(crate) struct InvoiceCredit {
    /// What would have paid on time, in draw order.
    pub own: Vec<Portion>,
    /// Credit of no period that has come since. It pays only what no wallet's own credit does.
    pub later: Vec<Portion>,
}

impl InvoiceCredit {
    pub(crate) fn portions(&self) -> impl Iterator<Item = Portion> {
        self.own.iter().chain(&self.later).copied()
    }
}

impl Wallet {
    /// The grants that have expired since `time.as_of` must have been read.
    pub(crate) fn invoice_credit(&self, time: SettlementTime) -> InvoiceCredit {
        let SettlementTime { as_of, last_start, is_in_time } = time;
        let has_expired_since = |grant: &Grant| {
            grant.status == GrantStatus::Expired && grant.expired_at.is_some_and(|at| at > as_of)
        };
        let mut credit = InvoiceCredit::default();
        for grant in
            self.in_draw_order(|grant| grant.remaining > Value::ZERO || has_expired_since(grant))
        {
            let is_of_later_period = grant.effective_at.is_some_and(|start| start > last_start);
            let origin = grant.rollover_of.and_then(|origin| self.grants.get(&origin));
            if is_of_later_period || origin.is_some_and(has_expired_since) {
                continue;
            }
            let value = unspent(grant) + Portion::total(&self.unspent_rollovers(grant));
            let has_come_since = grant.effective_at.is_none() && grant.funded_at > as_of;
            let is_later = is_in_time && has_come_since && grant.status == GrantStatus::Open;
            let tier = if is_later { &mut credit.later } else { &mut credit.own };
            tier.push(Portion { grant_id: grant.id, value });
        }
        credit
    }

    /// What is left of the credit that `origin` passed to the next period.
    pub(super) fn unspent_rollovers(&self, origin: &Grant) -> Vec<Portion> {
        if origin.rolled_over == Value::ZERO {
            return Vec::new();
        }
        let rollovers = self.in_draw_order(|grant| grant.rollover_of == Some(origin.id));
        let portions =
            rollovers.iter().map(|grant| Portion { grant_id: grant.id, value: unspent(grant) });
        Portion::first(portions, origin.rolled_over)
    }

    /// How much of `portions` is credit that had been forfeited by `time`.
    pub(crate) fn forfeited_by(&self, portions: &[Portion], time: DateTime) -> Value {
        let forfeited = |portion: &Portion| {
            let grant = self.grants.get(&portion.grant_id)?;
            grant.expired_at.filter(|&at| at <= time).map(|_| grant.forfeited.min(portion.value))
        };
        portions.iter().filter_map(forfeited).sum()
    }

    /// Whether any credit at hand expired after `after` and by `until`.
    pub(crate) fn has_expiry_between(&self, after: DateTime, until: DateTime) -> bool {
        self.grants
            .values()
            .any(|grant| grant.expired_at.is_some_and(|at| after < at && at <= until))
    }
}

/// What a grant holds or, once it has expired, what it forfeited.
fn unspent(grant: &Grant) -> Value {
    if grant.status == GrantStatus::Expired { grant.forfeited } else { grant.remaining }
}

impl WalletWriter<'_> {
    /// Takes the first `value` of `credit` for an invoice, and returns the range of the debits.
    pub(crate) fn pay_invoice(
        &mut self,
        invoice: InvoiceId,
        credit: &InvoiceCredit,
        value: Value,
    ) -> Result<SequenceRange> {
        let cause = |reason| Cause { reason, invoice_id: Some(invoice), ..Cause::default() };
        let (before, portions) = (self.balance(), self.take_from(credit.portions(), value)?);
        for portion in &portions {
            self.take_back(*portion, cause(Reason::ForfeitReversal))?;
        }
        let settlement = cause(Reason::InvoiceSettlement);
        let range = self.post_portions(&portions, EntryType::Debit, settlement, |value| -value)?;
        self.report_fall_from(before);
        Ok(range)
    }

    /// Makes sure that a grant holds `wanted.value`, by undoing as much of its expiry as it takes.
    fn take_back(&mut self, wanted: Portion, cause: Cause) -> Result<()> {
        let id = wanted.grant_id;
        let missing = self.reverse_forfeit(id, wanted.value, cause)?;
        if missing == Value::ZERO {
            return Ok(());
        }
        for source in Portion::first(self.wallet.unspent_rollovers(self.wallet.grant(id)?), missing)
        {
            self.reverse_forfeit(source.grant_id, source.value, cause)?;
            self.roll_back(source, id, cause)?;
        }
        Ok(())
    }

    /// Moves credit from a rollover back to the grant that it came from.
    pub(super) fn roll_back(
        &mut self,
        rollover: Portion,
        origin: GrantId,
        cause: Cause,
    ) -> Result<()> {
        let cause = Cause { reason: Reason::Rollover, ..cause };
        let cost = self.post(rollover.grant_id, EntryType::Adjustment, -rollover.value, cause)?;
        let arrival = Posting::new(EntryType::Credit, rollover.value, cause);
        let cents = cost.map_or(Cents::ZERO, |cost| cost.cents);
        self.writes.post(self.wallet, origin, arrival.returning(cents))?;
        self.wallet.grant_mut(origin)?.edit().rolled_over -= rollover.value;
        Ok(())
    }

    /// Brings a grant's remainder up to `wanted` from what it forfeited. Returns what it is short.
    pub(super) fn reverse_forfeit(
        &mut self,
        id: GrantId,
        wanted: Value,
        cause: Cause,
    ) -> Result<Value> {
        let grant = self.wallet.grant_mut(id)?;
        let missing = (wanted - grant.remaining).max(Value::ZERO);
        let reversed = missing.min(grant.forfeited);
        if reversed > Value::ZERO {
            grant.edit().forfeited -= reversed;
            self.post(id, EntryType::Expire, reversed, cause)?;
        }
        Ok(missing - reversed)
    }
}
