//! The paid half of `interval_top_ups`: buys each due period's credit.
//!
//! A card is asked for one period at a time, so that missed periods can never become a burst of
//! tries on a dead card. Periods that must wait their turn go on waiting, with
//! the amounts that the ledger fixed at their start.

use super::batch::TopUpBatch;
use super::breaker::Breaker;
use super::catalog::{Catalog, Lot};
use super::limits::PurchaseLimits;
use super::order::{Order, TopUpTrigger};
use super::pricing::Quote;
use super::{FundingMethod, SkipReason, charges, history};
use crate::billing::batch_runner::{self, BatchJob, CustomerWork, KeyRange, Progress};
use crate::billing::customers::Locked;
use crate::billing::interval_rules;
use crate::billing::ledger::{Books, Funding, Wallet, WalletStatus};
use crate::platform::db::{Connection, Db, Tx};
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;
use crate::types::money::Value;

pub(crate) async fn buy_due_periods(db: &Db, context: &JobContext) -> Result<()> {
    loop {
        let batch_size = db.settings().wallets.batch_size;
        let started = batch_runner::run(db, context, BuyDuePeriods { batch_size }).await;
        // Each answer may let a wallet's next period go ahead.
        if charges::send_waiting(db, context.customer, Some(context.run_id), &context.stop).await?
            == 0
        {
            return started;
        }
    }
}

/// The wallet's waiting periods must have been read.
pub(super) fn has_period_to_buy(wallet: &Wallet) -> bool {
    wallet.status == WalletStatus::Active && !wallet.waiting_periods(Funding::Paid).is_empty()
}

pub(crate) struct BuyDuePeriods {
    pub batch_size: u32,
}

impl BatchJob for BuyDuePeriods {
    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        let keys = interval_rules::customers_with_paid_periods(conn, range).await?;
        Ok(batch_runner::in_groups(&keys, self.batch_size))
    }
}

impl CustomerWork for BuyDuePeriods {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let mut books = Books::open(tx, customers.clone()).await?;
        let now = books.now();
        books.read_waiting_periods(tx).await?;
        let owned = |id| Some((id, customers.get(books.wallet(id).ok()?.customer_key)?));
        let wallets: Vec<_> =
            books.wallet_ids(has_period_to_buy).into_iter().filter_map(owned).collect();
        let mut histories = history::read(tx, &wallets, now).await?;
        let limits = PurchaseLimits::read(tx, wallets.iter().map(|(id, _)| *id)).await?;
        let catalog = Catalog::read_with_history(tx.conn()).await?;

        let (mut batch, mut breaker) = (TopUpBatch::new(tx), Breaker::new(now));
        for (wallet_id, customer) in wallets {
            let history = histories.remove(&wallet_id).unwrap_or_default();
            let method = FundingMethod::of(Funding::Paid, customer);
            let is_charge = method == FundingMethod::ChargeAutomatically;
            let is_suspended = history.is_suspended(&tx.settings().top_ups);
            let is_waiting = history.waits_until(&tx.settings().top_ups, now).is_some();
            if is_charge && (history.is_in_flight || is_waiting || !breaker.admit(tx).await?) {
                continue;
            }

            let mut writer = books.writer(wallet_id)?;
            let mut bought = Value::ZERO;
            for period in writer.wallet().waiting_periods(Funding::Paid) {
                // Credit that would already have expired is never charged for.
                let is_over = period.expires_at.is_some_and(|expiry| expiry <= now);
                let Some(value) = period.value_after(bought).filter(|_| !is_over) else {
                    writer.take_period(&period);
                    continue;
                };
                let denomination = &writer.wallet().denomination;
                let quote = catalog
                    .offer(Lot::ValueAsOf(value, period.starts_at), denomination, method, false)
                    .map_err(SkipReason::from)
                    .and_then(|offer| Ok(offer.once()?));
                let unpriced = Quote { value, ..Quote::default() };
                let trigger = TopUpTrigger::Period(period.clone());
                let order = Order { trigger, method, quote: quote.clone().unwrap_or(unpriced) };

                let skip = quote
                    .err()
                    .or(is_suspended.then_some(SkipReason::Suspended))
                    .or_else(|| order.reason_to_skip(customer, limits[&wallet_id], tx.settings()))
                    .or_else(|| batch.start_if_room(&mut writer, &order));
                // A missing key is our mistake, so the period waits, and is logged only once.
                if let Some(reason @ SkipReason::ProviderNotConfigured) = skip {
                    if history.last_period_skip != skip {
                        batch.skip(&writer, &order, reason);
                    }
                    break;
                }
                writer.take_period(&period);
                match skip {
                    Some(reason) => _ = batch.skip(&writer, &order, reason),
                    None if is_charge => break,
                    None => bought += value,
                }
            }
        }
        Ok(batch.save(tx, books).await?.into())
    }
}
