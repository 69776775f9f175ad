//! Applies to one wallet what the passing of time has brought due, in the order in which it came.
//!
//! Each change is made as of its own moment, and its entries carry that time. So the ledger is the
//! same whether this runs every second or once a year.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{
    CatchUp, Funding, GrantKind, GrantSource, GrantStatus, HoldStatus, NewGrant, Reason,
    WaitingPeriod, Wallet, WalletStatus, WalletWriter,
};
use crate::platform::db::row;
use crate::platform::runs::RunStats;
use crate::types::calendar::{DateTime, INSTANT, Interval};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, HoldId, RuleId};
use crate::types::money::Value;

/// Changes that fall on the same instant happen in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    GrantExpires {
        sequence: i64,
        id: GrantId,
    },
    HoldExpires(HoldId),
    WalletExpires,
    GrantStarts(GrantId),
    /// Free credit comes first, so that a paid target buys only what is still missing.
    PeriodStarts {
        is_paid: bool,
        rule_index: usize,
    },
}

/// The changes that `wallet` knows of and that are due by `now`.
fn due_changes(wallet: &Wallet, now: DateTime) -> impl Iterator<Item = (DateTime, Change)> {
    let grants = wallet.grants.values().filter_map(|grant| match grant.status {
        GrantStatus::Scheduled => Some((grant.effective_at?, Change::GrantStarts(grant.id))),
        // A spent grant is at hand only if a hold may refill it.
        GrantStatus::Open | GrantStatus::Spent => Some((
            grant.expires_at?,
            Change::GrantExpires { sequence: grant.sequence, id: grant.id },
        )),
        _ => None,
    });
    let holds = wallet.holds.values().map(|hold| (hold.expires_at, Change::HoldExpires(hold.id)));
    let periods = wallet.rules.iter().enumerate().filter_map(|(rule_index, rule)| {
        Some((
            rule.next_period_at?,
            Change::PeriodStarts { is_paid: rule.funding == Funding::Paid, rule_index },
        ))
    });
    let end = wallet.expiration_at.filter(|_| wallet.status != WalletStatus::Terminated);
    let end = end.map(|expiry| (expiry, Change::WalletExpires));
    grants.chain(holds).chain(periods).chain(end).filter(move |&(time, _)| time <= now)
}

pub(super) fn is_behind(wallet: &Wallet, now: DateTime) -> bool {
    due_changes(wallet, now).next().is_some()
}

/// Brings the wallet up to the present. `incoming` is bought credit that is on its way, which
/// counts toward a paid target.
pub(super) fn catch_up(
    writer: &mut WalletWriter,
    incoming: Value,
    stats: &mut RunStats,
) -> Result<()> {
    let now = writer.now();
    let agenda = due_changes(writer.wallet, now).map(Reverse).collect();
    // These entries record no actor, since the caller did not cause them.
    let actor = writer.writes.actor.take();
    let since = Some(writer.wallet.head.written_at);
    let outcome = Replay { writer, since, until: now, agenda, incoming, stats }.run();
    (writer.writes.now, writer.writes.booked_at, writer.writes.actor) = (now, None, actor);
    outcome
}

/// Grants the free periods that started while the wallet was frozen. Those that are over expire,
/// and roll over, in their order.
pub(super) fn grant_missed_periods(writer: &mut WalletWriter) -> Result<()> {
    let (now, opening) = (writer.now(), writer.balance());
    let (agenda, stats) = (BinaryHeap::new(), &mut RunStats::default());
    let mut replay =
        Replay { writer, since: None, until: now, agenda, incoming: Value::ZERO, stats };
    for period in replay.writer.wallet.waiting_periods(Funding::Free) {
        replay.apply_changes_until(period.starts_at)?;
        replay.writer.take_period(&period);
        replay.grant(&period, replay.writer.balance() - opening)?;
    }
    replay.apply_changes_until(now)
}

row! {
    struct ServedPeriod {
        rule_id: RuleId,
        period_start: DateTime,
        customer_key: CustomerKey,
    }
}

