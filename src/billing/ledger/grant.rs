//! A grant: one deposit, and what is left of it.

use serde::{Deserialize, Serialize};

use super::price::{GrantCost, Price};
use crate::types::calendar::DateTime;
use crate::types::ids::{GrantId, RuleId, TopUpId, TransferId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Credits, Value};
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum GrantKind as "grant_kind", "snake_case" {
        Drip,
        Rollover,
        Plan,
        Promotional,
        Purchased,
    }
}

word_enum! {
    #[derive(Default)]
    pub(crate) enum GrantSource as "grant_source", "snake_case" { #[default] Manual, Interval, Threshold }
}

word_enum! {
    pub(crate) enum GrantStatus as "grant_status", "snake_case" {
        Pending, Open, Spent, Expired, Voided, Cancelled, Scheduled,
    }
}

impl GrantKind {
    /// Lower is drawn first: what the customer paid for goes last.
    pub(crate) fn default_priority(self) -> i16 {
        match self {
            Self::Drip => 0,
            Self::Rollover => 5,
            Self::Plan => 10,
            Self::Promotional => 30,
            Self::Purchased => 50,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Grant {
    pub id: GrantId,
    pub wallet_id: WalletId,
    /// That of its first ledger entry, or 0 while it has none.
    pub sequence: i64,
    pub status: GrantStatus,
    pub kind: GrantKind,
    pub priority: i16,
    pub amount: Value,
    pub remaining: Value,
    /// What holds have taken out of it. That is still the customer's, so its cost stays.
    pub held: Value,
    /// Set for bought credit.
    pub(super) cost: Option<GrantCost>,
    /// The start of its period, or the start that it was given.
    pub effective_at: Option<DateTime>,
    pub expires_at: Option<DateTime>,
    /// The end of the period of a rule's expiring credit, which an edited expiry does not move.
    pub period_end: Option<DateTime>,
    /// When it became usable.
    pub funded_at: DateTime,
    /// When it or its wallet expired, if any of it was forfeited or rolled over then.
    pub expired_at: Option<DateTime>,
    /// What it lost unspent, to an expiry, a termination or a void, less what has been taken back.
    pub forfeited: Value,
    /// What moved on to the next period, less what late invoices have taken back.
    pub rolled_over: Value,
    /// The rule's cap as it was when the period ended, if it has been edited since.
    pub rollover_cap: Option<Credits>,
    pub rollover_of: Option<GrantId>,
    /// The part of bought credit whose payment has gone back.
    pub revoked: Value,
    /// The part of `revoked` that had been spent.
    pub shortfall: Value,
    /// The part of `revoked` that had rolled over. It still counts toward the rollover's cap.
    pub revoked_rollover: Value,
    pub valid_days: Option<i32>,
    pub rule_id: Option<RuleId>,
    pub package_code: Option<String>,
    pub metadata: Option<Metadata>,
    pub(super) change: PendingChange,
}

/// What saving has to do for a grant. An update insists on finding the `stored` remainder.
#[derive(Clone, Debug)]
pub(super) enum PendingChange {
    None,
    Insert {
        origin: Box<GrantOrigin>,
        created_at: DateTime,
    },
    /// Most changes are draws, and updating the remainder and its cost alone is cheaper.
    Remainder {
        stored: Value,
    },
    Update {
        stored: Value,
    },
}

impl Grant {
    pub(super) fn draw_order(&self) -> (i16, DateTime, i64) {
        (self.priority, self.expires_at.unwrap_or(DateTime::MAX_UTC), self.sequence)
    }

    pub(super) fn add_to_remainder(&mut self, amount: Value) {
        if matches!(self.change, PendingChange::None) {
            self.change = PendingChange::Remainder { stored: self.remaining };
        }
        self.remaining += amount;
    }

    /// The grant, marked for saving. Every change but that of the remainder goes through here.
    pub(super) fn edit(&mut self) -> &mut Self {
        match self.change {
            PendingChange::None => self.change = PendingChange::Update { stored: self.remaining },
            PendingChange::Remainder { stored } => self.change = PendingChange::Update { stored },
            _ => {}
        }
        self
    }
}

#[derive(Clone, Debug)]
pub(crate) struct NewGrant {
    pub value: Value,
    /// Purchased credit in a currency of money that has none counts at face value.
    pub price: Option<Price>,
    pub kind: GrantKind,
    pub priority: i16,
    pub effective_at: Option<DateTime>,
    pub expires_at: Option<DateTime>,
    /// For bought credit: how long it lasts once it is paid for.
    pub valid_days: Option<i32>,
    pub rule_id: Option<RuleId>,
    pub rollover_of: Option<GrantId>,
    pub package_code: Option<String>,
    pub metadata: Option<Metadata>,
    pub origin: GrantOrigin,
}

impl NewGrant {
    /// With its kind's priority, and no start or expiry.
    pub(crate) fn new(value: Value, kind: GrantKind, source: GrantSource) -> Self {
        Self {
            value,
            price: None,
            kind,
            priority: kind.default_priority(),
            effective_at: None,
            expires_at: None,
            valid_days: None,
            rule_id: None,
            rollover_of: None,
            package_code: None,
            metadata: None,
            origin: GrantOrigin { source, ..GrantOrigin::default() },
        }
    }
}

/// What is recorded about where a grant came from, and never needed to decide anything.
#[derive(Clone, Debug, Default)]
pub(crate) struct GrantOrigin {
    pub source: GrantSource,
    pub reference: Option<String>,
    pub description: Option<String>,
    pub fingerprint: Option<Vec<u8>>,
    pub top_up_id: Option<TopUpId>,
    pub transfer_id: Option<TransferId>,
}

/// Value taken from one grant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Portion {
    pub grant_id: GrantId,
    pub value: Value,
}

impl Portion {
    pub(crate) fn total(portions: &[Self]) -> Value {
        portions.iter().map(|portion| portion.value).sum()
    }

    /// The first `value` of `portions`, or all of them if they hold less.
    pub(crate) fn first(portions: impl IntoIterator<Item = Self>, mut value: Value) -> Vec<Self> {
        let take = |portion: Self| {
            let taken = (value > Value::ZERO).then_some(portion.value.min(value))?;
            value -= taken;
            Some(Self { value: taken, ..portion })
        };
        portions.into_iter().filter(|portion| portion.value > Value::ZERO).map_while(take).collect()
    }
}
