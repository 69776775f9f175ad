//! Grants as users see them.

use futures_util::{Stream, TryStreamExt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::billing::ledger::{GrantKind, GrantSource, GrantStatus};
use crate::platform::db::{Connection, Listed, Page};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{
    CustomerKey, GrantId, InvoiceId, PackageId, RuleId, TopUpId, TransferId, WalletId,
};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits, Currency, Denomination, ExactCents};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Grant)]
pub(crate) struct GrantView {
    pub id: GrantId,
    pub customer_id: String,
    pub wallet_id: WalletId,
    pub wallet_code: Option<String>,
    pub reference: Option<String>,
    pub kind: GrantKind,
    pub source: GrantSource,
    pub status: GrantStatus,
    pub priority: i16,
    pub credits: Credits,
    pub credits_remaining: Credits,
    pub currency: Currency,
    /// In minor units.
    pub amount: ExactCents,
    /// In minor units.
    pub amount_remaining: ExactCents,
    pub expires_at: Option<DateTime>,
    pub description: Option<String>,
    pub package_code: Option<String>,
    #[serde(skip)]
    pub package_id: Option<PackageId>,
    pub rule_id: Option<RuleId>,
    pub top_up_id: Option<TopUpId>,
    pub transfer_id: Option<TransferId>,
    /// The invoice on which it was bought.
    pub invoice_id: Option<InvoiceId>,
    pub voided_at: Option<DateTime>,
    pub created_at: DateTime,
    pub updated_at: DateTime,
    /// The start of its period, or the start that it was given. Until then it is `scheduled`.
    pub effective_at: Option<DateTime>,
    pub metadata: Option<Metadata>,
    /// What was paid for it. Free credit has no price.
    pub price_cents: Option<Cents>,
    pub price_currency: Option<Currency>,
    /// The part of the price that goes with what is left of it, held credit included.
    pub cost_remaining_cents: Option<Cents>,
    /// What holds have set aside of it. That is not part of `credits_remaining`.
    #[serde(default)]
    pub held_credits: Credits,
}

macro_rules! select_grants {
    ($rest:literal $(, $argument:expr)*) => {
        sqlx::query!(
            r#"SELECT g.id, g.wallet_id, g.reference, g.kind, g.source, g.priority, g.amount, g.remaining,
                      g.expires_at, g.description, g.package_code, g.rule_id, g.top_up_id, g.transfer_id,
                      g.voided_at, g.created_at, g.updated_at, g.effective_at, g.metadata,
                      g.price_cents, g.price_currency, g.cost_remaining_cents, g.held,
                      w.code, w.currency, w.rate_amount, c.customer_id,
                      CASE WHEN g.status <> 'open' THEN g.status
                           WHEN g.remaining = 0 THEN 'spent'
                           WHEN least(g.expires_at, w.expiration_at) <= (SELECT business_now()) THEN 'expired'
                           ELSE 'open' END AS "status!",
                      (SELECT id FROM credit_packages WHERE code = g.package_code)
                          AS "package_id: PackageId",
                      (SELECT invoice_id FROM top_up_lines WHERE grant_id = g.id) AS "invoice_id: InvoiceId"
               FROM grants g JOIN wallets w ON w.id = g.wallet_id JOIN customers c ON c.key = g.customer_key "# + $rest
            $(, $argument)*
        )
        .map(|row| {
            let denomination = Denomination { currency: row.currency, rate: row.rate_amount };
            GrantView {
                id: row.id,
                customer_id: row.customer_id,
                wallet_id: row.wallet_id,
                wallet_code: row.code,
                reference: row.reference,
                kind: row.kind,
                source: row.source,
                status: row.status,
                priority: row.priority,
                credits: denomination.credits_of(row.amount),
                credits_remaining: denomination.credits_of(row.remaining),
                held_credits: denomination.credits_of(row.held),
                currency: denomination.currency,
                amount: row.amount,
                amount_remaining: row.remaining,
                expires_at: row.expires_at,
                description: row.description,
                package_code: row.package_code,
                package_id: row.package_id,
                rule_id: row.rule_id,
                top_up_id: row.top_up_id,
                transfer_id: row.transfer_id,
                invoice_id: row.invoice_id,
                voided_at: row.voided_at,
                created_at: row.created_at,
                updated_at: row.updated_at,
                effective_at: row.effective_at,
                metadata: row.metadata,
                price_cents: row.price_cents,
                price_currency: row.price_currency,
                cost_remaining_cents: row.cost_remaining_cents,
            }
        })
    };
}

