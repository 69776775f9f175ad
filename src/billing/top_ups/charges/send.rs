//! The only place where a charge is sent.

use super::record::record_or_cancel;
use super::state_machine::ChargeUpdate;
use crate::billing::payments::{
    FailureReason, Provider, ProviderError, ProviderErrorKind, ProviderPayment,
};
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::{RunId, TopUpId};

/// The provider's answer, and how often the charge has now been sent by anyone.
pub(crate) struct SendResult(pub Result<ProviderPayment, ProviderError>, pub i32);

/// Sends a charge for the first time and records what comes of it. Gives the payment, if known.
pub(crate) async fn send_first(
    db: &Db,
    provider: &Provider,
    id: TopUpId,
    run: Option<RunId>,
) -> Result<Option<ProviderPayment>> {
    let update = match send(db, provider, id).await? {
        Some(SendResult(Ok(payment), _)) => ChargeUpdate::Payment(payment),
        Some(SendResult(Err(ProviderError { kind, reason }), sends)) => match kind {
            ProviderErrorKind::Declined => ChargeUpdate::Declined(reason),
            // After any other send, only the list of payments can tell.
            ProviderErrorKind::Rejected if sends == 1 => ChargeUpdate::NoPayment { sends, reason },
            _ => ChargeUpdate::NoAnswer(reason),
        },
        None => withdrawn(),
    };
    record_or_cancel(db, provider, id, update, run).await
}

/// Ends a charge only if it has never been sent.
pub(crate) fn withdrawn() -> ChargeUpdate {
    let message = "the wallet, its rule or the card changed before the charge was sent";
    ChargeUpdate::NoPayment { sends: 0, reason: FailureReason::new("withdrawn", message) }
}

/// Sends the stored request, and again while the provider says that it is too busy. Gives nothing
/// if the charge may not be sent.
pub(crate) async fn send(db: &Db, provider: &Provider, id: TopUpId) -> Result<Option<SendResult>> {
    let mut retries = 0;
    loop {
        // The deadline is fixed first, so that a claim cannot be kept for later.
        let deadline = provider.deadline();
        let Some(stored) = db.retry_contention(|| claim_send(db, id)).await? else {
            return Ok(None);
        };
        let answer = provider.create(&stored.provider_key, &stored.request, deadline).await;
        match answer.as_ref().err().and_then(|error| provider.pause_after(error, retries)) {
            Some(pause) => tokio::time::sleep(pause).await,
            None => return Ok(Some(SendResult(answer, stored.sends))),
        }
        retries += 1;
    }
}

struct StoredRequest {
    provider_key: String,
    request: String,
    sends: i32,
}

/// Counts a send before it happens, and keeps the sweeper off while it may be under way.
async fn claim_send(db: &Db, id: TopUpId) -> Result<Option<StoredRequest>> {
    let settings = &db.settings().top_ups;
    let stored = sqlx::query_as!(
        StoredRequest,
        "UPDATE charges c
         SET sends = sends + 1, first_sent_at = coalesce(first_sent_at, now),
             next_check_at = greatest(next_check_at, now + make_interval(secs => $3))
         FROM business_now() now, top_up_attempts a
              JOIN wallets w ON w.id = a.wallet_id
              JOIN customers payer ON payer.key = a.customer_key
              LEFT JOIN auto_top_up_rules rule
                     ON rule.wallet_id = a.wallet_id AND a.trigger_source = 'auto'
         WHERE c.top_up_id = $1 AND a.id = $1 AND w.status = 'active'
           AND coalesce(w.expiration_at > now, true)
           AND c.next_check_at IS NOT NULL AND c.payment_id IS NULL
           AND rule.enabled IS NOT false AND NOT c.is_cancelled
           AND (a.trigger_source = 'manual' OR NOT EXISTS (
                SELECT FROM reversal_suspensions WHERE customer_key = a.customer_key))
           AND NOT EXISTS (SELECT FROM blocked_payment_methods
                           WHERE customer_key = a.customer_key
                             AND payment_method_id = a.payment_method_id)
           AND CASE WHEN c.sends > 0 THEN c.first_sent_at > now - make_interval(secs => $2)
                    ELSE payer.collection_method = 'charge_automatically'
                     AND (a.payment_method_id IS NULL
                          OR a.payment_method_id = payer.payment_method_id) END
         RETURNING c.provider_key, c.request, c.sends",
        id as _,
        settings.resend_window.as_secs_f64(),
        settings.sweep_after.as_secs_f64(),
    );
    // A failover that forgot this send would let the charge be given up as never sent.
    db.write(async |conn| stored.fetch_optional(conn).await).await
}
