//! Starts top-ups, in sets: each one's attempt, grant, and charge or invoice line commit together.

use std::time::Duration;

use chrono::NaiveDate;

use super::order::{Order, TopUpTrigger};
use super::pricing::Quote;
use super::{Attempt, AttemptStatus, FundingMethod, SkipReason, TriggerSource, feed, history};
use crate::billing::invoices::{self, Sale};
use crate::billing::ledger::{Books, Reason, WalletWriter};
use crate::billing::payments::ChargeRequest;
use crate::platform::db::{CopyRows, Tx, row};
use crate::platform::runs::RunStats;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, Id, TopUpId, WalletId};
use crate::types::money::{Cents, Currency, Value};

row! {
    struct AttemptRow<'a> {
        id: TopUpId,
        wallet_id: WalletId,
        customer_key: CustomerKey,
        created_at: DateTime,
        status: AttemptStatus,
        trigger_source: TriggerSource,
        funding_method: FundingMethod,
        amount: Value,
        charge_amount_cents: Cents,
        charge_currency: Option<&'a Currency>,
        package_code: Option<&'a str>,
        payment_method_id: Option<&'a str>,
        balance_at_fire: Value,
        threshold_at_fire: Option<Value>,
        limit_at_fire_cents: Option<Cents>,
        month: Option<NaiveDate>,
        grant_id: Option<GrantId>,
        skip_reason: Option<SkipReason>,
        ended_at: Option<DateTime>,
    }
}

row! {
    struct ChargeRow<'a> {
        top_up_id: TopUpId,
        provider_key: String,
        request: String,
        provider_customer_id: Option<&'a str>,
        taken: bool,
        awaits_customer: bool,
        next_check_at: DateTime,
    }
}

pub(crate) struct TopUpBatch {
    sweep_after: Duration,
    attempts: CopyRows,
    charges: CopyRows,
    own_invoices: Vec<Sale>,
    waiting_lines: Vec<Sale>,
    /// Those that were over as soon as they began.
    ended: Vec<Attempt>,
    stats: RunStats,
}

impl TopUpBatch {
    pub(crate) fn new(tx: &Tx) -> Self {
        Self {
            sweep_after: tx.settings().top_ups.sweep_after,
            attempts: CopyRows::new("top_up_attempts"),
            charges: CopyRows::new("charges"),
            own_invoices: Vec::new(),
            waiting_lines: Vec::new(),
            ended: Vec::new(),
            stats: RunStats::default(),
        }
    }

    pub(crate) fn start(&mut self, writer: &mut WalletWriter, order: &Order) -> Result<TopUpId> {
        let (id, balance) = (TopUpId::generate(), writer.balance());
        let grant = order.grant(id, writer.now());
        let (grant_id, status) = if order.method == FundingMethod::Free {
            (writer.deposit(grant, Reason::Grant.into())?, AttemptStatus::Succeeded)
        } else {
            (writer.deposit_pending(grant)?, AttemptStatus::Pending)
        };
        self.log(id, writer, order, balance, Ok((grant_id, status)));
        self.stats.count("top_ups_fired", 1);
        self.ask_for_payment(id, grant_id, writer, order);
        Ok(id)
    }

    /// As [`Self::start`], where a full wallet is a reason to skip and not an error.
    pub(crate) fn start_if_room(
        &mut self,
        writer: &mut WalletWriter,
        order: &Order,
    ) -> Option<SkipReason> {
        self.start(writer, order).err().map(|_| SkipReason::AmountTooLarge)
    }

    pub(crate) fn skip(
        &mut self,
        writer: &WalletWriter,
        order: &Order,
        reason: SkipReason,
    ) -> TopUpId {
        let id = TopUpId::generate();
        self.log(id, writer, order, writer.balance(), Err(reason));
        self.stats.count("top_ups_skipped", 1);
        id
    }

    /// Saves the books too, since the attempts point at their grants.
    pub(crate) async fn save(self, tx: &mut Tx, books: Books) -> Result<RunStats> {
        let now = books.now();
        books.save(tx).await?;
        self.attempts.insert(tx.conn()).await?;
        self.charges.insert(tx.conn()).await?;
        invoices::bill_now(tx, &self.own_invoices).await?;
        if !self.waiting_lines.is_empty() {
            invoices::bill_on_next_invoice(tx, &self.waiting_lines).await?;
        }
        feed::announce(tx.conn(), now, &self.ended, Attempt::final_event).await?;
        Ok(self.stats)
    }

