//! The only place where a charge is sent.

use super::conclude::act_on;
use super::judge::News;
use crate::billing::payments::stripe::{Payment, Problem, Stripe, Trouble, TroubleKind};
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::{RunId, TopUpId};

/// The provider's answer, and how often the charge has now been sent by anyone.
pub(crate) struct Sent(pub Result<Payment, Trouble>, pub i32);

/// Sends a charge for the first time and records what comes of it. Gives the payment, if known.
pub(crate) async fn first_try(
    db: &Db,
    stripe: &Stripe,
    id: TopUpId,
    run: Option<RunId>,
) -> Result<Option<Payment>> {
    let news = match send(db, stripe, id).await? {
        Some(Sent(Ok(payment), _)) => News::Payment(payment),
        Some(Sent(Err(Trouble { kind, problem, .. }), sends)) => match kind {
            TroubleKind::Declined => News::Declined(problem),
            // After any other sending, only the list of payments can tell.
            TroubleKind::Rejected if sends == 1 => {
                News::NoPayment { sends, problem, blames_card: true }
            }
            _ => News::NoAnswer(problem),
        },
        None => withdrawn(),
    };
    act_on(db, stripe, id, news, run).await
}

/// Ends a charge only if it has never been sent.
pub(crate) fn withdrawn() -> News {
    let message = "the wallet, its rule or the card changed before the charge was sent";
    News::NoPayment { sends: 0, problem: Problem::new("withdrawn", message), blames_card: false }
}

/// Sends the stored request, and again while the provider says that it is too busy. Gives nothing
/// if the gate is closed.
pub(crate) async fn send(db: &Db, stripe: &Stripe, id: TopUpId) -> Result<Option<Sent>> {
    let mut retries = 0;
    loop {
        // Fixed before the gate, so that a pass cannot be kept for later.
        let deadline = stripe.deadline();
        let Some(pass) = pass_gate(db, id).await? else { return Ok(None) };
        let answer = stripe.create(&pass.provider_key, &pass.request, deadline).await;
        match answer.as_ref().err().and_then(|trouble| stripe.pause_after(trouble, retries)) {
            Some(pause) => tokio::time::sleep(pause).await,
            None => return Ok(Some(Sent(answer, pass.sends))),
        }
        retries += 1;
    }
}

struct Pass {
    provider_key: String,
    request: String,
    sends: i32,
}

/// Counts a sending before it happens, and keeps the sweeper off while it may be under way.
async fn pass_gate(db: &Db, id: TopUpId) -> Result<Option<Pass>> {
    let settings = &db.settings().top_ups;
    let pass = sqlx::query_as!(
        Pass,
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
           AND CASE WHEN c.sends > 0 THEN c.first_sent_at > now - make_interval(secs => $2)
                    ELSE rule.enabled IS NOT false
                     AND payer.collection_method = 'charge_automatically'
                     AND (a.payment_method_id IS NULL
                          OR a.payment_method_id = payer.payment_method_id) END
         RETURNING c.provider_key, c.request, c.sends",
        id as _,
        settings.resend_window.as_secs_f64(),
        settings.sweep_after.as_secs_f64(),
    );
    Ok(pass.fetch_optional(db.pool()).await?)
}
