//! Checks an event from the provider against the charge or the setup that it names, and applies it.

use super::{charges, reversals, saved_cards};
use crate::billing::payments::{self, EventSubject, Provider};
use crate::platform::db::Db;
use crate::types::error::Result;
use crate::types::ids::TopUpId;

/// Returns whether the event was ours. If one that is passed over was true after all, the sweeper
/// finds the same outcome by asking.
pub(crate) async fn receive_event(db: &Db, signature: &str, body: &[u8]) -> Result<bool> {
    let Some(event) = payments::read_event(&db.settings().stripe, signature, body)? else {
        return Ok(false);
    };
    let account = event.account.as_deref();
    match event.subject {
        EventSubject::Payment(payment) => {
            let names = (&*payment.id, payment.top_up_id);
            let Some((id, _)) = find_charge(db, account, names, &payment.customer).await? else {
                return Ok(false);
            };
            charges::record_event(db, id, payment).await.map(|()| true)
        }
        EventSubject::Reversals(report) => {
            let names = (&*report.payment_id, report.top_up_id);
            // A second payment bought nothing, so its refund takes nothing back.
            let Some((id, true)) = find_charge(db, account, names, &report.customer).await? else {
                return Ok(false);
            };
            reversals::receive(db, id, &report).await.map(|()| true)
        }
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

/// The top-up whose charge an event is about, and whether that has no other known payment.
async fn find_charge(
    db: &Db,
    account: Option<&str>,
    (payment_id, top_up_id): (&str, Option<TopUpId>),
    customer: &Option<Option<String>>,
) -> Result<Option<(TopUpId, bool)>> {
    let charge = sqlx::query!(
        "SELECT top_up_id, provider_customer_id, payment_id FROM charges
         WHERE payment_id = $1 OR top_up_id = $2
         ORDER BY (payment_id = $1) IS TRUE DESC LIMIT 1",
        payment_id,
        top_up_id as _,
    );
    let Some(charge) = charge.fetch_optional(db.pool()).await? else { return Ok(None) };
    let is_ours = is_for_customer(customer, &charge.provider_customer_id)
        && is_own_account(db, account).await?;
    Ok(is_ours.then(|| (charge.top_up_id, charge.payment_id.is_none_or(|id| id == payment_id))))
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