struct Replay<'a, 'w> {
    writer: &'a mut WalletWriter<'w>,
    /// When the wallet was last written. Empty if all of the changes take effect only now.
    since: Option<DateTime>,
    until: DateTime,
    agenda: BinaryHeap<Reverse<(DateTime, Change)>>,
    incoming: Value,
    stats: &'a mut RunStats,
}

impl Replay<'_, '_> {
    fn run(mut self) -> Result<()> {
        while let Some(&Reverse((time, _))) = self.agenda.peek() {
            // All of an instant counts as one change, so no wallet runs dry between two periods.
            let before = self.writer.wallet.balance();
            self.writer.writes.now = time;
            self.apply_changes_until(time)?;
            self.writer.report_fall_from(before);
        }
        Ok(())
    }

    fn apply_changes_until(&mut self, time: DateTime) -> Result<()> {
        while let Some(&Reverse((due, change))) = self.agenda.peek().filter(|next| next.0.0 <= time)
        {
            self.agenda.pop();
            self.writer.writes.booked_at = self.ends_a_life(due, change)?.then(|| due - INSTANT);
            match change {
                Change::GrantExpires { id, .. } => self.expire_grant(id)?,
                Change::HoldExpires(id) => {
                    self.stats.count("holds_released", 1);
                    self.writer.end_hold(id)?;
                }
                Change::WalletExpires => {
                    self.stats.count("wallets_terminated", 1);
                    self.writer.close(Reason::Expiration)?;
                    self.agenda.clear();
                }
                Change::GrantStarts(id) => self.start_grant(id)?,
                Change::PeriodStarts { rule_index, .. } => {
                    self.start_period(rule_index)?;
                    self.schedule(self.writer.wallet.rules[rule_index].next_period_at, change);
                }
            }
        }
        Ok(())
    }

    /// Whether `change` ends credit that was live just before `time`. Reports count that at its last
    /// instant, so credit that lasts through a month's last day expires in that month.
    fn ends_a_life(&self, time: DateTime, change: Change) -> Result<bool> {
        let Some(since) = self.since else { return Ok(false) };
        Ok(match change {
            Change::GrantExpires { id, .. } => self.writer.wallet.grant(id)?.funded_at < time,
            Change::HoldExpires(_) | Change::WalletExpires => since < time,
            Change::GrantStarts(_) | Change::PeriodStarts { .. } => false,
        })
    }

    fn schedule(&mut self, time: Option<DateTime>, change: Change) {
        self.agenda
            .extend(time.filter(|&time| time <= self.until).map(|time| Reverse((time, change))));
    }

    fn schedule_expiry(&mut self, id: GrantId) -> Result<()> {
        let grant = self.writer.wallet.grant(id)?;
        self.schedule(grant.expires_at, Change::GrantExpires { sequence: grant.sequence, id });
        Ok(())
    }

    fn count_amount(&mut self, measure: &'static str, value: Value) {
        self.stats.amount(measure, &self.writer.wallet.denomination.currency, value);
    }

    fn expire_grant(&mut self, id: GrantId) -> Result<()> {
        if self.writer.wallet.grant(id)?.status != GrantStatus::Open {
            return Ok(());
        }
        self.stats.count("grants_expired", 1);
        let Some(rollover) = self.writer.expire_grant(id)? else { return Ok(()) };
        self.count_amount("rolled_over", self.writer.wallet.grant(rollover)?.amount);
        self.schedule_expiry(rollover)
    }

    fn start_grant(&mut self, id: GrantId) -> Result<()> {
        let amount = self.writer.wallet.grant(id)?.amount;
        if !self.has_room_for(amount) {
            self.writer.wallet.grant_mut(id)?.edit().status = GrantStatus::Cancelled;
            return Ok(());
        }
        self.writer.start_grant(id)?;
        self.stats.count("grants_started", 1);
        self.count_amount("granted", amount);
        self.schedule_expiry(id)
    }

