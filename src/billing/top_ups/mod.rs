//! Credit that is bought: by hand, when a balance falls to its threshold, or each period.
//!
//! Every top-up takes one path. `purchase`, `threshold` or `periods` decides on an `Order`. `batch`
//! records it with a pending grant, and with the charge or invoice line that will pay for it.
//! `charges` talks to the provider, and `finish` ends the top-up when the money arrives or never
//! will. `docs/top-ups.md` has the states.

mod batch;
mod breaker;
mod catalog;
mod charges;
mod declines;
mod error;
pub(crate) mod feed;
pub(super) mod finish;
mod history;
mod limits;
mod ongoing;
mod order;
mod packages;
mod periods;
mod pricing;
pub(crate) mod provider_errors;
mod provider_events;
mod purchase;
mod reversals;
mod rules;
mod saved_cards;
mod sweep;
mod threshold;
mod wakeups;
mod wallet_choice;

pub(crate) use charges::{
    finish_cancelling, oldest_unknown_seconds, send_waiting, start_cancelling,
};
use error::TopUpError;
pub(crate) use feed::Attempt;
pub(crate) use ongoing::add_ongoing_balances;
pub(crate) use packages::{Package, PackageRecord, SwitchPackage, find_package, list_packages};
pub(crate) use periods::buy_due_periods;
pub(crate) use provider_events::receive_event;
pub(crate) use purchase::{Item, Purchase, PurchaseOutcome, Receipt, buy};
pub(crate) use reversals::{
    LiftSuspension, LiftedSuspension, Refund, RefundTopUp, ReversalAlerts, refund, refund_with,
    refunds_of,
};
pub(crate) use rules::{
    Amount, AutoTopUp, AutoTopUpRecord, PutAutoTopUp, RuleState, SwitchAutoTopUp, Terms,
    auto_top_ups,
};
pub(crate) use saved_cards::{PaymentMethodSetup, SetupStatus, open_setup, read_setup};
pub(crate) use sweep::sweep;
pub(crate) use threshold::{buy_ahead, fire_due_rules};
pub(crate) use wakeups::{any_woken, check_woken};
pub(crate) use wallet_choice::WalletChoice;

use crate::billing::customers::{CollectionMethod, Customer};
use crate::billing::ledger::Funding;
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum AttemptStatus as "attempt_status", "snake_case" {
        Pending,
        Succeeded,
        Failed,
        Skipped,
    }
}

word_enum! {
    pub(crate) enum TriggerSource as "attempt_trigger", "snake_case" {
        Auto,
        Interval,
        Manual,
        SweeperReplay,
    }
}

word_enum! {
    pub(crate) enum FundingMethod as "funding_method", "snake_case" {
        ChargeAutomatically,
        SendInvoice,
        Free,
    }
}

word_enum! {
    pub(crate) enum Mode as "auto_top_up_mode", "snake_case" { Amount, Package, Target }
}

word_enum! {
    /// What a rule compares with its threshold.
    #[derive(Default)]
    pub(crate) enum Basis as "threshold_basis", "snake_case" {
        #[default]
        Balance,
        AfterInvoices,
    }
}

word_enum! {
    pub(crate) enum SkipReason as "skip_reason", "snake_case" {
        MonthlyCapReached,
        ProviderNotConfigured,
        NoPaymentMethod,
        BelowProviderMinimum,
        PriceUnknown,
        AmountTooLarge,
        BreakerOpen,
        Suspended,
        PackageRetired,
        BelowMinimumPurchase,
        AboveMaximumPurchase,
    }
}

word_enum! {
    pub(crate) enum RefundReason as "refund_reason", "snake_case" {
        WalletTerminated,
        DuplicatePayment,
        WrongAmount,
    }
}

impl FundingMethod {
    pub(crate) fn of(funding: Funding, customer: &Customer) -> Self {
        match (funding, customer.collection_method) {
            (Funding::Free, _) => Self::Free,
            (Funding::Paid, CollectionMethod::SendInvoice) => Self::SendInvoice,
            (Funding::Paid, CollectionMethod::ChargeAutomatically) => Self::ChargeAutomatically,
        }
    }
}

#[derive(serde::Serialize, utoipa::ToSchema)]
pub(crate) struct PaymentForm {
    /// The client secret for Stripe.js.
    pub token: String,
}

/// Who asks for a purchase or for a change to a rule.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Requester {
    Operator,
    /// Asks through the portal, and so is told nothing of our own setup or of a bank's reasons.
    Customer,
}