pub(crate) async fn find(conn: &mut Connection, id: GrantId) -> Result<GrantView> {
    select_grants!("WHERE g.id = $1", id as _)
        .fetch_optional(conn)
        .await?
        .ok_or_else(|| Error::not_found("grant", id))
}

/// The first `limit` grants that can be spent now, in draw order.
pub(crate) async fn spendable(
    conn: &mut Connection,
    wallet: WalletId,
    limit: i64,
) -> Result<Vec<GrantView>> {
    let grants = select_grants!(
        "WHERE g.customer_key = (SELECT customer_key FROM wallets WHERE id = $1) AND g.wallet_id = $1
           AND g.status = 'open' AND g.remaining > 0
           AND coalesce(least(g.expires_at, w.expiration_at) > (SELECT business_now()), true)
         ORDER BY g.priority, g.expires_at, g.sequence LIMIT $2",
        wallet as _, limit
    );
    Ok(grants.fetch_all(conn).await?)
}

/// Newest first.
pub(crate) async fn of_wallet(
    conn: &mut Connection,
    wallet: WalletId,
    page: Page,
) -> Result<Listed<GrantView>> {
    let items = select_grants!(
        "WHERE g.customer_key = (SELECT customer_key FROM wallets WHERE id = $1)
           AND g.wallet_id = $1
         ORDER BY g.id DESC OFFSET $2 LIMIT $3",
        wallet as _,
        page.skip,
        page.limit
    );
    let items = items.fetch_all(&mut *conn).await?;
    let total = sqlx::query_scalar!(
        r#"SELECT count(*) AS "total!" FROM grants
           WHERE customer_key = (SELECT customer_key FROM wallets WHERE id = $1)
             AND wallet_id = $1"#,
        wallet as _,
    );
    Ok(Listed { items, total: total.fetch_one(conn).await? })
}

#[derive(Clone, Debug)]
pub(crate) struct GrantFilter {
    pub customer: CustomerKey,
    pub wallet: Option<WalletId>,
    pub currency: Option<Currency>,
}

/// A customer's grants, newest first, from just past `cursor`. One that has not started is left out.
pub(crate) async fn page(
    conn: &mut Connection,
    filter: &GrantFilter,
    cursor: Option<GrantId>,
    limit: i64,
) -> Result<Vec<GrantView>> {
    let grants = select_grants!(
        "WHERE g.customer_key = $1 AND g.id < $2 AND g.sequence > 0
           AND ($3::uuid IS NULL OR g.wallet_id = $3) AND ($4::text IS NULL OR w.currency = $4)
         ORDER BY g.id DESC LIMIT $5",
        filter.customer as _,
        cursor.unwrap_or(uuid::Uuid::max().into()) as _,
        filter.wallet as _,
        &filter.currency as _,
        limit
    );
    Ok(grants.fetch_all(conn).await?)
}

/// Oldest first.
pub(crate) fn stream(
    conn: &mut Connection,
    customer: Option<CustomerKey>,
) -> impl Stream<Item = Result<GrantView>> + Send {
    select_grants!("WHERE $1::bigint IS NULL OR g.customer_key = $1 ORDER BY g.id", customer as _)
        .fetch(conn)
        .err_into()
}
