//! Refunds unspent bought credit at the price that was paid for it.

use serde::Serialize;
use utoipa::ToSchema;

use super::send::send;
use super::{SoldTopUp, credit, suspension, sweep};
use crate::billing::customers::{self, Locked};
use crate::billing::ledger::{Books, Reason};
use crate::billing::payments::{Provider, ProviderUnits, RefundStatus};
use crate::billing::top_ups::{AttemptStatus, Requester, TopUpError, feed};
use crate::platform::db::{Connection, Db, IdempotencyKey, Operation, Tx, clock};
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{Id, RefundId, TopUpId};
use crate::types::money::{Cents, Credits, Currency, Denomination, Value};

#[derive(Debug, Serialize)]
pub(crate) struct RefundTopUp {
    pub top_up_id: TopUpId,
    /// All that is unspent, if left out.
    pub credits: Option<Credits>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Refund {
    pub id: RefundId,
    pub top_up_id: TopUpId,
    /// `pending` until Stripe says how it ended. A refund that fails puts its credit back.
    pub status: RefundStatus,
    pub amount_cents: Cents,
    pub currency: Currency,
    /// Null for a refund that was made at Stripe, which takes back its share of the purchase.
    pub credits: Option<Credits>,
    /// Null for a purchase on an invoice, whose money the operator pays back.
    pub provider_refund_id: Option<String>,
    pub error_message: Option<String>,
    pub created_at: DateTime,
}

/// Takes the credit back, and then asks the provider. A repeat of `key` reports how it stands.
pub(crate) async fn refund(
    db: &Db,
    request: &RefundTopUp,
    key: Option<IdempotencyKey>,
) -> Result<Refund> {
    refund_with(db, request.top_up_id, db.perform(request, key)).await
}

/// As [`refund`], where `take_back` commits a [`RefundTopUp`] as part of a larger operation.
pub(crate) async fn refund_with(
    db: &Db,
    top_up_id: TopUpId,
    take_back: impl Future<Output = Result<RefundId>>,
) -> Result<Refund> {
    let provider = Provider::configured(db).await?;
    let sold = SoldTopUp::read(&mut *db.connection().await?, top_up_id).await?;
    let card = provider.as_ref().zip(sold.payment_id.as_deref());
    if let Some((provider, payment_id)) = card {
        // Somebody may just have refunded it at the provider.
        sweep::refresh(db, provider, top_up_id, payment_id).await?;
    }
    let id = take_back.await?;
    if let Some((provider, _)) = card {
        send(db, provider, &sold, id, false).await?;
    }
    let all = refunds_of(&mut *db.connection().await?, top_up_id).await?;
    match all.into_iter().find(|refund| refund.id == id) {
        Some(Refund { status: RefundStatus::Failed, error_message, .. }) => {
            Err(TopUpError::RefundFailed(error_message.unwrap_or_default()).into())
        }
        found => found.ok_or_else(|| Error::not_found("refund", id)),
    }
}

/// This alone sends nothing, so call [`refund`].
impl Operation for RefundTopUp {
    const NAME: &'static str = "top_up.refund";
    type Output = RefundId;

    async fn apply(&self, tx: &mut Tx) -> Result<RefundId> {
        let customer_key = SoldTopUp::read(tx.conn(), self.top_up_id).await?.customer_key;
        let customer = customers::lock(tx, &[customer_key]).await?;
        let sold = SoldTopUp::read(tx.conn(), self.top_up_id).await?;
        let is_card = sold.payment_id.is_some();
        if sold.status != AttemptStatus::Succeeded {
            return Err(TopUpError::TopUpNotPaid(sold.status).into());
        } else if is_card && !tx.settings().stripe.has_key() {
            return Err(TopUpError::not_configured(Requester::Operator).into());
        }
        let (value, amount) = self.size(tx, customer.clone(), &sold).await?;
        let (id, now) = (RefundId::generate(), clock::now(tx.conn()).await?);
        sqlx::query!(
            "WITH followed AS (UPDATE charges SET reversals_check_at = $7 WHERE top_up_id = $2)
             INSERT INTO refunds (customer_key, top_up_id, id, status, amount_cents, value, created_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7)",
            customer_key as _,
            sold.id as _,
            id as _,
            (if is_card { RefundStatus::Pending } else { RefundStatus::Succeeded }) as _,
            amount as _,
            value as _,
            now,
        )
        .execute(tx.conn())
        .await?;
        let sold = SoldTopUp::read(tx.conn(), sold.id).await?;
        credit::apply(tx, customer, &sold, Reason::Refund).await?;
        feed::raise_events(tx.conn(), now, &[sold.id], |_| Some(EventType::TopUpRefunded)).await?;
        suspension::suspend(tx, now, &sold).await?;
        Ok(id)
    }
}

impl RefundTopUp {
    /// The credit to take back, and the money to pay for it.
    async fn size(
        &self,
        tx: &mut Tx,
        customer: Locked,
        sold: &SoldTopUp,
    ) -> Result<(Value, Cents)> {
        let mut books = Books::open(tx, customer).await?;
        let homes = books.read_purchases(tx, &[sold.grant_id]).await?;
        let &(wallet_id, grant_id) =
            homes.first().ok_or_else(|| Error::not_found("grant", sold.grant_id))?;
        let wallet = books.wallet(wallet_id)?;
        let denomination = wallet.denomination.clone();
        let unspent = if sold.was_never_usable {
            sold.value - sold.revoked_value(&denomination)
        } else {
            wallet.unspent_purchase(grant_id)
        };
        books.save(tx).await?;

        let asked = self.credits.map(|credits| denomination.value_of(credits.above_zero()?));
        let value = asked.transpose().field("credits")?.unwrap_or(unspent);
        if value > unspent || value == Value::ZERO {
            return Err(TopUpError::CreditNotRefundable(denomination.credits_of(unspent)).into());
        }
        let step_cents =
            sold.payment_id.as_ref().map_or(1, |_| ProviderUnits(&sold.currency).step_cents());
        match sold.refund_for(value, &denomination, step_cents) {
            amount if amount > Cents::ZERO => Ok((value, amount)),
            _ => Err(Error::invalid(
                "credits",
                "cost less than the smallest amount that can be refunded",
            )),
        }
    }
}

/// Oldest first.
pub(crate) async fn refunds_of(conn: &mut Connection, top_up_id: TopUpId) -> Result<Vec<Refund>> {
    let refunds = sqlx::query!(
        r#"SELECT r.*, a.charge_currency AS "charge_currency!", w.currency, w.rate_amount
           FROM top_up_attempts a
           JOIN refunds r ON (r.customer_key, r.top_up_id) = (a.customer_key, a.id)
           JOIN wallets w ON (w.customer_key, w.id) = (a.customer_key, a.wallet_id)
           WHERE a.id = $1 ORDER BY r.id"#,
        top_up_id as _,
    )
    .map(|row| {
        let wallet = Denomination { currency: row.currency, rate: row.rate_amount };
        Refund {
            id: row.id,
            top_up_id,
            status: row.status,
            amount_cents: row.amount_cents,
            currency: row.charge_currency,
            credits: row.value.map(|value| wallet.credits_of(value)),
            provider_refund_id: row.provider_refund_id,
            error_message: row.error_message,
            created_at: row.created_at,
        }
    });
    Ok(refunds.fetch_all(conn).await?)
}
