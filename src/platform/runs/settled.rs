//! What settlement runs have done. It reads their stats, a few rows a batch, and no invoice.

use chrono::NaiveDate;
use sqlx::PgConnection;

use super::{Run, load};
use crate::types::calendar::start_of_day;
use crate::types::error::Result;
use crate::types::money::{Currency, Value};

#[derive(Debug)]
pub(crate) struct Settled {
    pub currency: Currency,
    /// In UTC, by business time.
    pub date: NaiveDate,
    /// Paid from wallets.
    pub prepaid: Value,
    /// What the invoices still needed afterwards.
    pub due: Value,
}

/// By currency and then by date. A day on which nothing was settled is left out.
pub(crate) async fn per_day(conn: &mut PgConnection, since: NaiveDate) -> Result<Vec<Settled>> {
    let days = sqlx::query_as!(
        Settled,
        r#"SELECT currency AS "currency!", (recorded_at AT TIME ZONE 'UTC')::date AS "date!",
                  coalesce(sum(amount) FILTER (WHERE measure = 'prepaid'), 0) AS "prepaid!",
                  coalesce(sum(amount) FILTER (WHERE measure = 'due'), 0) AS "due!"
           FROM run_tallies WHERE measure IN ('prepaid', 'due') AND recorded_at >= $1
           GROUP BY 1, 2 ORDER BY 1, 2"#,
        start_of_day(since),
    );
    Ok(days.fetch_all(conn).await?)
}

/// The last run to have settled an invoice. Most runs find none.
pub(crate) async fn latest_run(conn: &mut PgConnection) -> Result<Option<Run>> {
    let id = sqlx::query_scalar!(
        "SELECT run_id FROM run_tallies WHERE measure IN ('prepaid', 'due')
         ORDER BY recorded_at DESC, run_id DESC LIMIT 1"
    );
    let id = id.fetch_optional(&mut *conn).await?;
    Ok(load(conn, id.as_slice()).await?.pop())
}
