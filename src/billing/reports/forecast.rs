//! When a wallet runs out, if it goes on being used as it lately has been.

use chrono::{Datelike, Days, NaiveDate, TimeDelta};
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use serde::Serialize;
use utoipa::ToSchema;

use crate::billing::wallets::WalletView;
use crate::platform::db::{Connection, clock};
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;
use crate::types::money::ExactCents;

pub(crate) const DEFAULT_DAYS: u32 = 30;
pub(crate) const MAX_DAYS: u32 = 3660;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Forecast {
    pub wallet_id: WalletId,
    pub current_balance_cents: ExactCents,
    /// In minor units. Only usage and invoices that still stand count as consumption.
    pub avg_daily_consumption: ExactCents,
    /// Null without consumption, or past the year 9999.
    pub projected_depletion_date: Option<NaiveDate>,
    /// Rounded up. Null without consumption.
    pub days_remaining: Option<u64>,
}

/// From the consumption of the last `days`, less what has come back of that same consumption.
pub(crate) async fn read(
    conn: &mut Connection,
    wallet: &WalletView,
    days: u32,
) -> Result<Forecast> {
    if !(1..=MAX_DAYS).contains(&days) {
        return Err(Error::invalid("days", format!("must be from 1 to {MAX_DAYS}")));
    }
    let now = clock::now(conn).await?;
    let consumed = sqlx::query_scalar!(
        r#"WITH window_start AS MATERIALIZED (SELECT last_entry_before($1, $2, NULL) AS before),
           entries AS (SELECT * FROM window_start, condensed_entries($1, before)),
           returns AS (
               SELECT before, invoice_id, sum(amount) AS returned FROM entries
               WHERE reason IN ('INVOICE_RETURN', 'INVOICE_VOID') GROUP BY 1, 2)
           SELECT greatest(coalesce(sum(consumed), 0), 0) AS "consumed!" FROM (
               SELECT -amount FROM entries WHERE reason IN ('USAGE_DEDUCTION', 'INVOICE_SETTLEMENT')
                   OR reason = 'USAGE_REVERSAL' AND reverses > before
               UNION ALL
               -- An invoice gives back no more than it drew in these days.
               SELECT -least(returned, (
                   SELECT coalesce(sum(amount_cents), 0) FROM invoice_settlements
                   WHERE invoice_id = returns.invoice_id AND wallet_id = $1 AND amount_cents > 0
                     AND last_sequence > before))
               FROM returns) parts (consumed)"#,
        wallet.id as _,
        now - TimeDelta::days(days.into()),
    );
    let consumed = consumed.fetch_one(conn).await?;

    let days_remaining = (consumed > Decimal::ZERO).then(|| {
        let exact = (Decimal::from(wallet.balance()) * Decimal::from(days)).checked_div(consumed);
        exact.and_then(|days| days.ceil().to_u64()).unwrap_or(u64::MAX)
    });
    Ok(Forecast {
        wallet_id: wallet.id,
        current_balance_cents: wallet.balance(),
        avg_daily_consumption: (consumed / Decimal::from(days)).round_dp(6).into(),
        projected_depletion_date: days_remaining
            .and_then(|days| now.date_naive().checked_add_days(Days::new(days)))
            .filter(|date| date.year() <= 9999),
        days_remaining,
    })
}
