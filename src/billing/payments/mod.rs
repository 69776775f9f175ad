//! Card payments, in terms that belong to no one provider.
//!
//! [`Provider`] makes the calls, and reports each outcome as a [`ProviderPayment`] or a
//! [`ProviderError`]. Only `stripe` knows what the requests and replies look like. Nothing here
//! knows of wallets, or decides whether a charge is sent again.

mod failure;
mod payment;
mod reversal;
mod stripe;

pub(crate) use failure::{FailureCause, FailureReason, ProviderError, ProviderErrorKind};
pub(crate) use payment::{
    ChargeRequest, Collection, EventSubject, PaymentState, ProviderEvent, ProviderPayment,
    ProviderSetup,
};
pub(crate) use reversal::{
    DisputeStatus, ProviderDispute, ProviderRefund, ProviderReversals, RefundStatus,
};
pub(crate) use stripe::{Provider, ProviderUnits, read_event, refuse_live_key_in_sandbox};
