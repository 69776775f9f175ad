//! Asks the provider about refunds and disputes, since events may be lost or may never be sent.

use std::time::Duration;

use super::SoldTopUp;
use super::record::{Change, record};
use super::send::send;
use crate::billing::customers;
use crate::billing::payments::{
    PaymentState, Provider, ProviderError, ProviderPayment, ProviderReversals,
};
use crate::billing::top_ups::AttemptStatus;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::TopUpId;

/// A bank can send a refund back for 30 days. A new key reads as far into the past.
const REFUND_LIFE: Duration = Duration::from_hours(35 * 24);
const PAYMENTS_PER_SWEEP: i64 = 1000;

/// Records an event, and then the whole of what the provider knows, of which it tells only a part.
pub(crate) async fn receive(db: &Db, id: TopUpId, report: &ProviderReversals) -> Result<()> {
    if let Some(provider) = Provider::configured(db).await? {
        // The list comes first, or a late event would take back a refund that has failed since.
        refresh(db, &provider, id, &report.payment_id).await?;
    }
    record(db, id, &Change::Reported(report)).await
}

/// A payment that we hear of late may have gone back already, and must then give no credit.
/// Gives the provider's error if it would not say.
pub(crate) async fn check_before_granting(
    db: &Db,
    provider: &Provider,
    id: TopUpId,
    payment: &ProviderPayment,
) -> Result<Option<ProviderError>> {
    if payment.state != PaymentState::Succeeded {
        return Ok(None);
    }
    let sold = SoldTopUp::read(&mut *db.connection().await?, id).await?;
    let is_ours = sold.payment_id.as_ref().is_none_or(|known| *known == payment.id);
    if !is_ours || sold.status == AttemptStatus::Succeeded {
        return Ok(None);
    }
    let error = refresh(db, provider, id, &payment.id).await?;
    if error.is_some() {
        // An empty report leaves the question to the sweeper.
        record(db, id, &Change::Reported(&ProviderReversals::default())).await?;
    }
    Ok(error)
}

/// Records all of a payment's refunds and disputes. Gives the provider's error if it would not say.
pub(super) async fn refresh(
    db: &Db,
    provider: &Provider,
    id: TopUpId,
    payment_id: &str,
) -> Result<Option<ProviderError>> {
    let report = match provider.reversals_of(payment_id).await {
        Ok(report) => report,
        Err(error) => return Ok(Some(error)),
    };
    if !report.refunds.is_empty() || !report.disputes.is_empty() {
        record(db, id, &Change::Reported(&report)).await?;
    }
    Ok(None)
}

pub(crate) async fn sweep(db: &Db, context: &JobContext) -> Result<()> {
    let Some(provider) = Provider::configured(db).await? else { return Ok(()) };
    let mut outcome = scan(db, &provider, context).await;
    let due = sqlx::query_scalar!(
        "SELECT c.top_up_id FROM charges c JOIN top_up_attempts a ON a.id = c.top_up_id
         WHERE c.reversals_check_at <= business_now() AND c.payment_id IS NOT NULL
           AND a.customer_key = coalesce($1, a.customer_key)
         ORDER BY c.reversals_check_at LIMIT $2",
        context.customer as _,
        PAYMENTS_PER_SWEEP,
    );
    for id in due.fetch_all(db.pool()).await? {
        if !context.stop.is_cancelled() {
            outcome = outcome.and(follow(db, &provider, id).await);
        }
    }
    outcome
}

