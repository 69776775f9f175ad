//! The sweeper's search for what became of a charge.

use super::Charge;
use super::conclude::act_on;
use super::judge::News;
use super::send::{Sent, send, withdrawn};
use crate::billing::payments::stripe::{
    Payment, PaymentState, Problem, Stripe, Trouble, TroubleKind,
};
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::{RunId, TopUpId};

pub(crate) async fn trace(db: &Db, stripe: &Stripe, id: TopUpId, run: Option<RunId>) -> Result<()> {
    let charge = Charge::read(&mut *db.connection().await?, id).await?;
    let news = match &charge.payment_id {
        Some(payment_id) => vec![read(db, stripe, &charge, payment_id).await],
        None => replay(db, stripe, &charge).await?,
    };
    for news in news {
        act_on(db, stripe, id, news, run).await?;
    }
    Ok(())
}

async fn read(db: &Db, stripe: &Stripe, charge: &Charge, payment_id: &str) -> News {
    match stripe.read(payment_id).await {
        Ok(payment) => News::Payment(payment),
        Err(trouble) if trouble.is_missing() && is_past_resending(db, charge) => not_found(charge),
        Err(trouble) => News::NoAnswer(trouble.problem),
    }
}

async fn replay(db: &Db, stripe: &Stripe, charge: &Charge) -> Result<Vec<News>> {
    let if_not_listed = match send(db, stripe, charge.id).await? {
        Some(Sent(Ok(saved), _)) => {
            // A replay gives the first reply again, however far the payment has come since.
            let news = match saved.state() {
                PaymentState::Succeeded | PaymentState::Declined => News::Payment(saved),
                _ => News::Payment(stripe.read(&saved.id).await.unwrap_or(saved)),
            };
            return Ok(vec![news]);
        }
        Some(Sent(Err(Trouble { kind, problem, .. }), sends)) => match kind {
            TroubleKind::Declined => News::Declined(problem),
            TroubleKind::Rejected => News::NoPayment { sends, problem, blames_card: true },
            TroubleKind::Busy(_) | TroubleKind::Unknown => News::NoAnswer(problem),
        },
        None if charge.sends == 0 => return Ok(vec![withdrawn()]),
        None if is_past_resending(db, charge) => not_found(charge),
        None => News::NoAnswer(Problem::new(
            "wallet_not_active",
            "no payment was found, and none is asked for while the wallet is not active",
        )),
    };
    Ok(match list(db, stripe, charge).await {
        Ok(payments) if payments.is_empty() => vec![if_not_listed],
        Ok(payments) => payments.into_iter().map(News::Payment).collect(),
        Err(trouble) => vec![News::NoAnswer(trouble.problem)],
    })
}

/// The charge's payments, those that succeeded first.
async fn list(db: &Db, stripe: &Stripe, charge: &Charge) -> Result<Vec<Payment>, Trouble> {
    // Only a form goes without a customer, and nobody was given a token to complete this one.
    let Some(customer) = &charge.provider_customer_id else { return Ok(Vec::new()) };
    let since = charge.written_at.min(charge.created_at) - db.settings().stripe.clock_skew;
    let mut payments = stripe.find(customer, since, charge.id).await?;
    payments.sort_by_key(|payment| payment.state() != PaymentState::Succeeded);
    Ok(payments)
}

fn is_past_resending(db: &Db, charge: &Charge) -> bool {
    let first_sent_at = charge.first_sent_at.unwrap_or(charge.created_at);
    charge.now >= first_sent_at + db.settings().top_ups.resend_window
}

fn not_found(charge: &Charge) -> News {
    let problem = Problem::new("not_found_at_provider", "Stripe has no payment for this top-up");
    News::NoPayment { sends: charge.sends, problem, blames_card: false }
}
