//! Ends top-ups, in the transaction that activates or cancels their grants.

use serde::Serialize;

use super::{Attempt, RefundReason, feed, rules};
use crate::billing::ledger::{ActivationOutcome, Books};
use crate::billing::payments::FailureReason;
use crate::platform::db::Tx;
use crate::platform::events::{EventType, Outbox};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{GrantId, TopUpId};

/// The money for these grants has arrived, in the provider's `payment_id` or on an invoice.
pub(crate) async fn paid(
    tx: &mut Tx,
    now: DateTime,
    activations: &[(GrantId, ActivationOutcome)],
    payment_id: Option<&str>,
) -> Result<()> {
    if activations.is_empty() {
        return Ok(());
    }
    let grants: Vec<GrantId> = activations.iter().map(|&(grant, _)| grant).collect();
    let ended = sqlx::query!(
        "UPDATE top_up_attempts
           SET status = 'succeeded', succeeded_late = status = 'failed', declined = false,
               error_code = NULL, error_message = NULL, ended_at = $2,
               ended_position = nextval('top_up_positions')
           WHERE grant_id = ANY ($1) AND status IN ('pending', 'failed')
           RETURNING id, wallet_id",
        grants as _,
        now,
    )
    .fetch_all(tx.conn())
    .await?;
    let (ids, wallets): (Vec<_>, Vec<_>) = ended.iter().map(|row| (row.id, row.wallet_id)).unzip();
    // The balance may have fallen further while the top-up was in flight.
    rules::wake(tx, &wallets).await?;
    feed::raise_events(tx.conn(), now, &ids, Attempt::final_event).await?;

    let is_forfeited = |(_, outcome): &&(_, _)| *outcome == ActivationOutcome::Forfeited;
    for (grant, _) in activations.iter().filter(is_forfeited) {
        let id =
            sqlx::query_scalar!("SELECT id FROM top_up_attempts WHERE grant_id = $1", grant as _);
        let id = id.fetch_one(tx.conn()).await?;
        flag_refund(tx, now, id, payment_id, RefundReason::WalletTerminated).await?;
    }
    Ok(())
}

/// The invoice payment for these grants has been reversed, so none of it is left to refund.
pub(crate) async fn bounced(tx: &mut Tx, grants: &[GrantId]) -> Result<()> {
    if !grants.is_empty() {
        let delete = sqlx::query!(
            "DELETE FROM refunds_needed r USING top_up_attempts a
             WHERE a.grant_id = ANY ($1) AND r.top_up_id = a.id AND r.payment_id IS NULL",
            grants as _,
        );
        delete.execute(tx.conn()).await?;
    }
    Ok(())
}

/// These grants will not be paid for.
pub(crate) async fn failed(
    tx: &mut Tx,
    now: DateTime,
    grants: &[GrantId],
    reason: &FailureReason,
) -> Result<()> {
    if grants.is_empty() {
        return Ok(());
    }
    let ids = sqlx::query_scalar!(
        "UPDATE top_up_attempts
         SET status = 'failed', error_code = $3, error_message = $4, ended_at = $2,
             declined = $5,
             ended_position = nextval('top_up_positions')
         WHERE grant_id = ANY ($1) AND status = 'pending' RETURNING id",
        grants as _,
        now,
        reason.code,
        reason.message,
        reason.cause.is_decline(),
    )
    .fetch_all(tx.conn())
    .await?;
    feed::raise_events(tx.conn(), now, &ids, Attempt::final_event).await
}

/// Flags a payment once, however often it is reported.
pub(crate) async fn flag_refund(
    tx: &mut Tx,
    now: DateTime,
    id: TopUpId,
    payment_id: Option<&str>,
    reason: RefundReason,
) -> Result<()> {
    #[derive(Serialize)]
    struct RefundNeeded<'a> {
        refund_reason: RefundReason,
        refund_payment_id: Option<&'a str>,
        #[serde(flatten)]
        top_up: &'a Attempt,
    }

    let flagged = sqlx::query!(
        "INSERT INTO refunds_needed (top_up_id, payment_id, reason, created_at)
         VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
        id as _,
        payment_id,
        reason as _,
        now,
    );
    if flagged.execute(tx.conn()).await?.rows_affected() == 0 {
        return Ok(());
    }
    tracing::warn!(top_up = %id, payment_id, %reason, "a payment needs a refund");
    let top_up = &feed::find(tx.conn(), id).await?;
    let event = RefundNeeded { refund_reason: reason, refund_payment_id: payment_id, top_up };
    let mut outbox = Outbox::new(now);
    outbox.push(EventType::TopUpRefundNeeded, Some(top_up.customer_key), &event);
    outbox.write(tx.conn()).await
}

/// Takes pending grants off the ledger, ahead of [`failed`].
pub(crate) async fn cancel(tx: &mut Tx, books: &mut Books, grants: &[GrantId]) -> Result<()> {
    for (wallet_id, grant_id) in books.read_grants(tx, grants).await? {
        books.writer(wallet_id)?.cancel_pending(grant_id, None)?;
    }
    Ok(())
}
