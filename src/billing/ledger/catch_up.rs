//! Applies to one wallet what the passing of time has brought due.

use chrono::TimeDelta;

use super::{
    Funding, GrantKind, GrantSource, GrantStatus, IntervalRule, NewGrant, Reason, ServedPeriods,
    WalletWriter,
};
use crate::platform::runs::RunStats;
use crate::types::calendar::{DateTime, Interval, Period};
use crate::types::error::Result;
use crate::types::money::Value;

/// Plays one wallet's period starts and rollovers in the order of their times.
pub(super) struct Replay<'a> {
    pub writer: WalletWriter<'a>,
    pub grace: TimeDelta,
    pub stats: &'a mut RunStats,
}

impl Replay<'_> {
    pub(super) fn run(
        mut self,
        rules: &mut [IntervalRule],
        served: &mut ServedPeriods,
    ) -> Result<()> {
        let (now, zone) = (self.writer.now(), self.writer.customer.timezone);
        let mut due = Vec::new();
        if self.writer.wallet().is_usable_at(now) {
            for (index, rule) in
                rules.iter_mut().enumerate().filter(|(_, rule)| rule.funding == Funding::Free)
            {
                due.extend(
                    served.take_due(rule, now, zone).into_iter().map(|period| (period, index)),
                );
            }
        }
        due.sort_by_key(|&(period, index)| (period.start, index));

        for (period, index) in due {
            self.roll_over_until(period.start, rules)?;
            self.grant(&rules[index], period);
        }
        self.roll_over_until(now, rules)?;
        // Last, so that a wallet is not announced as depleted between two periods.
        let expired = self.writer.expire_lapsed(|grant| grant.rule_id.is_some());
        self.stats.count("grants_expired", expired);
        Ok(())
    }

    fn grant(&mut self, rule: &IntervalRule, period: Period) {
        let wallet = self.writer.wallet();
        let Some(value) = rule.amount().value(wallet, wallet.balance_at(period.start)) else {
            return;
        };
        let kind = if rule.interval == Interval::Daily { GrantKind::Drip } else { GrantKind::Plan };
        let grant = NewGrant {
            expires_at: rule.expires_with_period.then_some(period.end),
            rule_id: Some(rule.id),
            ..NewGrant::new(value, kind, GrantSource::Interval)
        };
        match self.writer.deposit(grant, Reason::Grant.into()) {
            Ok(_) => {
                self.stats.count("periods_granted", 1);
                self.stats.amount("granted", &self.writer.wallet().denomination.currency, value);
            }
            // A full wallet must still be able to spend.
            Err(error) => {
                tracing::warn!(customer = self.writer.customer.customer_id, %error, "a period's credit was not granted");
                self.stats.count("periods_refused", 1);
            }
        }
    }

    /// Rolls over each period's grant whose grace had ended by `time`.
    fn roll_over_until(&mut self, time: DateTime, rules: &[IntervalRule]) -> Result<()> {
        let lapsed_by = time - self.grace;
        let grants = self.writer.wallet().grants().iter();
        // A spent grant is at hand only if an expired hold is about to refill it.
        let mut lapsed: Vec<_> = grants
            .filter(|grant| {
                matches!(grant.status, GrantStatus::Open | GrantStatus::Spent)
                    && grant.kind != GrantKind::Rollover
            })
            .filter(|grant| grant.expires_at.is_some_and(|expiry| expiry <= lapsed_by))
            .filter_map(|grant| {
                Some((
                    grant.expires_at?,
                    grant.id,
                    rules.iter().find(|rule| Some(rule.id) == grant.rule_id)?,
                ))
            })
            .filter(|(_, _, rule)| rule.rollover_max_credits.is_some())
            .collect();
        lapsed.sort_by_key(|&(expiry, id, _)| (expiry, id));

        for (expiry, id, rule) in lapsed {
            self.release_holds_expired_by(expiry + self.grace - TimeDelta::microseconds(1))?;
            let wallet = self.writer.wallet();
            let cap =
                rule.rollover_max_credits.and_then(|max| wallet.denomination.value_of(max).ok());
            let value = wallet.grant(id).map(|grant| grant.remaining).min(cap).unwrap_or_default();
            if value > Value::ZERO
                && rule.covers(expiry)
                && !wallet.is_expired_at(expiry + self.grace)
            {
                let next_period = rule.periods(self.writer.customer.timezone).starting_at(expiry);
                let rollover = NewGrant {
                    expires_at: Some(next_period.end),
                    rule_id: Some(rule.id),
                    ..NewGrant::new(value, GrantKind::Rollover, GrantSource::Interval)
                };
                self.stats.count("grants_expired", 1);
                self.stats.amount("rolled_over", &wallet.denomination.currency, value);
                self.writer.roll_over(id, rollover)?;
            }
        }
        self.release_holds_expired_by(time)
    }

    fn release_holds_expired_by(&mut self, time: DateTime) -> Result<()> {
        let released = self.writer.release_holds_expired_by(time)?;
        if released > 0 {
            self.stats.count("holds_released", released);
        }
        Ok(())
    }
}
