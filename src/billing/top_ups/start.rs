//! Starts top-ups, in sets: each one's attempt, grant, and charge or invoice line commit together.

use std::time::Duration;

use chrono::TimeDelta;

use super::pricing::Quote;
use super::{Attempt, AttemptStatus, FundingMethod, SkipReason, TriggerSource, feed};
use crate::billing::customers::Customer;
use crate::billing::interval_rules::PaidPeriod;
use crate::billing::invoices::{self, Sale};
use crate::billing::ledger::{
    Books, GrantKind, GrantSource, LedgerError, NewGrant, Reason, WalletWriter,
};
use crate::billing::payments::stripe::{Charge, Units};
use crate::platform::db::{CopyRows, Tx, row};
use crate::platform::runs::RunStats;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, Id, TopUpId, WalletId};
use crate::types::money::{Cents, Currency, Value};

/// A top-up that has been decided on.
pub(crate) struct Order {
    pub occasion: Occasion,
    pub method: FundingMethod,
    pub quote: Quote,
}

pub(crate) enum Occasion {
    Threshold { threshold: Value, limit: Option<Cents> },
    Period(PaidPeriod),
    Manual { by_form: bool },
}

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
        month_start: Option<DateTime>,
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

pub(crate) struct Starts {
    has_provider: bool,
    sweep_after: Duration,
    attempts: CopyRows,
    charges: CopyRows,
    own_invoices: Vec<Sale>,
    waiting_lines: Vec<Sale>,
    /// Those that were over as soon as they began.
    ended: Vec<TopUpId>,
    stats: RunStats,
}

impl Starts {
    pub(crate) fn new(tx: &Tx) -> Self {
        Self {
            has_provider: tx.settings().stripe.has_key(),
            sweep_after: tx.settings().top_ups.sweep_after,
            attempts: CopyRows::new("top_up_attempts"),
            charges: CopyRows::new("charges"),
            own_invoices: Vec::new(),
            waiting_lines: Vec::new(),
            ended: Vec::new(),
            stats: RunStats::default(),
        }
    }

    /// What stands in the way of charging a card for `order`, if that is how it is funded.
    pub(crate) fn obstacle(&self, customer: &Customer, order: &Order) -> Option<SkipReason> {
        if !order.is_charge() {
            None
        } else if !self.has_provider {
            Some(SkipReason::ProviderNotConfigured)
        } else if order.lacks_card(customer) {
            Some(SkipReason::NoPaymentMethod)
        } else {
            let minimum = Units(order.quote.currency.as_ref()?).minimum_cents();
            (order.quote.price.get() < minimum).then_some(SkipReason::BelowProviderMinimum)
        }
    }

    pub(crate) fn start(
        &mut self,
        writer: &mut WalletWriter,
        order: &Order,
    ) -> Result<TopUpId, LedgerError> {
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
        let is_manual = matches!(order.occasion, Occasion::Manual { .. });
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
                let charge = Charge {
                    top_up_id: id,
                    price: *price,
                    currency,
                    customer: customer.provider_customer_id.as_deref(),
                    payment_method: order.card(customer),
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
        let (trigger, threshold, limit) = match order.occasion {
            Occasion::Threshold { threshold, limit } => {
                (TriggerSource::Auto, Some(threshold), limit)
            }
            Occasion::Period(_) => (TriggerSource::Interval, None, None),
            Occasion::Manual { .. } => (TriggerSource::Manual, None, None),
        };
        let ended_at = (status != AttemptStatus::Pending).then_some(now);
        self.ended.extend(ended_at.map(|_| id));
        self.attempts.push(AttemptRow {
            id,
            wallet_id: writer.wallet().id,
            customer_key: customer.key,
            created_at: now,
            status,
            trigger_source: trigger,
            funding_method: order.method,
            amount: quote.value,
            charge_amount_cents: quote.price,
            charge_currency: quote.currency.as_ref(),
            package_code: quote.package_code.as_deref(),
            payment_method_id: order.card(customer),
            balance_at_fire: balance,
            threshold_at_fire: threshold,
            limit_at_fire_cents: limit,
            month_start: limit.map(|_| customer.timezone.start_of_month(now)),
            grant_id: outcome.ok().map(|(grant_id, _)| grant_id),
            skip_reason: outcome.err(),
            ended_at,
        });
    }
}

impl Order {
    pub(crate) fn is_charge(&self) -> bool {
        self.method == FundingMethod::ChargeAutomatically
    }

    /// In a form, the customer enters a card.
    pub(crate) fn lacks_card(&self, customer: &Customer) -> bool {
        let is_saved = customer.provider_customer_id.is_some() && self.card(customer).is_some();
        self.is_charge() && !self.is_by_form() && !is_saved
    }

    fn is_by_form(&self) -> bool {
        matches!(self.occasion, Occasion::Manual { by_form: true })
    }

    fn card<'a>(&self, customer: &'a Customer) -> Option<&'a str> {
        customer.payment_method_id.as_deref().filter(|_| self.is_charge() && !self.is_by_form())
    }

    fn grant(&self, id: TopUpId, now: DateTime) -> NewGrant {
        let is_free = self.method == FundingMethod::Free;
        let kind = if is_free { GrantKind::Promotional } else { GrantKind::Purchased };
        let source = match self.occasion {
            Occasion::Threshold { .. } => GrantSource::Threshold,
            Occasion::Period(_) => GrantSource::Interval,
            Occasion::Manual { .. } => GrantSource::Manual,
        };
        let mut grant = NewGrant::new(self.quote.value, kind, source);
        grant.origin.top_up_id = Some(id);
        grant.package_code.clone_from(&self.quote.package_code);
        grant.valid_days = self.quote.valid_days;
        if let Occasion::Period(period) = &self.occasion {
            (grant.rule_id, grant.expires_at) = (Some(period.rule_id), period.expires_at);
        } else if is_free {
            grant.expires_at = grant.valid_days.map(|days| now + TimeDelta::days(days.into()));
        }
        grant
    }
}
