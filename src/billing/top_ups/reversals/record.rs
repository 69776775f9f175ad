//! Stores what the provider reports of a payment's refunds and disputes, and acts on what is new.

use super::{SoldTopUp, credit, suspension};
use crate::billing::customers;
use crate::billing::ledger::Reason;
use crate::billing::payments::{
    DisputeStatus, ProviderDispute, ProviderRefund, ProviderReversals, ProviderUnits, RefundStatus,
};
use crate::billing::top_ups::feed;
use crate::platform::db::{Db, Tx, clock};
use crate::platform::events::EventType;
use crate::types::error::Result;
use crate::types::ids::{Id, RefundId, TopUpId};

/// A change to the facts about one top-up.
pub(super) enum Change<'a> {
    Reported(&'a ProviderReversals),
    /// The provider made nothing of the first `sends` sends of a refund of ours.
    NotMade {
        id: RefundId,
        sends: i32,
        message: &'a str,
    },
}

pub(super) async fn record(db: &Db, id: TopUpId, change: &Change<'_>) -> Result<()> {
    db.retry_contention(|| async {
        let mut tx = db.begin().await?;
        let customer_key = SoldTopUp::read(tx.conn(), id).await?.customer_key;
        let customer = customers::lock(&mut tx, &[customer_key]).await?;
        let before = SoldTopUp::read(tx.conn(), id).await?;
        let mut events = store(&mut tx, &before, change).await?;
        let after = SoldTopUp::read(tx.conn(), id).await?;

        let is_refunded = after.refunded > before.refunded;
        events.extend(is_refunded.then_some(EventType::TopUpRefunded));
        events.extend((after.refunded < before.refunded).then_some(EventType::TopUpRefundFailed));
        if after.is_disputed != before.is_disputed {
            credit::apply(&mut tx, customer, &after, Reason::Dispute).await?;
        } else if (after.refunded, after.own_refunds) != (before.refunded, before.own_refunds) {
            credit::apply(&mut tx, customer, &after, Reason::Refund).await?;
        }
        let is_suspending = is_refunded || events.contains(&EventType::TopUpDisputed);
        let now = clock::now(tx.conn()).await?;
        for event in events {
            feed::raise_events(tx.conn(), now, &[id], |_| Some(event)).await?;
        }
        if is_suspending {
            suspension::suspend(&mut tx, now, &after).await?;
        }
        tx.commit().await
    })
    .await
}

/// Returns the events for the disputes that have opened or closed.
async fn store(tx: &mut Tx, sold: &SoldTopUp, change: &Change<'_>) -> Result<Vec<EventType>> {
    let report = match *change {
        Change::Reported(report) => report,
        Change::NotMade { id, sends, message } => {
            sqlx::query!(
                "UPDATE refunds SET status = 'failed', error_message = $5
                 WHERE (customer_key, top_up_id, id) = ($1, $2, $3) AND sends = $4
                   AND status = 'pending' AND provider_refund_id IS NULL",
                sold.customer_key as _,
                sold.id as _,
                id as _,
                sends,
                message,
            )
            .execute(tx.conn())
            .await?;
            return Ok(Vec::new());
        }
    };
    let mut events = Vec::new();
    for refund in &report.refunds {
        store_refund(tx, sold, refund).await?;
    }
    for dispute in &report.disputes {
        events.extend(store_dispute(tx, sold, dispute).await?);
    }
    // The sweeper decides when it can stop asking about the payment.
    sqlx::query!(
        "UPDATE charges SET reported_refund_cents = greatest(reported_refund_cents, $2),
                            reversals_check_at = coalesce(reversals_check_at, business_now())
         WHERE top_up_id = $1",
        sold.id as _,
        ProviderUnits(&sold.currency).cents(report.refunded_total) as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(events)
}

/// The provider's first word on a refund of ours counts even if we had given it up.
async fn store_refund(tx: &mut Tx, sold: &SoldTopUp, refund: &ProviderRefund) -> Result<()> {
    let has_failed = refund.status == RefundStatus::Failed;
    let message = refund.failure_reason.as_deref().unwrap_or("the refund failed or was cancelled");
    sqlx::query!(
        "WITH ours AS (
             UPDATE refunds SET provider_refund_id = $3, status = $4, error_message = $6
             WHERE (customer_key, top_up_id, id) = ($1, $2, $7) AND provider_refund_id IS NULL
             RETURNING id)
         INSERT INTO refunds AS r (customer_key, top_up_id, provider_refund_id, status,
                                   amount_cents, error_message, id, created_at)
         SELECT $1, $2, $3, $4, $5, $6, $8, business_now() WHERE NOT EXISTS (SELECT FROM ours)
         ON CONFLICT (customer_key, top_up_id, provider_refund_id) DO UPDATE
         SET status = $4, error_message = $6 WHERE r.status < $4",
        sold.customer_key as _,
        sold.id as _,
        refund.id,
        refund.status as _,
        ProviderUnits(&sold.currency).cents(refund.amount) as _,
        has_failed.then_some(message),
        refund.refund_id as _,
        RefundId::generate() as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

async fn store_dispute(
    tx: &mut Tx,
    sold: &SoldTopUp,
    dispute: &ProviderDispute,
) -> Result<Vec<EventType>> {
    let is_new = sqlx::query_scalar!(
        r#"INSERT INTO disputes AS d (customer_key, top_up_id, provider_dispute_id, status, created_at)
           VALUES ($1, $2, $3, $4, business_now())
           ON CONFLICT (customer_key, top_up_id, provider_dispute_id) DO UPDATE
           SET status = $4 WHERE d.status < $4
           RETURNING NOT EXISTS (
               SELECT FROM disputes WHERE (customer_key, top_up_id, provider_dispute_id) = ($1, $2, $3)
           ) AS "is_new!""#,
        sold.customer_key as _,
        sold.id as _,
        dispute.id,
        dispute.status as _,
    );
    let Some(is_new) = is_new.fetch_optional(tx.conn()).await? else { return Ok(Vec::new()) };
    let closed = (dispute.status != DisputeStatus::Open).then_some(EventType::TopUpDisputeClosed);
    Ok(is_new.then_some(EventType::TopUpDisputed).into_iter().chain(closed).collect())
}
