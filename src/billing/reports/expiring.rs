//! The credit that will expire soon unless it is spent.

use std::pin::pin;

use chrono::TimeDelta;
use futures_util::TryStreamExt;
use serde::Serialize;
use utoipa::ToSchema;

use super::Sink;
use crate::billing::customers;
use crate::billing::ledger::{GrantKind, ReadScope, refresh};
use crate::platform::db::{Db, clock};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, WalletId};
use crate::types::money::{Cents, Credits, Currency, Denomination, ExactCents};

pub(crate) const DEFAULT_DAYS: u32 = 30;
const MAX_DAYS: u32 = 3660;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub(crate) struct ExpiringCredit {
    /// The grant's expiry, or its wallet's if that comes first.
    pub expires_at: DateTime,
    pub customer_id: String,
    pub wallet_id: WalletId,
    pub wallet_code: Option<String>,
    pub grant_id: GrantId,
    pub kind: GrantKind,
    pub currency: Currency,
    /// What is left of the grant, apart from what is held.
    pub credits: Credits,
    /// The same in minor units.
    pub amount_cents: ExactCents,
    /// The part of that amount that will roll over, and so is not lost.
    pub rollover_cents: ExactCents,
    /// What the part that is lost cost. Empty for free credit.
    pub cost_cents: Option<Cents>,
    pub cost_currency: Option<Currency>,
}

/// Soonest first.
pub(crate) async fn read(
    db: &Db,
    days: u32,
    customer_id: Option<&str>,
    sink: Sink<'_, ExpiringCredit>,
) -> Result<()> {
    if !(1..=MAX_DAYS).contains(&days) {
        return Err(Error::invalid("days", format!("must be from 1 to {MAX_DAYS}")));
    }
    let customer = match customer_id {
        Some(id) => Some(customers::find(&mut *db.connection().await?, id).await?.key),
        None => None,
    };
    refresh(db, customer.as_ref().map_or(ReadScope::Everyone, ReadScope::customer)).await?;
    let mut tx = db.snapshot().await?;
    let now = clock::now(tx.conn()).await?;
    let grants = sqlx::query!(
        r#"SELECT least(g.expires_at, w.expiration_at) AS "expires_at!", c.customer_id, g.wallet_id,
                  w.code, g.id, g.kind, w.currency, w.rate_amount, g.remaining, g.held,
                  g.cost_remaining_cents, g.price_currency,
                  (SELECT rollover_max_credits FROM interval_rules
                   WHERE id = g.rule_id AND g.expires_at >= g.period_end
                     AND g.period_end < coalesce(ends_at, 'infinity')
                     AND g.expires_at < coalesce(w.expiration_at, 'infinity')) AS "cap: Credits"
           FROM grants g JOIN wallets w ON w.id = g.wallet_id JOIN customers c ON c.key = g.customer_key
           WHERE g.status = 'open' AND g.remaining > 0 AND ($3::bigint IS NULL OR g.customer_key = $3)
             AND least(g.expires_at, w.expiration_at) > $1 AND least(g.expires_at, w.expiration_at) <= $2
           ORDER BY 1, 2, g.id"#,
        now,
        now + TimeDelta::days(days.into()),
        customer as _,
    );
    let mut grants = pin!(grants.fetch(tx.conn()));
    while let Some(grant) = grants.try_next().await? {
        let denomination = Denomination { currency: grant.currency, rate: grant.rate_amount };
        let cap = grant.cap.and_then(|cap| denomination.value_of(cap).ok()).unwrap_or_default();
        let rollover = grant.remaining.min(cap);
        let (lost, unspent) = (grant.remaining - rollover, grant.remaining + grant.held);
        sink(ExpiringCredit {
            expires_at: grant.expires_at,
            customer_id: grant.customer_id,
            wallet_id: grant.wallet_id,
            wallet_code: grant.code,
            grant_id: grant.id,
            kind: grant.kind,
            credits: denomination.credits_of(grant.remaining),
            currency: denomination.currency,
            amount_cents: grant.remaining,
            rollover_cents: rollover,
            cost_cents: grant.cost_remaining_cents.map(|cost| cost.share(lost, unspent)),
            cost_currency: grant.price_currency,
        })?;
    }
    Ok(())
}
