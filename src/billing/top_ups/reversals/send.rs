//! The only place where a refund is sent. It is kept to once in the same way as a charge.

use super::SoldTopUp;
use super::record::{Change, record};
use crate::billing::payments::{Provider, ProviderErrorKind, ProviderReversals};
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::RefundId;

/// Sends the refund if it is unanswered and its key is still safe, and records what comes of it.
/// `is_known_absent` says that the provider has just listed the payment's refunds without it.
pub(super) async fn send(
    db: &Db,
    provider: &Provider,
    sold: &SoldTopUp,
    id: RefundId,
    is_known_absent: bool,
) -> Result<()> {
    let Some(payment_id) = &sold.payment_id else { return Ok(()) };
    // The deadline is fixed first, so that a claim cannot be kept for later.
    let deadline = provider.deadline();
    let claimed = sqlx::query!(
        "UPDATE refunds SET sends = sends + 1, first_sent_at = coalesce(first_sent_at, now)
         FROM business_now() now
         WHERE (customer_key, top_up_id, id) = ($1, $2, $3)
           AND status = 'pending' AND provider_refund_id IS NULL
           AND coalesce(first_sent_at > now - make_interval(secs => $4), true)
         RETURNING sends, amount_cents",
        sold.customer_key as _,
        sold.id as _,
        id as _,
        db.settings().top_ups.resend_window.as_secs_f64(),
    );
    let claimed = db.write(async |conn| claimed.fetch_optional(conn).await).await?;
    let Some(claimed) = claimed else { return Ok(()) };
    let (sends, amount) = (claimed.sends, (claimed.amount_cents, &sold.currency));
    match provider.create_refund(id, payment_id, amount, deadline).await {
        Ok(refund) => {
            let report =
                ProviderReversals { refunds: vec![refund], ..ProviderReversals::default() };
            record(db, sold.id, &Change::Reported(&report)).await
        }
        // A refusal says nothing of an earlier send, so it counts only if that made no refund.
        Err(error)
            if matches!(error.kind, ProviderErrorKind::Rejected | ProviderErrorKind::Declined)
                && (sends == 1 || is_known_absent) =>
        {
            let message = &format!("{} ({})", error.reason.message, error.reason.code);
            record(db, sold.id, &Change::NotMade { id, sends, message }).await
        }
        Err(error) => {
            tracing::warn!(top_up = %sold.id, error.reason.message, "the refund stays pending");
            Ok(())
        }
    }
}
