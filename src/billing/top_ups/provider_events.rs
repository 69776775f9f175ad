//! Checks an event from the provider against the charge or the setup that it names, and applies it.

use super::{charges, saved_cards};
use crate::billing::payments::{self, EventSubject, Provider, ProviderPayment};
use crate::platform::db::Db;
use crate::types::error::Result;

/// Returns whether the event was ours. If one that is passed over was true after all, the sweeper
/// finds the same outcome by asking.
pub(crate) async fn receive_event(db: &Db, signature: &str, body: &[u8]) -> Result<bool> {
    let Some(event) = payments::read_event(&db.settings().stripe, signature, body)? else {
        return Ok(false);
    };
    let account = event.account.as_deref();
    match event.subject {
        EventSubject::Payment(payment) => receive_payment(db, account, payment).await,
        EventSubject::Setup(reported) => {
            let Some(setup) = saved_cards::find_by_provider_id(db, &reported.id).await? else {
                return Ok(false);
            };
            let customer = Some(setup.provider_customer_id.clone());
            let is_ours = is_for_customer(&reported.customer, &customer)
                && is_own_account(db, account).await?;
            if is_ours {
                saved_cards::record(db, &setup, &reported).await?;
            }
            Ok(is_ours)
        }
    }
}

async fn receive_payment(db: &Db, account: Option<&str>, payment: ProviderPayment) -> Result<bool> {
    let charge = sqlx::query!(
        "SELECT top_up_id, provider_customer_id FROM charges
         WHERE payment_id = $1 OR top_up_id = $2
         ORDER BY (payment_id = $1) IS TRUE DESC LIMIT 1",
        payment.id,
        payment.top_up_id as _,
    );
    let Some(charge) = charge.fetch_optional(db.pool()).await? else { return Ok(false) };
    let is_ours = is_for_customer(&payment.customer, &charge.provider_customer_id)
        && is_own_account(db, account).await?;
    if is_ours {
        charges::record_event(db, charge.top_up_id, payment).await?;
    }
    Ok(is_ours)
}

fn is_for_customer(reported: &Option<Option<String>>, expected: &Option<String>) -> bool {
    let is_same = reported.as_ref().is_none_or(|reported| reported == expected);
    if !is_same {
        tracing::warn!(?reported, ?expected, "ignored an event for another customer");
    }
    is_same
}

/// Only an event that is sent to a platform names an account, and any of the platform's accounts
/// can cause one.
async fn is_own_account(db: &Db, account: Option<&str>) -> Result<bool> {
    let Some(account) = account else { return Ok(true) };
    let own = match Provider::configured(db).await? {
        Some(provider) => provider.account_id().await.ok(),
        None => None,
    };
    let is_same = own.as_deref() == Some(account);
    if !is_same {
        tracing::warn!(
            account,
            own,
            "ignored an event from an account that is not known to be ours"
        );
    }
    Ok(is_same)
}