    fn ask_for_payment(
        &mut self,
        id: TopUpId,
        grant_id: GrantId,
        writer: &WalletWriter,
        order: &Order,
    ) {
        let (customer, Quote { price, currency, .. }) = (writer.customer, &order.quote);
        let Some(currency) = currency else { return };
        let is_manual = matches!(order.trigger, TopUpTrigger::Manual(_));
        match order.method {
            FundingMethod::Free => {}
            FundingMethod::SendInvoice => {
                let lines =
                    if is_manual { &mut self.waiting_lines } else { &mut self.own_invoices };
                lines.push(Sale {
                    grant_id,
                    customer: customer.key,
                    currency: currency.clone(),
                    price: *price,
                });
                self.stats.amount("invoiced", currency, *price);
            }
            FundingMethod::ChargeAutomatically => {
                let charge = ChargeRequest {
                    top_up_id: id,
                    price: *price,
                    currency,
                    customer: customer.provider_customer_id.as_deref(),
                    collection: order.collection(customer),
                };
                self.charges.push(ChargeRow {
                    top_up_id: id,
                    provider_key: format!("drawdown-{id}"),
                    request: charge.encode(),
                    provider_customer_id: charge.customer,
                    // Whoever buys by hand sends the charge, and waits for its answer.
                    taken: is_manual,
                    awaits_customer: order.is_by_form(),
                    next_check_at: writer.now() + self.sweep_after,
                });
            }
        }
    }

    fn log(
        &mut self,
        id: TopUpId,
        writer: &WalletWriter,
        order: &Order,
        balance: Value,
        outcome: Result<(GrantId, AttemptStatus), SkipReason>,
    ) {
        let (customer, quote, now) = (writer.customer, &order.quote, writer.now());
        let status = outcome.map_or(AttemptStatus::Skipped, |(_, status)| status);
        let (trigger_source, threshold, limit) = match order.trigger {
            TopUpTrigger::Threshold { threshold, limit } => {
                (TriggerSource::Auto, Some(threshold), limit)
            }
            TopUpTrigger::Period(_) => (TriggerSource::Interval, None, None),
            TopUpTrigger::Manual(_) => (TriggerSource::Manual, None, None),
        };
        let row = AttemptRow {
            id,
            wallet_id: writer.wallet().id,
            customer_key: customer.key,
            created_at: now,
            status,
            trigger_source,
            funding_method: order.method,
            amount: quote.value,
            charge_amount_cents: quote.price,
            charge_currency: quote.currency.as_ref(),
            package_code: quote.package_code.as_deref(),
            payment_method_id: order.card(customer),
            balance_at_fire: balance,
            threshold_at_fire: threshold,
            limit_at_fire_cents: limit,
            month: threshold.map(|_| history::month_of(customer, now)),
            grant_id: outcome.ok().map(|(grant_id, _)| grant_id),
            skip_reason: outcome.err(),
            ended_at: (status != AttemptStatus::Pending).then_some(now),
        };
        self.ended.extend(row.ended_at.map(|_| row.as_ended(writer)));
        self.attempts.push(row);
    }
}

impl AttemptRow<'_> {
    /// As the feed shows one that ended as it began, and so has no invoice, payment or error.
    fn as_ended(&self, writer: &WalletWriter) -> Attempt {
        let wallet = writer.wallet();
        let credits_of = |value| wallet.denomination.credits_of(value);
        Attempt {
            id: self.id,
            customer_id: writer.customer.customer_id.clone(),
            wallet_id: self.wallet_id,
            wallet_code: wallet.code.clone(),
            status: self.status,
            trigger_source: self.trigger_source,
            funding_method: self.funding_method,
            credits: credits_of(self.amount),
            amount: self.amount,
            currency: wallet.denomination.currency.clone(),
            charge_amount_cents: self.charge_amount_cents,
            charge_currency: self.charge_currency.cloned(),
            package_code: self.package_code.map(Into::into),
            balance_at_fire: credits_of(self.balance_at_fire),
            threshold_at_fire: self.threshold_at_fire.map(credits_of),
            grant_id: self.grant_id,
            invoice_id: None,
            invoice_number: None,
            payment_id: None,
            error_code: None,
            error_message: None,
            skip_reason: self.skip_reason,
            refund_needed: false,
            replay_of: None,
            created_at: self.created_at,
            ended_at: self.ended_at,
            refunded_cents: Cents::ZERO,
            dispute_status: None,
            balance_value: self.balance_at_fire,
            threshold_value: self.threshold_at_fire,
            customer_key: self.customer_key,
            position: None,
        }
    }
}
