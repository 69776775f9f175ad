//! One interval rule, its schedule, and its periods that wait for their grant.

use chrono::{NaiveDate, TimeDelta};

use crate::types::calendar::{DateTime, Interval, Period, Periods, Zone};
use crate::types::ids::{CustomerKey, RuleId, WalletId};
use crate::types::money::{Credits, Value};
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum Funding as "funding", "snake_case" { Free, Paid }
}

word_enum! {
    /// Which of the periods that were missed are served.
    pub(crate) enum CatchUp as "catch_up", "snake_case" { All, Latest }
}

/// A period that has started and has no grant yet: a paid one until it is bought, and a free one
/// until its wallet is unfrozen. Its terms were fixed at its start.
#[derive(Clone, Debug)]
pub(crate) struct WaitingPeriod {
    pub rule_id: RuleId,
    pub starts_at: DateTime,
    pub expires_at: Option<DateTime>,
    /// For a target, what the wallet was short of it, not counting other waiting periods.
    pub(super) amount: Value,
    pub(super) is_target: bool,
    pub(super) funding: Funding,
    pub(super) catch_up: CatchUp,
    pub(super) was_frozen: bool,
    /// Where the wallet's ledger ended at the period's start.
    pub(super) ledger_sequence: i64,
    pub(super) is_stored: bool,
}

impl WaitingPeriod {
    /// What the period gives, if anything, once waiting periods before it have brought `earlier`.
    pub(crate) fn value_after(&self, earlier: Value) -> Option<Value> {
        let value = if self.is_target { self.amount - earlier } else { self.amount };
        (value > Value::ZERO).then_some(value)
    }

    pub(super) fn key(&self) -> (RuleId, DateTime) {
        (self.rule_id, self.starts_at)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IntervalRule {
    pub id: RuleId,
    pub wallet_id: WalletId,
    pub customer_key: CustomerKey,
    pub code: String,
    pub interval: Interval,
    pub credits: Option<Credits>,
    pub target_credits: Option<Credits>,
    pub started_at: DateTime,
    /// Set if the start was given as a date alone, which follows the customer's time zone.
    pub started_on: Option<NaiveDate>,
    pub ends_at: Option<DateTime>,
    pub funding: Funding,
    pub catch_up: CatchUp,
    pub expires_with_period: bool,
    pub rollover_max_credits: Option<Credits>,
    pub served_until: Option<DateTime>,
    pub next_period_at: Option<DateTime>,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

impl IntervalRule {
    pub(crate) fn periods(&self, zone: Zone) -> Periods {
        Periods { anchor: self.started_at, interval: self.interval, zone }
    }

    /// Whether a period that starts at `start` is one of the rule's.
    pub(crate) fn covers(&self, start: DateTime) -> bool {
        self.ends_at.is_none_or(|end| start < end)
    }

    /// Points the rule at its first period that starts after `stored_at` and overlaps none served.
    pub(crate) fn schedule_from(&mut self, stored_at: DateTime, zone: Zone) {
        let served = self.served_until.map(|until| until - TimeDelta::microseconds(1));
        let start = self.periods(zone).next_start_after(stored_at.max(served.unwrap_or(stored_at)));
        self.next_period_at = Some(start).filter(|&start| self.covers(start));
    }

    /// Moves past the next period, and returns it.
    pub(super) fn advance(&mut self, zone: Zone) -> Option<Period> {
        let period = self.periods(zone).starting_at(self.next_period_at?);
        self.served_until = Some(period.end);
        self.next_period_at = Some(period.end).filter(|&next| self.covers(next));
        Some(period)
    }
}