    /// Fixes what a period gives, from the rule and the balance as they are at its start.
    fn start_period(&mut self, rule_index: usize) -> Result<()> {
        let wallet = &mut *self.writer.wallet;
        let Some(period) = wallet.rules[rule_index].advance(self.writer.customer.timezone) else {
            return Ok(());
        };
        wallet.changes.schedules_moved = true;

        let wallet = &*self.writer.wallet;
        let rule = &wallet.rules[rule_index];
        let is_next_due = rule
            .next_period_at
            .is_some_and(|next| next <= self.until && !wallet.is_expired_at(next));
        if rule.catch_up == CatchUp::Latest && is_next_due {
            return Ok(());
        }
        let served = ServedPeriod {
            rule_id: rule.id,
            period_start: period.start,
            customer_key: wallet.customer_key,
        };
        self.writer.writes.served_periods.push(served);

        let credits = rule.credits.or(rule.target_credits).unwrap_or_default();
        let mut amount = wallet.denomination.value_of(credits).unwrap_or_default();
        if rule.target_credits.is_some() {
            let incoming = if rule.funding == Funding::Paid { self.incoming } else { Value::ZERO };
            amount -= wallet.balance() + held_live_credit(wallet, period.start) + incoming;
        }
        let waiting = WaitingPeriod {
            rule_id: rule.id,
            starts_at: period.start,
            expires_at: rule.expires_with_period.then_some(period.end),
            amount: amount.max(Value::ZERO),
            is_target: rule.target_credits.is_some(),
            funding: rule.funding,
            catch_up: rule.catch_up,
            was_frozen: wallet.status == WalletStatus::Frozen,
            ledger_sequence: wallet.head.sequence,
            is_stored: false,
        };
        if waiting.funding == Funding::Free && !waiting.was_frozen {
            return self.grant(&waiting, Value::ZERO);
        }
        // An empty period still matters to a `latest` rule, since it replaces the ones before.
        if waiting.amount > Value::ZERO || waiting.catch_up == CatchUp::Latest {
            self.writer.wallet.waiting_periods.push(waiting);
        }
        Ok(())
    }

    fn grant(&mut self, period: &WaitingPeriod, earlier: Value) -> Result<()> {
        let Some(value) = period.value_after(earlier).filter(|&value| self.has_room_for(value))
        else {
            return Ok(());
        };
        let rule = self.writer.wallet.rules.iter().find(|rule| rule.id == period.rule_id);
        let is_daily = rule.is_some_and(|rule| rule.interval == Interval::Daily);
        let kind = if is_daily { GrantKind::Drip } else { GrantKind::Plan };
        let grant = NewGrant {
            effective_at: Some(period.starts_at),
            expires_at: period.expires_at,
            rule_id: Some(period.rule_id),
            ..NewGrant::new(value, kind, GrantSource::Interval)
        };
        let id = self.writer.deposit_now(grant, Reason::Grant.into())?;
        self.stats.count("periods_granted", 1);
        self.count_amount("granted", value);
        self.schedule_expiry(id)
    }

    /// A full wallet must still be able to spend, so credit that does not fit is no error.
    fn has_room_for(&mut self, value: Value) -> bool {
        let Err(error) = self.writer.require_room_for(value) else { return true };
        let customer = &self.writer.customer.customer_id;
        tracing::warn!(customer, %error, "credit that was due was not granted");
        self.stats.count("periods_refused", 1);
        false
    }
}

/// Held credit is still the customer's, unless its grant has expired and it cannot come back.
fn held_live_credit(wallet: &Wallet, time: DateTime) -> Value {
    let holds = wallet.holds.values().filter(|hold| hold.status == HoldStatus::Held);
    let can_come_back = |id| {
        wallet.grant(id).is_ok_and(|grant| {
            grant.status != GrantStatus::Voided
                && grant.expires_at.is_none_or(|expiry| expiry > time)
        })
    };
    let portions = holds.flat_map(|hold| &hold.portions);
    portions.filter(|portion| can_come_back(portion.grant_id)).map(|portion| portion.value).sum()
}