/// Reads the account's new refunds and disputes, and records those of our payments.
async fn scan(db: &Db, provider: &Provider, context: &JobContext) -> Result<()> {
    let (stripe, key_digest) = (&db.settings().stripe, db.settings().stripe.key_digest());
    // The provider dates things by real time, which a sandbox's clock may be ahead of or behind.
    let span = sqlx::query!(
        r#"SELECT now AS "until!", coalesce(
                      (SELECT scanned_until FROM reversal_scans WHERE key_digest = $1),
                      greatest((SELECT scanned_until FROM reversal_scans WHERE key_digest = ''),
                               now - make_interval(secs => $2))) AS "since!"
           FROM (SELECT least(now(), business_now())) clock (now) WHERE EXISTS (SELECT FROM charges)"#,
        key_digest,
        REFUND_LIFE.as_secs_f64(),
    );
    let Some(span) = span.fetch_optional(db.pool()).await? else { return Ok(()) };
    let (reports, is_complete) =
        match provider.reversals_since(span.since - stripe.clock_skew).await {
            Ok(listed) => listed,
            Err(error) => {
                tracing::warn!(error.reason.message, "cannot list refunds and disputes");
                return Ok(());
            }
        };
    let ours = sqlx::query!(
        r#"SELECT c.top_up_id, n.number AS "number!"
           FROM unnest($1::text[]) WITH ORDINALITY n (payment_id, number)
           JOIN charges c ON c.payment_id = n.payment_id COLLATE "C"
           JOIN top_up_attempts a ON a.id = c.top_up_id
           WHERE a.customer_key = coalesce($2, a.customer_key)"#,
        Vec::from_iter(reports.iter().map(|report| &*report.payment_id)) as _,
        context.customer as _,
    );
    let mut outcome = Ok(());
    for charge in ours.fetch_all(db.pool()).await? {
        let report = Change::Reported(&reports[charge.number as usize - 1]);
        outcome = outcome.and(record(db, charge.top_up_id, &report).await);
    }
    if outcome.is_ok() && is_complete && context.customer.is_none() {
        sqlx::query!(
            "INSERT INTO reversal_scans VALUES ($1, $2)
             ON CONFLICT (key_digest) DO UPDATE SET scanned_until = $2",
            key_digest,
            span.until,
        )
        .execute(db.pool())
        .await?;
    }
    outcome
}

/// Follows a payment whose refund may yet fail, or whose dispute is open.
async fn follow(db: &Db, provider: &Provider, id: TopUpId) -> Result<()> {
    let sold = SoldTopUp::read(&mut *db.connection().await?, id).await?;
    let Some(payment_id) = &sold.payment_id else { return Ok(()) };
    let settings = &db.settings().top_ups;
    // These are read before the list, so that a send that is made meanwhile is not taken as absent.
    let unanswered = sqlx::query!(
        r#"SELECT id, sends, coalesce(
                      first_sent_at <= business_now() - make_interval(secs => $3), false) AS "is_old!"
           FROM refunds WHERE (customer_key, top_up_id) = ($1, $2)
             AND status = 'pending' AND provider_refund_id IS NULL"#,
        sold.customer_key as _,
        id as _,
        (settings.resend_window + db.settings().stripe.timeout).as_secs_f64(),
    );
    let unanswered = unanswered.fetch_all(db.pool()).await?;
    // Another account would have nothing to list either, but it could not read the payment.
    let is_listed = provider.read(payment_id).await.is_ok()
        && refresh(db, provider, id, payment_id).await?.is_none();
    for refund in unanswered.iter().filter(|_| is_listed) {
        if refund.is_old {
            let (sends, message) = (refund.sends, "Stripe has no such refund");
            record(db, id, &Change::NotMade { id: refund.id, sends, message }).await?;
        } else {
            send(db, provider, &sold, refund.id, true).await?;
        }
    }

    db.retry_contention(|| schedule_next_check(db, &sold, is_listed)).await
}

/// The gap to the next check is half the age of what is still open, so gaps grow. The lock makes
/// sure that a refund which is being started is seen.
async fn schedule_next_check(db: &Db, sold: &SoldTopUp, is_listed: bool) -> Result<()> {
    let mut tx = db.begin().await?;
    customers::lock(&mut tx, &[sold.customer_key]).await?;
    sqlx::query!(
        "UPDATE charges SET reversals_check_at = CASE WHEN open.since IS NOT NULL OR NOT $3
             THEN now + least((now - coalesce(open.since, now)) / 2, make_interval(secs => $4)) END
         FROM business_now() now, LATERAL (SELECT greatest(
             (SELECT max(created_at) FROM disputes
              WHERE (customer_key, top_up_id) = ($1, $2) AND status = 'open'),
             (SELECT max(created_at) FROM refunds
              WHERE (customer_key, top_up_id) = ($1, $2) AND (status = 'pending'
                    OR status = 'succeeded' AND created_at > now - make_interval(secs => $5)))
         )) open (since)
         WHERE top_up_id = $2",
        sold.customer_key as _,
        sold.id as _,
        is_listed,
        db.settings().top_ups.sweep_max_gap.as_secs_f64(),
        REFUND_LIFE.as_secs_f64(),
    )
    .execute(tx.conn())
    .await?;
    tx.commit().await
}
