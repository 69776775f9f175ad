//! A wallet as it stands under its customer's lock.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::hold::Hold;
use super::price::CostTotals;
use super::{CatchUp, Funding, Grant, IntervalRule, WaitingPeriod};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, HoldId, RuleId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Denomination, Value};

crate::types::text::word_enum! {
    pub(crate) enum WalletStatus as "wallet_status", "snake_case" { Active, Frozen, Terminated }
}

#[derive(Debug)]
pub(crate) struct Wallet {
    pub id: WalletId,
    pub customer_key: CustomerKey,
    pub ordinal: i32,
    pub code: Option<String>,
    pub status: WalletStatus,
    /// Set once its expiry has terminated it. It pays late invoices while this is `Active`.
    pub status_at_expiry: Option<WalletStatus>,
    pub priority: i16,
    pub denomination: Denomination,
    pub applies_to: Option<Vec<String>>,
    pub expiration_at: Option<DateTime>,
    pub metadata: Option<Metadata>,
    pub(super) low_balance: Option<Value>,
    pub(super) wake_at_or_below: Option<Value>,
    pub(super) head: LedgerHead,
    /// The open ones, and any others that were asked for.
    pub(super) grants: IndexMap<GrantId, Grant>,
    /// Those that were asked for.
    pub(super) holds: IndexMap<HoldId, Hold>,
    /// Oldest first.
    pub(super) rules: Vec<IntervalRule>,
    /// Stored ones are here only if they were asked for.
    pub(super) waiting_periods: Vec<WaitingPeriod>,
    pub(super) changes: Changes,
}

/// Where the wallet's ledger ends.
#[derive(Debug, Default)]
pub(super) struct LedgerHead {
    pub sequence: i64,
    pub balance: Value,
    pub held: Value,
    pub costs: CostTotals,
    pub consumed: Value,
    pub transaction_count: i64,
    /// How many routine entries in a row, all of the day of `written_at`, end the ledger.
    pub streak: i32,
    /// The time of the last entry or of the wallet's last edit. No new entry is dated before it.
    pub written_at: DateTime,
    /// The last entry forfeited credit.
    pub is_forfeit: bool,
}

/// What has happened to the wallet since it was read.
#[derive(Debug, Default)]
pub(super) struct Changes {
    /// Its grants do not add up to its ledger.
    pub damaged: bool,
    pub status_changed_at: Option<DateTime>,
    pub schedules_moved: bool,
    pub took_deposit: bool,
    pub woken: bool,
    pub forfeited: Value,
    /// The waiting periods that wait no longer.
    pub periods_taken: HashSet<(RuleId, DateTime)>,
}

impl Wallet {
    /// What can be spent. Open books hold no expired credit, so the ledger's balance is all live.
    pub(crate) fn balance(&self) -> Value {
        self.head.balance
    }

    pub(crate) fn held(&self) -> Value {
        self.head.held
    }

    /// Spent on invoices and usage, less what came back.
    pub(crate) fn consumed(&self) -> Value {
        self.head.consumed
    }

    /// The sequence and the time of the entry with which its ledger ends.
    pub(crate) fn last_entry(&self) -> (i64, DateTime) {
        (self.head.sequence, self.head.written_at)
    }

    pub(crate) fn grant(&self, id: GrantId) -> Result<&Grant> {
        self.grants.get(&id).ok_or_else(|| missing_grant(self.id, id))
    }

    pub(super) fn grant_mut(&mut self, id: GrantId) -> Result<&mut Grant> {
        self.grants.get_mut(&id).ok_or_else(|| missing_grant(self.id, id))
    }

    pub(super) fn in_draw_order(&self, chosen: impl Fn(&Grant) -> bool) -> Vec<&Grant> {
        let mut grants: Vec<_> = self.grants.values().filter(|grant| chosen(grant)).collect();
        grants.sort_by_key(|grant| grant.draw_order());
        grants
    }

    pub(crate) fn rules(&self) -> &[IntervalRule] {
        &self.rules
    }

    /// Oldest first. Of a rule that catches up only its `latest` period, the others give nothing.
    pub(crate) fn waiting_periods(&self, funding: Funding) -> Vec<WaitingPeriod> {
        let is_waiting = |period: &&WaitingPeriod| {
            period.funding == funding && !self.changes.periods_taken.contains(&period.key())
        };
        let mut periods: Vec<_> = self.waiting_periods.iter().filter(is_waiting).cloned().collect();
        periods.sort_by_key(|period| {
            (period.starts_at, period.is_target && funding == Funding::Paid, period.rule_id)
        });
        let newest: HashMap<_, _> = periods.iter().map(WaitingPeriod::key).collect();
        for period in &mut periods {
            if period.catch_up == CatchUp::Latest && period.starts_at < newest[&period.rule_id] {
                period.amount = Value::ZERO;
            }
        }
        periods
    }

    /// The rule that gave `grant`.
    pub(super) fn rule_of(&self, grant: &Grant) -> Option<&IntervalRule> {
        self.rules.iter().find(|rule| Some(rule.id) == grant.rule_id)
    }

    pub(crate) fn is_expired_at(&self, time: DateTime) -> bool {
        self.expiration_at.is_some_and(|expiry| expiry <= time)
    }

    /// Whether the wallet may spend, and take new credit, at `time`.
    pub(crate) fn is_usable_at(&self, time: DateTime) -> bool {
        self.status == WalletStatus::Active && !self.is_expired_at(time)
    }

    /// The status that counts for a late invoice, to which the wallet's expiry does not matter.
    pub(crate) fn status_apart_from_expiry(&self) -> WalletStatus {
        self.status_at_expiry.unwrap_or(self.status)
    }

    /// Whether the last thing to happen to its credit was that some was forfeited.
    pub(crate) fn last_forfeited(&self) -> bool {
        self.head.is_forfeit
    }

    /// When `grant` stops being usable: at its own expiry, or at the wallet's.
    pub(crate) fn expiry_of(&self, grant: &Grant) -> Option<DateTime> {
        [grant.expires_at, self.expiration_at].into_iter().flatten().min()
    }
}

fn missing_grant(wallet: WalletId, grant: GrantId) -> Error {
    Error::Damaged(format!("wallet {wallet} has no grant {grant}"))
}
