//! Fires the rules of wallets whose balance is at or below their threshold.
//!
//! This file reads and writes. What each rule does is decided in `decide`, with no I/O.

mod ahead;
mod decide;

use std::collections::HashSet;

pub(crate) use self::ahead::buy_ahead;
use self::decide::{Decision, RuleContext, decide};
use super::batch::TopUpBatch;
use super::breaker::Breaker;
use super::catalog::Catalog;
use super::limits::PurchaseLimits;
use super::periods::{BuyDuePeriods, has_period_to_buy};
use super::rules::{self, ThresholdRule};
use super::{SkipReason, charges, history, ongoing};
use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::billing::invoices;
use crate::billing::ledger::{Books, Wallet};
use crate::platform::db::{Connection, Db, Tx};
use crate::platform::runs::JobContext;
use crate::types::error::{Error, Result};
use crate::types::ids::CustomerKey;

/// Checks every rule, and makes the charges that follow.
pub(crate) async fn fire_due_rules(db: &Db, context: &JobContext) -> Result<()> {
    check_and_charge(db, context, ThresholdCheck::new(db)).await
}

async fn check_and_charge(db: &Db, context: &JobContext, check: impl BatchJob) -> Result<()> {
    let checked = batch_runner::run(db, context, check).await;
    // One customer's damage must not keep the others' charges waiting.
    charges::send_waiting(db, context.customer, Some(context.run_id), &context.stop).await?;
    checked
}

pub(crate) struct ThresholdCheck {
    pub batch_size: u32,
}

impl ThresholdCheck {
    pub(crate) fn new(db: &Db) -> Self {
        Self { batch_size: db.settings().wallets.batch_size }
    }
}

impl BatchJob for ThresholdCheck {
    /// Read without locks, so it only narrows the field. What it leaves out of a balance (a due
    /// period, an expired hold) could only raise it.
    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        let keys = sqlx::query_scalar!(
            "SELECT DISTINCT r.customer_key FROM auto_top_up_rules r
             JOIN wallets w ON w.id = r.wallet_id
             WHERE r.customer_key > $1 AND r.customer_key <= $2 AND r.enabled
               AND w.status = 'active' AND coalesce(w.expiration_at > (SELECT business_now()), true)
               AND (r.basis = 'after_invoices' AND (
                        EXISTS (SELECT FROM draft_invoices WHERE customer_key = r.customer_key)
                        OR EXISTS (SELECT FROM open_invoices WHERE customer_key = r.customer_key))
                    OR r.threshold >= (
                   SELECT coalesce(sum(remaining), 0) FROM grants
                   WHERE customer_key = r.customer_key AND wallet_id = r.wallet_id
                     AND status = 'open' AND coalesce(expires_at > (SELECT business_now()), true)))
               AND NOT EXISTS (
                   SELECT FROM top_up_attempts WHERE wallet_id = r.wallet_id AND status = 'pending'
                     AND trigger_source IN ('auto', 'interval'))
             ORDER BY 1 LIMIT $3",
            range.after,
            range.last,
            CUSTOMERS_PER_PLAN,
        );
        Ok(batch_runner::in_groups(&keys.fetch_all(conn).await?, self.batch_size))
    }
}

impl CustomerWork for ThresholdCheck {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mid_run = invoices::partly_settled_customers(tx.conn(), &customers.keys()).await?;
        let customers = customers.only(|key| !mid_run.contains(&key));
        let mut books = Books::open(tx, customers.clone()).await?;
        let now = books.now();

        let mut due = rules::read(tx.conn(), &customers.keys()).await?;
        let ongoing = ongoing::for_rules(tx, &books, &due).await?;
        let balance_of =
            |wallet: &Wallet| ongoing.get(&wallet.id).copied().unwrap_or(wallet.balance());
        due.retain(|rule| {
            books.wallet(rule.wallet_id).is_ok_and(|wallet| {
                rule.enabled && wallet.is_usable_at(now) && balance_of(wallet) <= rule.threshold
            })
        });
        // A period that is due comes first, or the order of jobs would decide if a card pays twice.
        books.read_waiting_periods(tx).await?;
        let put_off =
            due.extract_if(.., |rule| books.wallet(rule.wallet_id).is_ok_and(has_period_to_buy));
        let period_buyers: HashSet<_> = put_off.map(|rule| rule.customer_key).collect();
        let owned =
            |rule: &ThresholdRule| Some((rule.wallet_id, customers.get(rule.customer_key)?));
        let wallets: Vec<_> = due.iter().filter_map(owned).collect();
        let mut histories = history::read(tx, &wallets, now).await?;
        let limits = PurchaseLimits::read(tx, due.iter().map(|rule| rule.wallet_id)).await?;
        let packages: Vec<_> = due.iter().filter_map(|rule| rule.package_code.as_deref()).collect();
        let catalog = Catalog::read(tx.conn(), &packages).await?;

        let (mut batch, mut breaker) = (TopUpBatch::new(tx), Breaker::new(now));
        for rule in &due {
            let history = histories.remove(&rule.wallet_id).unwrap_or_default();
            let mut writer = books.writer(rule.wallet_id)?;
            let context = RuleContext {
                customer: writer.customer,
                denomination: &writer.wallet().denomination,
                balance: balance_of(writer.wallet()),
                history: &history,
                limits: limits.get(&rule.wallet_id).copied().unwrap_or_default(),
                now,
            };
            let (order, skip) = match decide(rule, &context, &catalog, tx.settings()) {
                Decision::Wait => continue,
                Decision::Skip(order, reason) => (order, Some(reason)),
                Decision::Fire(order) => {
                    let is_held_back = order.is_charge() && !breaker.admit(tx).await?;
                    (order, is_held_back.then_some(SkipReason::BreakerOpen))
                }
            };
            let skip = skip.or_else(|| batch.start_if_room(&mut writer, &order));
            // The same reason is logged once a month, however often the rule is checked.
            if let Some(reason) = skip.filter(|_| skip != history.last_skip) {
                batch.skip(&writer, &order, reason);
            }
        }
        let mut progress = Progress::from(batch.save(tx, books).await?);
        if !period_buyers.is_empty() {
            let buyers = customers.only(|key| period_buyers.contains(&key));
            progress.merge(BuyDuePeriods { batch_size: self.batch_size }.apply(tx, buyers).await?);
        }
        clear_wakeups(tx, &customers).await?;
        Ok(progress)
    }

    /// The schedule tries the customer again; a daemon must not do so every second.
    async fn handle_failure(
        &self,
        tx: &mut Tx,
        customer: Locked,
        _error: Error,
    ) -> Result<Progress> {
        clear_wakeups(tx, &customer).await?;
        Ok(Progress { failures: 1, ..Progress::default() })
    }
}

async fn clear_wakeups(tx: &mut Tx, customers: &Locked) -> Result<()> {
    sqlx::query!(
        "DELETE FROM wallet_wakeups
         WHERE wallet_id = ANY (ARRAY(SELECT id FROM wallets WHERE customer_key = ANY ($1)))",
        customers.keys() as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}
