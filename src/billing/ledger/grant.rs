//! A grant: one deposit, and what is left of it.

use serde::{Deserialize, Serialize};

use crate::types::calendar::DateTime;
use crate::types::ids::{GrantId, RuleId, TopUpId, TransferId, WalletId};
use crate::types::money::Value;
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum GrantKind as "grant_kind", "snake_case" { Drip, Rollover, Plan, Promotional, Purchased }
}

word_enum! {
    #[derive(Default)]
    pub(crate) enum GrantSource as "grant_source", "snake_case" { #[default] Manual, Interval, Threshold }
}

word_enum! {
    pub(crate) enum GrantStatus as "grant_status", "snake_case" { Pending, Open, Spent, Expired, Voided, Cancelled }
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
    pub sequence: i64,
    pub status: GrantStatus,
    pub kind: GrantKind,
    pub priority: i16,
    pub amount: Value,
    pub remaining: Value,
    pub expires_at: Option<DateTime>,
    pub valid_days: Option<i32>,
    pub rule_id: Option<RuleId>,
    pub package_code: Option<String>,
    pub(super) change: PendingChange,
}

/// What saving has to do for a grant.
#[derive(Clone, Debug)]
pub(super) enum PendingChange {
    None,
    Insert(Box<GrantOrigin>),
    /// With the stored remainder, which the update insists on finding.
    Update(Value),
}

impl Grant {
    pub(super) fn draw_order(&self) -> (i16, DateTime, i64) {
        (self.priority, self.expires_at.unwrap_or(DateTime::MAX_UTC), self.sequence)
    }

    pub(crate) fn is_live_at(&self, time: DateTime) -> bool {
        self.status == GrantStatus::Open && self.expires_at.is_none_or(|expiry| expiry > time)
    }

    /// The grant, marked for saving. Every change goes through here.
    pub(super) fn edit(&mut self) -> &mut Self {
        if matches!(self.change, PendingChange::None) {
            self.change = PendingChange::Update(self.remaining);
        }
        self
    }
}

#[derive(Clone, Debug)]
pub(crate) struct NewGrant {
    pub value: Value,
    pub kind: GrantKind,
    pub priority: i16,
    pub expires_at: Option<DateTime>,
    /// For bought credit: how long it lasts once it is paid for.
    pub valid_days: Option<i32>,
    pub rule_id: Option<RuleId>,
    pub package_code: Option<String>,
    pub origin: GrantOrigin,
}

impl NewGrant {
    /// With its kind's priority, and no expiry.
    pub(crate) fn new(value: Value, kind: GrantKind, source: GrantSource) -> Self {
        Self {
            value,
            kind,
            priority: kind.default_priority(),
            expires_at: None,
            valid_days: None,
            rule_id: None,
            package_code: None,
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
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Portion {
    pub grant_id: GrantId,
    pub value: Value,
}
