//! Fires the rules of wallets whose balance is at or below their threshold.

use std::collections::{HashMap, HashSet};

use rust_decimal::Decimal;
use sqlx::PgConnection;

use super::breaker::Breaker;
use super::catalog::Catalog;
use super::periods::BuyDue;
use super::pricing::Quote;
use super::rules::{self, Rule};
use super::standing::{self, Standing};
use super::start::{Occasion, Order, Starts};
use super::{FundingMethod, SkipReason, charges};
use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::billing::interval_rules::PaidPeriods;
use crate::billing::invoices;
use crate::billing::ledger::{Books, WalletWriter};
use crate::platform::db::{Db, Tx};
use crate::platform::runs::JobContext;
use crate::types::error::{Error, Result};
use crate::types::ids::CustomerKey;

/// Checks every rule, and makes the charges that follow.
pub(crate) async fn fire_due_rules(db: &Db, context: &JobContext) -> Result<()> {
    let checked = batch_runner::run(db, context, Check::new(db)).await;
    // One customer's damage must not keep the others' charges waiting.
    charges::send_waiting(db, context.customer, Some(context.run_id), &context.stop).await?;
    checked
}

pub(crate) struct Check {
    pub batch_size: u32,
}

impl Check {
    pub(crate) fn new(db: &Db) -> Self {
        Self { batch_size: db.settings().wallets.batch_size }
    }
}

impl BatchJob for Check {
    /// Read without locks, so it only narrows the field. What it leaves out of a balance (a due
    /// period, an expired hold) could only raise it.
    async fn plan(
        &self,
        conn: &mut PgConnection,
        range: KeyRange,
    ) -> Result<Vec<Vec<CustomerKey>>> {
        let keys = sqlx::query_scalar!(
            "SELECT DISTINCT r.customer_key FROM auto_top_up_rules r
             JOIN wallets w ON w.id = r.wallet_id
             WHERE r.customer_key > $1 AND r.customer_key <= $2 AND r.enabled
               AND w.status = 'active' AND coalesce(w.expiration_at > (SELECT business_now()), true)
               AND r.threshold >= (
                   SELECT coalesce(sum(remaining), 0) FROM grants
                   WHERE customer_key = r.customer_key AND wallet_id = r.wallet_id
                     AND status = 'open' AND coalesce(expires_at > (SELECT business_now()), true))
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

impl CustomerWork for Check {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mid_run = invoices::partly_settled_customers(tx.conn(), &customers.keys()).await?;
        let customers = customers.only(|key| !mid_run.contains(&key));
        let mut books = Books::open(tx, customers.clone()).await?;
        let now = books.now();

        let mut due = rules::read(tx.conn(), &customers.keys()).await?;
        due.retain(|rule| {
            books.wallet(rule.wallet_id).is_ok_and(|wallet| {
                rule.enabled && wallet.is_usable_at(now) && wallet.balance_at(now) <= rule.threshold
            })
        });
        // A period that is due comes first, or the order of jobs would decide if a card pays twice.
        let periods: HashMap<_, _> = PaidPeriods::read(tx, &books).await?.wallets().collect();
        let put_off = due.extract_if(.., |rule| periods.contains_key(&rule.wallet_id));
        let period_buyers: HashSet<_> = put_off.map(|rule| rule.customer_key).collect();
        let owned = |rule: &Rule| Some((rule.wallet_id, customers.get(rule.customer_key)?));
        let wallets: Vec<_> = due.iter().filter_map(owned).collect();
        let mut standings = standing::read(tx.conn(), &wallets, now).await?;
        let packages: Vec<_> = due.iter().filter_map(|rule| rule.package_code.as_deref()).collect();
        let catalog = Catalog::read(tx.conn(), &packages).await?;

        let (mut starts, mut breaker) = (Starts::new(tx), Breaker::new(now));
        for rule in &due {
            let standing = standings.remove(&rule.wallet_id).unwrap_or_default();
            let mut writer = books.writer(rule.wallet_id)?;
            let method = FundingMethod::of(rule.funding, writer.customer);
            let rests = method == FundingMethod::ChargeAutomatically
                && standing.is_resting(&tx.settings().top_ups, now);
            if standing.is_pending() || rests {
                continue;
            }
            let occasion = Occasion::Threshold {
                threshold: rule.threshold,
                limit: rule.monthly_charge_limit_cents,
            };
            let mut order = Order { occasion, method, quote: Quote::default() };
            let mut skip = size(&mut order, rule, &writer, &standing, &catalog)
                .err()
                .or_else(|| starts.obstacle(writer.customer, &order));
            if skip.is_none() && order.is_charge() && !breaker.admit(tx).await? {
                skip = Some(SkipReason::BreakerOpen);
            }
            let skip = skip.or_else(|| starts.start_if_room(&mut writer, &order));
            if let Some(reason) = skip.filter(|_| skip != standing.last_skip) {
                starts.skip(&writer, &order, reason);
            }
        }
        let mut progress = Progress::from(starts.save(tx, books).await?);
        if !period_buyers.is_empty() {
            let buyers = customers.only(|key| period_buyers.contains(&key));
            progress.merge(BuyDue { batch_size: self.batch_size }.apply(tx, buyers).await?);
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

/// Quotes what the rule wants, cut down to what its cap has room for. If nothing fits, the quote
/// stays whole, so that the skipped attempt shows what was refused.
fn size(
    order: &mut Order,
    rule: &Rule,
    writer: &WalletWriter,
    standing: &Standing,
    catalog: &Catalog,
) -> Result<(), SkipReason> {
    let (balance, limit) = (writer.balance(), rule.monthly_charge_limit_cents);
    let denomination = &writer.wallet().denomination;
    let offer = catalog.offer(rule.lot(balance), denomination, order.method, limit.is_some())?;
    // A target is above the threshold, so one lot always clears it.
    let wanted = offer.lots_to_clear(rule.threshold - balance);
    let room = limit.map(|limit| limit - standing.spent_in(offer.currency()));
    let lots = room.map_or(wanted, |room| offer.lots_within(room).min(wanted));
    if lots == Decimal::ZERO {
        order.quote = offer.times(wanted).unwrap_or_default();
        return Err(SkipReason::MonthlyCapReached);
    }
    order.quote = offer.times(lots)?;
    Ok(())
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
