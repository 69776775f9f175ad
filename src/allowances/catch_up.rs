//! Opens the books as they would stand had every job run on the dot.

use chrono::TimeDelta;

use super::Funding;
use super::rule::Rule;
use super::rules::{self, Served};
use crate::calendar::{DateTime, Interval, Period};
use crate::customers::{self, Locked};
use crate::db::Tx;
use crate::error::Result;
use crate::ids::WalletId;
use crate::ledger::{
    Account, Books, Grant, GrantKind, GrantSource, GrantStatus, Holds, NewGrant, Reason,
};
use crate::money::Value;
use crate::runs::Tally;

/// Reads the books, releases expired holds, and applies due free periods and rollovers.
pub(crate) async fn open(tx: &mut Tx, customers: Locked) -> Result<Books> {
    open_counting(tx, customers, &mut Tally::default()).await
}

/// Locks the customers of these wallets, and opens their books.
pub(crate) async fn open_wallets(tx: &mut Tx, wallets: &[WalletId]) -> Result<Books> {
    let locked = customers::lock_owners(tx, wallets).await?;
    open(tx, locked).await
}

/// Books for deposits alone, whose cost does not grow with the grants that wallets already have.
/// Only a rule that fills to a target cares whether a deposit came before its period or after.
pub(crate) async fn open_for_deposits(tx: &mut Tx, customers: Locked) -> Result<Books> {
    let rules = rules::read(tx, &customers.keys()).await?;
    if rules.iter().any(|rule| rule.target_credits.is_some()) {
        return open(tx, customers).await;
    }
    Books::read_for_deposits(tx, customers).await
}

/// As [`open`], adding what it did to a run's figures.
pub(crate) async fn open_counting(
    tx: &mut Tx,
    customers: Locked,
    tally: &mut Tally,
) -> Result<Books> {
    let mut rules = rules::read(tx, &customers.keys()).await?;
    let mut books = Books::read(tx, customers).await?;
    let now = books.now();

    // Each hold ends at its own time among the periods, since it may return credit to one.
    let holders = books.read_holds(tx, Holds::Expired).await?;
    let mut served = Served::new();
    for rules in rules.chunk_by_mut(|a, b| a.wallet_id == b.wallet_id) {
        let wallet = books.wallet(rules[0].wallet_id)?;
        let has_due_period = rules.iter().any(|rule| {
            rule.funding == Funding::Free && rule.next_period_at.is_some_and(|start| start <= now)
        });
        let has_lapsed_grant =
            wallet.grants().iter().any(|grant| is_lapsed_period_grant(grant, books.lapsed_by()));
        if has_due_period || has_lapsed_grant || holders.binary_search(&wallet.id).is_ok() {
            let grace = now - books.lapsed_by();
            let account = books.account(wallet.id)?;
            Replay { account, grace, tally }.run(rules, &mut served)?;
        }
    }
    for id in holders {
        let released = books.account(id)?.release_holds_expired_by(now)?;
        tally.count("holds_released", released);
    }
    served.save(tx).await?;
    Ok(books)
}

fn is_lapsed_period_grant(grant: &Grant, lapsed_by: DateTime) -> bool {
    grant.status == GrantStatus::Open
        && grant.rule_id.is_some()
        && grant.expires_at.is_some_and(|expiry| expiry <= lapsed_by)
}

/// Plays one wallet's period starts and rollovers in the order of their times.
struct Replay<'a> {
    account: Account<'a>,
    grace: TimeDelta,
    tally: &'a mut Tally,
}

impl Replay<'_> {
    fn run(mut self, rules: &mut [Rule], served: &mut Served) -> Result<()> {
        let (now, zone) = (self.account.now(), self.account.customer.timezone);
        let mut due = Vec::new();
        if self.account.wallet().is_usable_at(now) {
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
        let expired = self.account.expire_lapsed(|grant| grant.rule_id.is_some());
        self.tally.count("grants_expired", expired);
        Ok(())
    }

    fn grant(&mut self, rule: &Rule, period: Period) {
        let wallet = self.account.wallet();
        let Some(value) = rule.allowance().value(wallet, wallet.balance_at(period.start)) else {
            return;
        };
        let kind = if rule.interval == Interval::Daily { GrantKind::Drip } else { GrantKind::Plan };
        let grant = NewGrant {
            expires_at: rule.expires_with_period.then_some(period.end),
            rule_id: Some(rule.id),
            ..NewGrant::new(value, kind, GrantSource::Interval)
        };
        match self.account.deposit(grant, Reason::Grant.into()) {
            Ok(_) => {
                self.tally.count("periods_granted", 1);
                self.tally.amount("granted", &self.account.wallet().denomination.currency, value);
            }
            // A full wallet must still be able to spend.
            Err(error) => {
                tracing::warn!(customer = self.account.customer.customer_id, %error, "a period's credit was not granted");
                self.tally.count("periods_refused", 1);
            }
        }
    }

    /// Rolls over each period's grant whose grace had ended by `time`.
    fn roll_over_until(&mut self, time: DateTime, rules: &[Rule]) -> Result<()> {
        let lapsed_by = time - self.grace;
        let grants = self.account.wallet().grants().iter();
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
            let wallet = self.account.wallet();
            let cap =
                rule.rollover_max_credits.and_then(|max| wallet.denomination.value_of(max).ok());
            let value = wallet.grant(id).map(|grant| grant.remaining).min(cap).unwrap_or_default();
            if value > Value::ZERO
                && rule.covers(expiry)
                && !wallet.is_expired_at(expiry + self.grace)
            {
                let next_period = rule.periods(self.account.customer.timezone).starting_at(expiry);
                let rollover = NewGrant {
                    expires_at: Some(next_period.end),
                    rule_id: Some(rule.id),
                    ..NewGrant::new(value, GrantKind::Rollover, GrantSource::Interval)
                };
                self.tally.count("grants_expired", 1);
                self.tally.amount("rolled_over", &wallet.denomination.currency, value);
                self.account.roll_over(id, rollover)?;
            }
        }
        self.release_holds_expired_by(time)
    }

    fn release_holds_expired_by(&mut self, time: DateTime) -> Result<()> {
        let released = self.account.release_holds_expired_by(time)?;
        if released > 0 {
            self.tally.count("holds_released", released);
        }
        Ok(())
    }
}
