//! Requests that the provider refuses through a mistake of ours, such as a key for the wrong mode.
//!
//! They count against no card. The wallet's automatic charges back off, and the operator is
//! alerted until the provider accepts a request for that wallet, or the key or the card changes.

use std::time::Duration;

use super::feed;
use crate::billing::payments::FailureReason;
use crate::platform::db::{Tx, clock};
use crate::platform::events::EventType;
use crate::types::calendar::{self, DateTime};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, TopUpId, WalletId};

/// A mistake that has not come up again for this long is taken to have been put right.
const ALERT_LIFE: Duration = Duration::from_hours(24);

/// The mistakes that have not been put right.
pub(crate) struct ProviderErrors {
    pub wallets: i64,
    /// The code and the message of the latest.
    pub latest: Option<String>,
}

/// Returns whether it is the only current one. Only that one is worth a [`report`], since one wrong
/// key fails every charge.
pub(super) async fn note(
    tx: &mut Tx,
    now: DateTime,
    id: TopUpId,
    reason: &FailureReason,
) -> Result<bool> {
    tracing::error!(code = reason.code, reason.message, "Stripe refused a request of ours");
    let (key_digest, since) =
        (tx.settings().stripe.key_digest(), calendar::before(now, ALERT_LIFE));
    let is_first = sqlx::query_scalar!(
        r#"INSERT INTO provider_errors AS e (customer_key, wallet_id, payment_method_id, key_digest,
                                             code, message, failures, last_failed_at)
           SELECT a.customer_key, a.wallet_id, payer.payment_method_id, $2, $3, $4, 1, $5
           FROM top_up_attempts a JOIN customers payer ON payer.key = a.customer_key WHERE a.id = $1
           ON CONFLICT (customer_key, wallet_id) DO UPDATE
           SET failures = CASE WHEN (e.key_digest, e.payment_method_id)
                                    IS NOT DISTINCT FROM ($2, excluded.payment_method_id)
                               THEN e.failures + 1 ELSE 1 END,
               payment_method_id = excluded.payment_method_id, key_digest = $2, code = $3,
               message = $4, last_failed_at = $5
           RETURNING NOT EXISTS (SELECT FROM provider_errors
                                 WHERE key_digest = $2 AND last_failed_at > $6) AS "is_first!""#,
        id as _,
        key_digest,
        reason.code,
        reason.message,
        now,
        since,
    );
    Ok(is_first.fetch_one(tx.conn()).await?)
}

pub(super) async fn report(tx: &mut Tx, now: DateTime, id: TopUpId) -> Result<()> {
    feed::raise_events(tx.conn(), now, &[id], |_| Some(EventType::TopUpProviderError)).await
}

pub(super) async fn clear(tx: &mut Tx, customer: CustomerKey, wallet_id: WalletId) -> Result<()> {
    sqlx::query!(
        "DELETE FROM provider_errors WHERE customer_key = $1 AND wallet_id = $2",
        customer as _,
        wallet_id as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// A process that has no key of its own counts the errors of every key.
pub(crate) async fn current(tx: &mut Tx) -> Result<ProviderErrors> {
    let since = calendar::before(clock::now(tx.conn()).await?, ALERT_LIFE);
    let stripe = &tx.settings().stripe;
    let key_digest = stripe.has_key().then(|| stripe.key_digest());
    let errors = sqlx::query_as!(
        ProviderErrors,
        r#"SELECT count(*) AS "wallets!",
                  (array_agg(e.code || ': ' || e.message ORDER BY e.last_failed_at DESC))[1] AS latest
           FROM provider_errors e JOIN customers payer ON payer.key = e.customer_key
           WHERE e.last_failed_at > $1 AND e.key_digest = coalesce($2, e.key_digest)
             AND e.payment_method_id IS NOT DISTINCT FROM payer.payment_method_id"#,
        since,
        key_digest,
    );
    Ok(errors.fetch_one(tx.conn()).await?)
}
