//! A top-up that has been decided on and priced, and is not yet stored.

use chrono::TimeDelta;

use super::limits::PurchaseLimits;
use super::pricing::Quote;
use super::{FundingMethod, SkipReason};
use crate::billing::customers::Customer;
use crate::billing::ledger::{GrantKind, GrantSource, NewGrant, Price, WaitingPeriod};
use crate::billing::payments::{Collection, ProviderUnits};
use crate::platform::settings::Settings;
use crate::types::calendar::DateTime;
use crate::types::ids::TopUpId;
use crate::types::money::{Cents, Value};

pub(crate) struct Order {
    pub trigger: TopUpTrigger,
    pub method: FundingMethod,
    pub quote: Quote,
}

pub(crate) enum TopUpTrigger {
    Threshold { threshold: Value, limit: Option<Cents> },
    Period(WaitingPeriod),
    Manual(Checkout),
}

/// How a purchase is put to a card.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Checkout {
    OffSession,
    /// The saved card is charged while the customer is at hand.
    OnSession,
    Form,
    FormThatSavesCard,
}

impl Order {
    pub(crate) fn is_charge(&self) -> bool {
        self.method == FundingMethod::ChargeAutomatically
    }

    /// What stands in the way of asking for payment.
    pub(crate) fn reason_to_skip(
        &self,
        customer: &Customer,
        limits: PurchaseLimits,
        settings: &Settings,
    ) -> Option<SkipReason> {
        let (price, units) = (self.quote.price, ProviderUnits(self.quote.currency.as_ref()?));
        if self.method == FundingMethod::Free {
            None
        } else if let Some(reason) = limits.reason_to_skip(price) {
            Some(reason)
        } else if !self.is_charge() {
            None
        } else if !settings.stripe.has_key() {
            Some(SkipReason::ProviderNotConfigured)
        } else if self.lacks_card(customer) {
            Some(SkipReason::NoPaymentMethod)
        } else if price.get() < units.minimum_cents() {
            Some(SkipReason::BelowProviderMinimum)
        } else {
            (price.get() > units.maximum_cents()).then_some(SkipReason::AmountTooLarge)
        }
    }

    pub(crate) fn saves_card(&self) -> bool {
        self.is_charge()
            && matches!(self.trigger, TopUpTrigger::Manual(Checkout::FormThatSavesCard))
    }

    pub(super) fn collection<'a>(&self, customer: &'a Customer) -> Collection<'a> {
        let on_session = matches!(self.trigger, TopUpTrigger::Manual(Checkout::OnSession));
        match self.card(customer) {
            Some(id) => Collection::SavedCard { id, on_session },
            None => Collection::Form { saves_card: self.saves_card() },
        }
    }

    /// In a form, the customer enters a card.
    pub(crate) fn lacks_card(&self, customer: &Customer) -> bool {
        let is_saved = customer.provider_customer_id.is_some() && self.card(customer).is_some();
        self.is_charge() && !self.is_by_form() && !is_saved
    }

    pub(super) fn is_by_form(&self) -> bool {
        matches!(self.trigger, TopUpTrigger::Manual(Checkout::Form | Checkout::FormThatSavesCard))
    }

    pub(super) fn card<'a>(&self, customer: &'a Customer) -> Option<&'a str> {
        customer.payment_method_id.as_deref().filter(|_| self.is_charge() && !self.is_by_form())
    }

    pub(super) fn grant(&self, id: TopUpId, now: DateTime) -> NewGrant {
        let is_free = self.method == FundingMethod::Free;
        let kind = if is_free { GrantKind::Promotional } else { GrantKind::Purchased };
        let source = match self.trigger {
            TopUpTrigger::Threshold { .. } => GrantSource::Threshold,
            TopUpTrigger::Period(_) => GrantSource::Interval,
            TopUpTrigger::Manual(_) => GrantSource::Manual,
        };
        let mut grant = NewGrant::new(self.quote.value, kind, source);
        let currency = self.quote.currency.clone().filter(|_| !is_free);
        grant.price = currency.map(|currency| Price { cents: self.quote.price, currency });
        grant.origin.top_up_id = Some(id);
        grant.package_code.clone_from(&self.quote.package_code);
        grant.valid_days = self.quote.valid_days;
        if let TopUpTrigger::Period(period) = &self.trigger {
            (grant.rule_id, grant.expires_at) = (Some(period.rule_id), period.expires_at);
            grant.effective_at = Some(period.starts_at);
        } else if is_free {
            grant.expires_at = grant.valid_days.map(|days| now + TimeDelta::days(days.into()));
        }
        grant
    }
}
