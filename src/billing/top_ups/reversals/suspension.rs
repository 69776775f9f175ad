//! Taking credit back lowers a balance, which must not make a rule charge the same card again.
//! So a refund or a dispute suspends the customer's automatic top-ups until an operator lifts that.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::SoldTopUp;
use crate::billing::customers;
use crate::billing::top_ups::feed;
use crate::platform::audit;
use crate::platform::db::{Connection, Operation, Tx};
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

pub(super) async fn suspend(tx: &mut Tx, now: DateTime, sold: &SoldTopUp) -> Result<()> {
    let suspended = sqlx::query!(
        "INSERT INTO reversal_suspensions VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        sold.customer_key as _,
        sold.id as _,
        now,
    );
    if suspended.execute(tx.conn()).await?.rows_affected() == 0 {
        return Ok(());
    }
    feed::raise_events(tx.conn(), now, &[sold.id], |_| Some(EventType::TopUpSuspended)).await
}

/// Returns whether there was a suspension to lift. The customer must be locked.
pub(crate) async fn lift(tx: &mut Tx, customer: CustomerKey) -> Result<bool> {
    let lifted = sqlx::query_scalar!(
        "WITH lifted AS (
             DELETE FROM reversal_suspensions WHERE customer_key = $1 RETURNING customer_key
         ), woken AS (
             INSERT INTO wallet_wakeups (wallet_id, customer_key)
             SELECT wallet_id, customer_key FROM auto_top_up_rules JOIN lifted USING (customer_key)
             WHERE enabled ON CONFLICT DO NOTHING)
         SELECT customer_id FROM customers JOIN lifted ON key = customer_key",
        customer as _,
    );
    let Some(customer_id) = lifted.fetch_optional(tx.conn()).await? else { return Ok(false) };
    audit::record(tx, "top_up.resume", customer_id).await?;
    Ok(true)
}

/// It also clears the declines of all the customer's wallets, whatever rules they have.
#[derive(Debug, Serialize)]
pub(crate) struct LiftSuspension {
    pub customer_id: String,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct LiftedSuspension {
    pub customer_id: String,
    /// Whether a refund or a dispute had suspended the customer.
    pub was_suspended: bool,
}

impl Operation for LiftSuspension {
    const NAME: &'static str = "top_up.resume";
    type Output = LiftedSuspension;

    async fn apply(&self, tx: &mut Tx) -> Result<LiftedSuspension> {
        let customer = customers::find(tx.conn(), &self.customer_id).await?;
        customers::lock(tx, &[customer.key]).await?;
        let was_suspended = lift(tx, customer.key).await?;
        sqlx::query!(
            "INSERT INTO decline_resets VALUES ($1)
             ON CONFLICT (customer_key) DO UPDATE SET position = excluded.position",
            customer.key as _,
        )
        .execute(tx.conn())
        .await?;
        Ok(LiftedSuspension { customer_id: customer.customer_id, was_suspended })
    }
}

/// What refunds, disputes and bounced payments have left for an operator.
pub(crate) struct ReversalAlerts {
    pub suspended_customers: i64,
    /// Purchases whose credit had been spent when their payment went back.
    pub shortfalls: i64,
    /// The first few customers of each kind.
    pub suspended_ids: Vec<String>,
    pub shortfall_ids: Vec<String>,
}

impl ReversalAlerts {
    pub(crate) async fn read(conn: &mut Connection) -> Result<Self> {
        let alerts = sqlx::query_as!(
            Self,
            r#"WITH short AS (SELECT customer_key FROM grants WHERE revoked > 0 AND shortfall > 0)
               SELECT (SELECT count(*) FROM reversal_suspensions) AS "suspended_customers!",
                      (SELECT count(*) FROM short) AS "shortfalls!",
                      ARRAY(SELECT customer_id FROM reversal_suspensions s
                            JOIN customers ON key = customer_key
                            ORDER BY s.created_at DESC LIMIT 5) AS "suspended_ids!",
                      ARRAY(SELECT customer_id FROM customers WHERE key IN (SELECT * FROM short)
                            ORDER BY key DESC LIMIT 5) AS "shortfall_ids!""#
        );
        Ok(alerts.fetch_one(conn).await?)
    }
}
