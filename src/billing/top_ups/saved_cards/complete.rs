//! Records how a setup ended, and makes the card that it saved the customer's.

use super::{SetupStatus, StoredSetup};
use crate::billing::customers::{self, Customer};
use crate::billing::payments::{PaymentState, ProviderSetup};
use crate::billing::top_ups::rules;
use crate::platform::db::{Db, Tx};
use crate::platform::events::{EventType, Outbox};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, Id, SetupId, TopUpId};

/// Notes that the card which pays for `top_up` is to be saved.
pub(crate) async fn add_to_purchase(tx: &mut Tx, top_up: TopUpId) -> Result<()> {
    sqlx::query!(
        "INSERT INTO payment_method_setups
             (customer_key, id, top_up_id, provider_customer_id, replaces, created_at)
         SELECT payer.key, $2, a.id, payer.provider_customer_id, payer.payment_method_id,
                a.created_at
         FROM top_up_attempts a JOIN customers payer ON payer.key = a.customer_key
         WHERE a.id = $1 AND a.status = 'pending'",
        top_up as _,
        SetupId::generate() as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// Saves `card` if the purchase asked for that. The customer must be locked.
pub(crate) async fn complete_for_purchase(
    tx: &mut Tx,
    customer: CustomerKey,
    top_up: TopUpId,
    card: &str,
) -> Result<()> {
    let setup = sqlx::query_scalar!(
        "SELECT id FROM payment_method_setups WHERE customer_key = $1 AND top_up_id = $2",
        customer as _,
        top_up as _,
    );
    match setup.fetch_optional(tx.conn()).await? {
        Some(id) => save_card(tx, customer, id, card).await,
        None => Ok(()),
    }
}

/// Applies what the provider reports of a setup. Reports may repeat, and may come in any order.
pub(in crate::billing::top_ups) async fn record(
    db: &Db,
    setup: &StoredSetup,
    reported: &ProviderSetup,
) -> Result<()> {
    match (reported.state, &reported.payment_method) {
        (PaymentState::Succeeded, Some(card)) => {
            db.retry_contention(|| async {
                let mut tx = db.begin().await?;
                customers::lock(&mut tx, &[setup.customer_key]).await?;
                save_card(&mut tx, setup.customer_key, setup.id, card).await?;
                tx.commit().await
            })
            .await
        }
        (PaymentState::Cancelled, _) => cancel(db, setup).await,
        _ => Ok(()),
    }
}

pub(super) async fn cancel(db: &Db, setup: &StoredSetup) -> Result<()> {
    let cancel = sqlx::query!(
        "UPDATE payment_method_setups SET status = $3, next_check_at = NULL
         WHERE customer_key = $1 AND id = $2 AND status = 'pending'",
        setup.customer_key as _,
        setup.id as _,
        SetupStatus::Cancelled as _,
    );
    db.write(async |conn| cancel.execute(conn).await.map(drop)).await
}

/// We may hear of a form long after it was completed. Its card must then not replace one that an
/// operator has set since, or that a later form has saved.
async fn save_card(tx: &mut Tx, customer: CustomerKey, id: SetupId, card: &str) -> Result<()> {
    let changed = sqlx::query_as!(
        Customer,
        "WITH setup AS (
             UPDATE payment_method_setups
             SET status = 'succeeded', payment_method_id = $3, next_check_at = NULL
             WHERE customer_key = $1 AND id = $2 AND status <> 'succeeded' RETURNING *)
         UPDATE customers c SET payment_method_id = $3, updated_at = business_now()
         FROM setup
         WHERE c.key = $1 AND c.provider_customer_id = setup.provider_customer_id
           AND (c.payment_method_id IS NOT DISTINCT FROM setup.replaces OR EXISTS (
                SELECT FROM payment_method_setups
                WHERE customer_key = $1 AND position < setup.position
                  AND payment_method_id = c.payment_method_id))
         RETURNING c.*",
        customer as _,
        id as _,
        card,
    );
    let Some(changed) = changed.fetch_optional(tx.conn()).await? else { return Ok(()) };
    let mut outbox = Outbox::new(changed.updated_at);
    outbox.push(EventType::CustomerPaymentMethodSaved, Some(customer), &changed);
    outbox.write(tx.conn()).await?;
    let rules = rules::read(tx.conn(), &[customer]).await?;
    rules::wake(tx, &Vec::from_iter(rules.iter().map(|rule| rule.wallet_id))).await
}
