//! Opens a form that saves a card with no purchase, and follows it to its end.

use serde::Serialize;

use super::{
    PaymentMethodSetup, SetupStatus, StoredSetup, complete, ensure_provider_customer, find,
};
use crate::billing::customers::{self, Customer};
use crate::billing::payments::{Provider, ProviderSetup};
use crate::billing::top_ups::{PaymentForm, Requester, TopUpError};
use crate::platform::db::{Db, IdempotencyKey, Operation, Tx, clock};
use crate::platform::runs::JobContext;
use crate::types::error::Result;
use crate::types::ids::{Id, SetupId};

/// The sweeper asks the provider about each open form, so a customer may have only so many.
const MAX_OPEN_SETUPS: i64 = 50;

#[derive(Serialize)]
struct StartSetup<'a> {
    customer_id: &'a str,
}

impl Operation for StartSetup<'_> {
    const NAME: &'static str = "payment_method_setup.start";
    type Output = SetupId;

    async fn apply(&self, tx: &mut Tx) -> Result<SetupId> {
        let customer = customers::find(tx.conn(), self.customer_id).await?.key;
        customers::lock(tx, &[customer]).await?;
        let sweep_after = tx.settings().top_ups.sweep_after.as_secs_f64();
        let started = sqlx::query_scalar!(
            "INSERT INTO payment_method_setups
                 (customer_key, id, provider_customer_id, replaces, created_at, next_check_at)
             SELECT key, $2, provider_customer_id, payment_method_id, now,
                    now + make_interval(secs => $3)
             FROM customers, business_now() now
             WHERE key = $1 AND $4 > (SELECT count(*) FROM payment_method_setups
                                      WHERE customer_key = $1 AND next_check_at IS NOT NULL)
             RETURNING id",
            customer as _,
            SetupId::generate() as _,
            sweep_after,
            MAX_OPEN_SETUPS,
        );
        let started = started.fetch_optional(tx.conn()).await?;
        Ok(started.ok_or(TopUpError::TooManySetups(MAX_OPEN_SETUPS))?)
    }
}

/// A repeat of `key` gives the same form, as it now stands.
pub(crate) async fn open_setup(
    db: &Db,
    customer: &Customer,
    requester: Requester,
    key: Option<IdempotencyKey>,
) -> Result<PaymentMethodSetup> {
    let provider = Provider::configured(db).await?.ok_or(TopUpError::not_configured(requester))?;
    ensure_provider_customer(db, &provider, customer, requester).await?;
    let id = db.perform(&StartSetup { customer_id: &customer.customer_id }, key).await?;
    let setup = find(db, customer.key, id).await?;
    if setup.provider_setup_id.is_some() || setup.status != SetupStatus::Pending {
        return read_setup(db, customer, id).await;
    }
    let created = provider.create_setup(id, &setup.provider_customer_id).await;
    let created = created.map_err(|error| TopUpError::of_provider(&error, requester))?;
    // The token is given out only once its setup is on record.
    let record = sqlx::query!(
        "UPDATE payment_method_setups SET provider_setup_id = $3 WHERE customer_key = $1 AND id = $2",
        customer.key as _,
        id as _,
        created.id,
    );
    db.write(async |conn| record.execute(conn).await).await?;
    Ok(view(&setup, Some(created)))
}

/// Asks the provider about an open form, so that a screen need not wait for an event.
pub(crate) async fn read_setup(
    db: &Db,
    customer: &Customer,
    id: SetupId,
) -> Result<PaymentMethodSetup> {
    let setup = find(db, customer.key, id).await?;
    let reported = match Provider::configured(db).await? {
        Some(provider) if setup.status == SetupStatus::Pending => {
            refresh(db, &provider, &setup).await?
        }
        _ => None,
    };
    Ok(view(&find(db, customer.key, id).await?, reported))
}

fn view(setup: &StoredSetup, reported: Option<ProviderSetup>) -> PaymentMethodSetup {
    let open = reported.filter(|_| setup.status == SetupStatus::Pending);
    let client =
        open.and_then(|reported| reported.client_secret).map(|token| PaymentForm { token });
    PaymentMethodSetup { id: setup.id, status: setup.status, client }
}

/// Records how the setup stands, and cancels it if the customer has run out of time.
async fn refresh(
    db: &Db,
    provider: &Provider,
    setup: &StoredSetup,
) -> Result<Option<ProviderSetup>> {
    let (now, settings) = (clock::now(&mut *db.connection().await?).await?, &db.settings().top_ups);
    let is_past = |allowed| now >= setup.created_at + allowed;
    let reported = match &setup.provider_setup_id {
        Some(id) => match provider.read_setup(id).await {
            Ok(open) if open.state.time_allowed(settings).is_some_and(is_past) => {
                provider.cancel_setup(id).await.ok()
            }
            reply => reply.ok(),
        },
        None => None,
    };
    // No money depends on a setup, so one that the provider never answers for can be given up.
    let patience = match setup.provider_setup_id {
        Some(_) => settings.verification_life.max(settings.form_life),
        None => settings.sweep_after,
    };
    match &reported {
        Some(reported) => complete::record(db, setup, reported).await?,
        None if is_past(patience) => complete::cancel(db, setup).await?,
        None => {}
    }
    Ok(reported)
}

/// Looks into each open form that is due. The gap to its next check is its age, so gaps double.
pub(crate) async fn check_open_setups(db: &Db, context: &JobContext) -> Result<()> {
    let Some(provider) = Provider::configured(db).await? else { return Ok(()) };
    let settings = &db.settings().top_ups;
    while !context.stop.is_cancelled() {
        let due = sqlx::query_as!(
            StoredSetup,
            "UPDATE payment_method_setups
             SET next_check_at = now + greatest(least(now - created_at, make_interval(secs => $3)),
                                                make_interval(secs => $2))
             FROM business_now() now
             WHERE (customer_key, id) = (
                 SELECT customer_key, id FROM payment_method_setups
                 WHERE next_check_at <= business_now() AND customer_key = coalesce($1, customer_key)
                 ORDER BY next_check_at LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
             RETURNING customer_key, id, status, provider_customer_id, provider_setup_id, created_at",
            context.customer as _,
            settings.sweep_after.as_secs_f64(),
            settings.sweep_max_gap.as_secs_f64(),
        );
        let Some(setup) = due.fetch_optional(db.pool()).await? else { break };
        refresh(db, &provider, &setup).await?;
    }
    Ok(())
}
