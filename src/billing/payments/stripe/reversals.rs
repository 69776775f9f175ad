//! Stripe's refunds and disputes: the calls about them, and the objects that report them.

use std::time::SystemTime;

use indexmap::IndexMap;
use serde::Deserialize;

use super::intent::{Metadata, Reference, given, is_valid_id};
use super::transport::{self, exchange};
use super::{Provider, requests};
use crate::billing::payments::{
    DisputeStatus, FailureReason, ProviderDispute, ProviderError, ProviderRefund,
    ProviderReversals, RefundStatus,
};
use crate::types::calendar::DateTime;
use crate::types::ids::RefundId;
use crate::types::money::{Cents, Currency};

/// The fields of a charge, a refund or a dispute that we read.
#[derive(Deserialize)]
pub(super) struct Reversal {
    id: String,
    pub livemode: Option<bool>,
    payment_intent: Option<Reference>,
    #[serde(default, deserialize_with = "given")]
    customer: Option<Option<Reference>>,
    metadata: Option<Metadata>,
    status: Option<String>,
    amount: Option<i64>,
    amount_refunded: Option<i64>,
    failure_reason: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum ObjectKind {
    Charge,
    Refund,
    Dispute,
}

impl ObjectKind {
    /// What an event of this type carries, if it is about money that goes back.
    pub(super) fn of_event(event_type: &str) -> Option<Self> {
        match event_type.rsplit_once('.')? {
            ("charge", "refunded") => Some(Self::Charge),
            ("refund" | "charge.refund", _) => Some(Self::Refund),
            ("charge.dispute", _) => Some(Self::Dispute),
            _ => None,
        }
    }
}

impl Reversal {
    /// Gives nothing for an object that belongs to no PaymentIntent.
    pub(super) fn read_as(mut self, kind: ObjectKind) -> Option<ProviderReversals> {
        let payment_id = self.payment_intent.take()?.id().filter(|id| is_valid_id(id))?;
        let mut report = ProviderReversals { payment_id, ..ProviderReversals::default() };
        match kind {
            ObjectKind::Charge => {
                report.refunded_total = self.amount_refunded?;
                report.top_up_id = self.metadata.and_then(|it| it.top_up_id?.parse().ok());
                report.customer = self.customer.map(|customer| customer?.id());
            }
            ObjectKind::Refund => report.refunds.push(self.into_refund()?),
            ObjectKind::Dispute => report.disputes.push(self.into_dispute()?),
        }
        Some(report)
    }

    fn into_refund(self) -> Option<ProviderRefund> {
        Some(ProviderRefund {
            id: Some(self.id).filter(|id| is_valid_id(id))?,
            status: match self.status.as_deref() {
                Some("succeeded") => RefundStatus::Succeeded,
                Some("failed" | "canceled") => RefundStatus::Failed,
                _ => RefundStatus::Pending,
            },
            amount: self.amount?,
            refund_id: self.metadata.and_then(|it| it.refund_id?.parse().ok()),
            failure_reason: self.failure_reason.map(|text| FailureReason::new("", &text).message),
        })
    }

    fn into_dispute(self) -> Option<ProviderDispute> {
        Some(ProviderDispute {
            id: Some(self.id).filter(|id| is_valid_id(id))?,
            status: match self.status.as_deref() {
                // An inquiry that is closed, and a dispute that is prevented, take no money.
                Some("won" | "warning_closed" | "prevented") => DisputeStatus::Won,
                Some("lost") => DisputeStatus::Lost,
                _ => DisputeStatus::Open,
            },
        })
    }
}

impl Provider {
    /// Sends a refund, once. The same arguments make the same request under the same key.
    pub(crate) async fn create_refund(
        &self,
        id: RefundId,
        payment_id: &str,
        (amount, currency): (Cents, &Currency),
        deadline: SystemTime,
    ) -> Result<ProviderRefund, ProviderError> {
        let body = requests::refund(id, payment_id, amount, currency);
        let request = self.keyed("refunds", &format!("drawdown-refund-{id}"), &body);
        let created: Reversal = exchange(request, deadline).await.map_err(|reply| reply.error)?;
        let refund = created.into_refund().ok_or_else(transport::unreadable)?;
        Ok(ProviderRefund { refund_id: Some(id), ..refund })
    }

    /// Every refund and dispute of one payment.
    pub(crate) async fn reversals_of(
        &self,
        payment_id: &str,
    ) -> Result<ProviderReversals, ProviderError> {
        let (mut found, _) = self.list_reversals(("payment_intent", payment_id)).await?;
        let none = || ProviderReversals { payment_id: payment_id.into(), ..Default::default() };
        Ok(found.swap_remove(payment_id).unwrap_or_else(none))
    }

    /// The refunds and disputes that the whole account has had since `since`, and whether the
    /// disputes could be read.
    pub(crate) async fn reversals_since(
        &self,
        since: DateTime,
    ) -> Result<(Vec<ProviderReversals>, bool), ProviderError> {
        let since = since.timestamp().max(0).to_string();
        let (found, has_disputes) = self.list_reversals(("created[gte]", &since)).await?;
        Ok((found.into_values().collect(), has_disputes))
    }

    async fn list_reversals(
        &self,
        filter: (&str, &str),
    ) -> Result<(IndexMap<String, ProviderReversals>, bool), ProviderError> {
        let mut by_payment = IndexMap::<String, ProviderReversals>::new();
        for (path, kind) in [("refunds", ObjectKind::Refund), ("disputes", ObjectKind::Dispute)] {
            let listed = match self.list(path, &[filter], |it: &Reversal| &it.id).await {
                // A restricted key may be allowed to read refunds alone, and those still count.
                Err(error) if path == "disputes" && !error.is_outage() => {
                    tracing::warn!(error.reason.message, "cannot list disputes");
                    return Ok((by_payment, false));
                }
                listed => listed?,
            };
            for report in listed.into_iter().filter_map(|object| object.read_as(kind)) {
                let all = by_payment.entry(report.payment_id.clone()).or_default();
                all.payment_id = report.payment_id;
                all.refunds.extend(report.refunds);
                all.disputes.extend(report.disputes);
            }
        }
        Ok((by_payment, true))
    }
}
