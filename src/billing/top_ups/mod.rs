//! Credit that is bought: by hand, when a balance falls to its threshold, or each period.
//!
//! Every top-up takes one path. `batch` records it with a pending grant and with the charge or
//! invoice line that will pay for it. `finish` ends it when the money arrives or never will.
//! Both run under the customer's lock. `docs/top-ups.md` has the states.

mod batch;
mod breaker;
mod catalog;
mod charges;
pub(crate) mod feed;
pub(super) mod finish;
mod history;
mod order;
mod packages;
mod periods;
mod pricing;
mod purchase;
mod rules;
mod sweep;
mod threshold;
mod wakeups;
mod wallet_choice;

pub(crate) use charges::{receive_event, send_waiting};
pub(crate) use feed::Attempt;
pub(crate) use packages::{Package, PackageRecord, find_package, list_packages};
pub(crate) use periods::buy_due_periods;
pub(crate) use purchase::{Item, PaymentForm, Purchase, PurchaseOutcome, Receipt, buy};
pub(crate) use rules::{
    Amount, AutoTopUp, AutoTopUpRecord, PutAutoTopUp, Requester, RuleState, SwitchAutoTopUp, Terms,
    auto_top_ups,
};
pub(crate) use sweep::sweep;
pub(crate) use threshold::fire_due_rules;
pub(crate) use wakeups::{any_woken, check_woken};
pub(crate) use wallet_choice::WalletChoice;

use crate::billing::customers::{CollectionMethod, Customer};
use crate::billing::ledger::Funding;
use crate::types::money::Currency;
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum AttemptStatus as "attempt_status", "snake_case" { Pending, Succeeded, Failed, Skipped }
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
    pub(crate) enum SkipReason as "skip_reason", "snake_case" {
        MonthlyCapReached,
        ProviderNotConfigured,
        NoPaymentMethod,
        BelowProviderMinimum,
        PriceUnknown,
        AmountTooLarge,
        BreakerOpen,
        Suspended,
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

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum TopUpError {
    #[error(
        "customer {0} needs a provider_customer_id and a payment_method_id (TOPUP_REQUIRES_PM)"
    )]
    TopupRequiresPm(String),
    #[error("the payment failed: {message} ({code})")]
    TopupFailed { code: String, message: String },
    #[error("no card can be charged until stripe.secret_key is set (provider_not_configured)")]
    ProviderNotConfigured,
    #[error("Stripe charges no less than {0}")]
    BelowProviderMinimum(String),
    #[error("{0} has no unit_price, so it can only be bought in packages")]
    PriceUnknown(Currency),
    #[error("package {package} holds {holds}, and the wallet holds {wallet}")]
    PackageCurrencyMismatch { package: String, holds: Currency, wallet: Currency },
    #[error("a rule that grants credit free can only be set or changed by the operator")]
    FreeRuleIsTheOperators,
}

impl crate::types::error::Refusal for TopUpError {}
