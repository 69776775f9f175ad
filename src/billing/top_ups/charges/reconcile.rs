//! The sweeper's search for what became of a charge.

use super::Charge;
use super::record::record_or_cancel;
use super::send::{SendResult, send, withdrawn};
use super::state_machine::ChargeUpdate;
use crate::billing::payments::{
    FailureReason, PaymentState, Provider, ProviderError, ProviderErrorKind, ProviderPayment,
};
use crate::billing::top_ups::reversals;
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::{RunId, TopUpId};

pub(crate) async fn reconcile(
    db: &Db,
    provider: &Provider,
    id: TopUpId,
    run: Option<RunId>,
) -> Result<()> {
    let charge = Charge::read(&mut *db.connection().await?, id).await?;
    let updates = match &charge.payment_id {
        // A known payment stays open until the provider says how it ended, even after a 404.
        Some(payment_id) => vec![provider.read(payment_id).await.into()],
        None => replay(db, provider, &charge).await?,
    };
    for update in updates {
        if let Some(payment) = update.payment()
            && let Some(error) = reversals::check_before_granting(db, provider, id, payment).await?
            && error.is_outage()
        {
            // The payment may have gone back, so its credit waits for the next look.
            let update = ChargeUpdate::NoAnswer(error.reason);
            return record_or_cancel(db, provider, id, update, run).await.map(drop);
        }
        record_or_cancel(db, provider, id, update, run).await?;
    }
    Ok(())
}

/// Sends the charge again if it still may be sent. Failing an answer, lists the payments.
async fn replay(db: &Db, provider: &Provider, charge: &Charge) -> Result<Vec<ChargeUpdate>> {
    let payer = read_payer_changes(db, charge).await?;
    let if_not_listed = match send(db, provider, charge.id).await? {
        Some(SendResult(Ok(saved), _)) => {
            // A replay gives the first reply again, however far the payment has come since.
            let payment = match saved.state {
                PaymentState::Succeeded | PaymentState::Declined => saved,
                _ => provider.read(&saved.id).await.unwrap_or(saved),
            };
            return Ok(vec![ChargeUpdate::Payment(payment)]);
        }
        Some(SendResult(Err(error), sends)) => match error.kind {
            ProviderErrorKind::Declined => ChargeUpdate::Declined(error.reason),
            ProviderErrorKind::Rejected if !error.is_missing() || payer.has_new_card => {
                ChargeUpdate::NoPayment { sends, reason: error.reason }
            }
            _ => ChargeUpdate::NoAnswer(error.reason),
        },
        None if charge.sends == 0 => return Ok(vec![withdrawn()]),
        None if is_past_resending(db, charge) => ChargeUpdate::NoPayment {
            sends: charge.sends,
            reason: FailureReason::new(
                "not_found_at_provider",
                "Stripe has no payment for this top-up",
            ),
        },
        None => ChargeUpdate::NoAnswer(FailureReason::new(
            "wallet_not_active",
            "no payment was found, and none is asked for since the charge may no longer be sent",
        )),
    };
    Ok(match list(db, provider, charge).await? {
        Ok(payments) if payments.is_empty() => vec![if_not_listed],
        Ok(payments) => payments.into_iter().map(ChargeUpdate::Payment).collect(),
        // An unknown customer means a wrong key or a wrong id. Only a new id shows which it was.
        Err(error) if error.is_missing() && payer.has_new_id => vec![if_not_listed],
        Err(error) => vec![ChargeUpdate::NoAnswer(error.reason)],
    })
}

/// What has changed about the customer since the charge was written.
struct PayerChanges {
    has_new_id: bool,
    has_new_card: bool,
}

async fn read_payer_changes(db: &Db, charge: &Charge) -> Result<PayerChanges> {
    let payer = sqlx::query!(
        "SELECT provider_customer_id, payment_method_id FROM customers WHERE key = $1",
        charge.customer_key as _,
    );
    let payer = payer.fetch_one(db.pool()).await?;
    let has_new_id = payer.provider_customer_id != charge.provider_customer_id;
    let has_new_card = has_new_id || payer.payment_method_id != charge.payment_method_id;
    Ok(PayerChanges { has_new_id, has_new_card })
}

/// The charge's payments, those that succeeded first.
async fn list(
    db: &Db,
    provider: &Provider,
    charge: &Charge,
) -> Result<Result<Vec<ProviderPayment>, ProviderError>> {
    // Only a form goes without a customer, and nobody was given a token to complete this one.
    let Some(customer) = &charge.provider_customer_id else { return Ok(Ok(Vec::new())) };
    let since = charge.written_at.min(charge.created_at) - db.settings().stripe.clock_skew;
    let latest_paid = sqlx::query_scalar!(
        r#"SELECT c.payment_id AS "payment_id!"
           FROM charges c JOIN top_up_attempts a ON a.id = c.top_up_id
           WHERE a.status = 'succeeded' AND c.provider_customer_id IS NOT NULL
           ORDER BY c.top_up_id DESC LIMIT 1"#
    );
    let latest_paid = latest_paid.fetch_optional(db.pool()).await?;
    let mut found = provider.find(customer, since, charge.id, latest_paid.as_deref()).await;
    if let Ok(payments) = &mut found {
        payments.sort_by_key(|payment| payment.state != PaymentState::Succeeded);
    }
    Ok(found)
}

fn is_past_resending(db: &Db, charge: &Charge) -> bool {
    let first_sent_at = charge.first_sent_at.unwrap_or(charge.created_at);
    charge.now >= first_sent_at + db.settings().top_ups.resend_window
}
