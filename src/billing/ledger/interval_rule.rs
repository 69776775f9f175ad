//! One interval rule, and the periods that it has yet to serve.

use chrono::TimeDelta;

use super::Wallet;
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

/// What a rule gives each period.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PeriodAmount {
    Fixed(Credits),
    UpTo(Credits),
}

impl PeriodAmount {
    /// What to add to `wallet`, given `balance`; nothing if it is already at its target.
    pub(crate) fn value(self, wallet: &Wallet, balance: Value) -> Option<Value> {
        let value = match self {
            Self::Fixed(credits) => wallet.denomination.value_of(credits).ok()?,
            Self::UpTo(target) => wallet.denomination.value_of(target).ok()? - balance,
        };
        (value > Value::ZERO).then_some(value)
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
    pub(crate) fn amount(&self) -> PeriodAmount {
        self.credits.map_or(
            PeriodAmount::UpTo(self.target_credits.unwrap_or_default()),
            PeriodAmount::Fixed,
        )
    }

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

    /// Moves past every period that has started by `now`, and returns those to serve.
    pub(crate) fn take_due(&mut self, now: DateTime, zone: Zone) -> Vec<Period> {
        let mut due = Vec::new();
        while let Some(start) = self.next_period_at.filter(|&start| start <= now) {
            let period = self.periods(zone).starting_at(start);
            if self.catch_up == CatchUp::Latest {
                due.clear();
            }
            due.push(period);
            self.served_until = Some(period.end);
            self.next_period_at = Some(period.end).filter(|&next| self.covers(next));
        }
        due
    }
}
