//! Money that goes back to the payer: refunds and disputes, as the provider reports them.

use crate::types::ids::{RefundId, TopUpId};
use crate::types::text::word_enum;

word_enum! {
    pub(crate) enum RefundStatus as "refund_status", "snake_case" { Pending, Succeeded, Failed }
}

word_enum! {
    pub(crate) enum DisputeStatus as "dispute_status", "snake_case" { Open, Lost, Won }
}

/// Some of what the provider knows of one payment. What is left out says nothing.
#[derive(Default)]
pub(crate) struct ProviderReversals {
    pub payment_id: String,
    /// The top-up and the customer that the payment names, if the report has them.
    pub top_up_id: Option<TopUpId>,
    pub customer: Option<Option<String>>,
    /// The total of its refunds at some moment, in the provider's units.
    pub refunded_total: i64,
    pub refunds: Vec<ProviderRefund>,
    pub disputes: Vec<ProviderDispute>,
}

pub(crate) struct ProviderRefund {
    pub id: String,
    pub status: RefundStatus,
    /// In the provider's units.
    pub amount: i64,
    /// Set if we asked for it.
    pub refund_id: Option<RefundId>,
    pub failure_reason: Option<String>,
}

pub(crate) struct ProviderDispute {
    pub id: String,
    pub status: DisputeStatus,
}
