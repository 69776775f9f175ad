//! A wallet's balance at the end of each UTC day.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate};
use serde::Serialize;
use utoipa::ToSchema;

use crate::billing::ledger::{ReadScope, refresh};
use crate::billing::wallets;
use crate::platform::db::{Db, clock};
use crate::types::calendar::{self, start_of_day};
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;
use crate::types::money::{Credits, Value};

pub(crate) const MAX_DAYS: i64 = 3660;
const DEFAULT_DAYS: u64 = 30;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Timeline {
    pub wallet_id: WalletId,
    pub points: Vec<Point>,
}

/// A hold lowers the balance while it lasts, but is neither inbound nor outbound.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Point {
    pub date: NaiveDate,
    pub inbound: Credits,
    pub outbound: Credits,
    pub balance: Credits,
}

/// Every day from `start` to `end`; by default the 30 that end today.
pub(crate) async fn read(
    db: &Db,
    id: WalletId,
    start: Option<NaiveDate>,
    end: Option<NaiveDate>,
) -> Result<Timeline> {
    calendar::checked("start_date", start.map(start_of_day))?;
    calendar::checked("end_date", end.map(start_of_day))?;
    refresh(db, ReadScope::Wallet(id)).await?;
    let mut tx = db.snapshot().await?;
    let wallet = wallets::find(tx.conn(), id).await?;
    let now = clock::now(tx.conn()).await?;
    let end = end.unwrap_or(now.date_naive().max(start.unwrap_or(NaiveDate::MIN)));
    let start = start.unwrap_or(end - Days::new(DEFAULT_DAYS - 1));
    match (end - start).num_days() {
        ..0 => return Err(Error::invalid("end_date", "must not be before start_date")),
        MAX_DAYS.. => {
            return Err(Error::invalid(
                "end_date",
                format!("the range is at most {MAX_DAYS} days"),
            ));
        }
        _ => {}
    }

    // Credit leaves at the instant it expires, so whatever the ledger did with it later, or has
    // yet to do, is counted then.
    let days = sqlx::query!(
        r#"WITH flows AS (
               SELECT e.type, e.amount, e.created_at, g.created_at AS granted_at,
                      least(g.expires_at, $3) AS expiry
               FROM condensed_entries($1, last_entry_before($1, $2, NULL)) e
               LEFT JOIN grants g ON g.id = e.grant_id WHERE e.type <> 'PENDING'
               UNION ALL
               SELECT 'EXPIRE', -remaining, $4, created_at, least(expires_at, $3) FROM grants
               WHERE customer_key = (SELECT customer_key FROM wallets WHERE id = $1) AND wallet_id = $1
                 AND status = 'open' AND least(expires_at, $3) <= $4),
           dated AS (
               SELECT amount, type NOT IN ('HOLD', 'RELEASE') AS counts, (created_at >= expiry) IS TRUE AS late,
                      CASE WHEN created_at >= expiry THEN greatest(expiry, granted_at) ELSE created_at END AS at
               FROM flows)
           SELECT (at AT TIME ZONE 'UTC')::date AS "date!", sum(amount) AS "change!: Value",
                  coalesce(sum(amount) FILTER (WHERE counts AND NOT late AND amount > 0), 0) AS "inbound!: Value",
                  coalesce(-sum(amount) FILTER (WHERE counts AND (late OR amount < 0)), 0) AS "outbound!: Value"
           FROM dated WHERE at >= $2 GROUP BY 1"#,
        id as _,
        start_of_day(start),
        wallet.expiration_at,
        now,
    );
    let days: BTreeMap<_, _> =
        days.fetch_all(tx.conn()).await?.into_iter().map(|day| (day.date, day)).collect();

    let denomination = wallet.denomination();
    let mut balance = wallet.balance() - days.values().map(|day| day.change).sum();
    let points = start.iter_days().take_while(|&date| date <= end).map(|date| {
        let (change, inbound, outbound) =
            days.get(&date).map(|day| (day.change, day.inbound, day.outbound)).unwrap_or_default();
        balance += change;
        let [inbound, outbound, balance] =
            [inbound, outbound, balance].map(|value| denomination.credits_of(value));
        Point { date, inbound, outbound, balance }
    });
    Ok(Timeline { wallet_id: id, points: points.collect() })
}
