//! The sweeper's search for what became of a charge.

use super::Charge;
use super::record::record_or_cancel;
use super::send::{SendResult, send, withdrawn};
use super::state_machine::ChargeUpdate;
use crate::billing::payments::{
    FailureReason, PaymentState, Provider, ProviderError, ProviderErrorKind, ProviderPayment,
};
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
        Some(payment_id) => vec![read(db, provider, &charge, payment_id).await],
        None => replay(db, provider, &charge).await?,
    };
    for update in updates {
        record_or_cancel(db, provider, id, update, run).await?;
    }
    Ok(())
}

async fn read(db: &Db, provider: &Provider, charge: &Charge, payment_id: &str) -> ChargeUpdate {
    match provider.read(payment_id).await {
        Ok(payment) => ChargeUpdate::Payment(payment),
        Err(error) if error.is_missing() && is_past_resending(db, charge) => not_found(charge),
        Err(error) => ChargeUpdate::NoAnswer(error.reason),
    }
}

async fn replay(db: &Db, provider: &Provider, charge: &Charge) -> Result<Vec<ChargeUpdate>> {
    let if_not_listed = match send(db, provider, charge.id).await? {
        Some(SendResult(Ok(saved), _)) => {
            // A replay gives the first reply again, however far the payment has come since.
            let update = match saved.state {
                PaymentState::Succeeded | PaymentState::Declined => ChargeUpdate::Payment(saved),
                _ => ChargeUpdate::Payment(provider.read(&saved.id).await.unwrap_or(saved)),
            };
            return Ok(vec![update]);
        }
        Some(SendResult(Err(ProviderError { kind, reason }), sends)) => match kind {
            ProviderErrorKind::Declined => ChargeUpdate::Declined(reason),
            ProviderErrorKind::Rejected => {
                ChargeUpdate::NoPayment { sends, reason, is_decline: true }
            }
            ProviderErrorKind::RateLimited(_) | ProviderErrorKind::Unknown => {
                ChargeUpdate::NoAnswer(reason)
            }
        },
        None if charge.sends == 0 => return Ok(vec![withdrawn()]),
        None if is_past_resending(db, charge) => not_found(charge),
        None => ChargeUpdate::NoAnswer(FailureReason::new(
            "wallet_not_active",
            "no payment was found, and none is asked for while the wallet is not active",
        )),
    };
    Ok(match list(db, provider, charge).await {
        Ok(payments) if payments.is_empty() => vec![if_not_listed],
        Ok(payments) => payments.into_iter().map(ChargeUpdate::Payment).collect(),
        Err(error) => vec![ChargeUpdate::NoAnswer(error.reason)],
    })
}

/// The charge's payments, those that succeeded first.
async fn list(
    db: &Db,
    provider: &Provider,
    charge: &Charge,
) -> Result<Vec<ProviderPayment>, ProviderError> {
    // Only a form goes without a customer, and nobody was given a token to complete this one.
    let Some(customer) = &charge.provider_customer_id else { return Ok(Vec::new()) };
    let since = charge.written_at.min(charge.created_at) - db.settings().stripe.clock_skew;
    let mut payments = provider.find(customer, since, charge.id).await?;
    payments.sort_by_key(|payment| payment.state != PaymentState::Succeeded);
    Ok(payments)
}

fn is_past_resending(db: &Db, charge: &Charge) -> bool {
    let first_sent_at = charge.first_sent_at.unwrap_or(charge.created_at);
    charge.now >= first_sent_at + db.settings().top_ups.resend_window
}

fn not_found(charge: &Charge) -> ChargeUpdate {
    let reason =
        FailureReason::new("not_found_at_provider", "Stripe has no payment for this top-up");
    ChargeUpdate::NoPayment { sends: charge.sends, reason, is_decline: false }
}
