//! What wallets have paid toward invoices, in a run or outside one, without reading any invoice.
//!
//! Whatever settles also [`record`]s its sums as new rows, so that none waits for another. [`fold`]
//! later adds those rows to one for each day, and to one for all time.

use chrono::NaiveDate;
use rust_decimal::Decimal;

use super::{Run, RunStats, load};
use crate::platform::db::{Connection, Db, Unnest, row};
use crate::types::calendar::DateTime;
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

row! {
    struct Increment<'a> {
        currency: &'a Currency,
        prepaid: Decimal,
        due: Decimal,
    }
}

/// Adds the amounts in `stats`, in the transaction that settled them.
pub(crate) async fn record(conn: &mut Connection, now: DateTime, stats: &RunStats) -> Result<()> {
    let rows = stats.0.iter().filter_map(|((measure, currency), &amount)| {
        let (prepaid, due) = match *measure {
            "prepaid" | "applied" => (amount, Decimal::ZERO),
            "due" => (Decimal::ZERO, amount),
            _ => return None,
        };
        Some(Increment { currency: currency.as_ref()?, prepaid, due })
    });
    let insert = Unnest::new(
        "INSERT INTO settled_increments
         SELECT ($1 AT TIME ZONE 'UTC')::date, currency, sum(prepaid), sum(due)
         FROM {rows} GROUP BY currency",
    );
    insert.bind(now).execute(conn, &Vec::from_iter(rows)).await.map(drop)
}

/// It changes no figure, and only keeps reading them cheap.
pub(crate) async fn fold(db: Db) -> Result<()> {
    sqlx::query!(
        "WITH folded AS (DELETE FROM settled_increments RETURNING *)
         INSERT INTO settled_totals AS t
         SELECT day, currency, sum(prepaid), sum(due) FROM folded
         GROUP BY currency, ROLLUP (day) ORDER BY 1, 2
         ON CONFLICT (day, currency)
         DO UPDATE SET prepaid = t.prepaid + excluded.prepaid, due = t.due + excluded.due"
    )
    .execute(db.pool())
    .await?;
    Ok(())
}

/// By currency and then by date. A day on which nothing was settled is left out.
pub(crate) async fn per_day(conn: &mut Connection, since: NaiveDate) -> Result<Vec<Settled>> {
    let days = sqlx::query_as!(
        Settled,
        r#"SELECT currency AS "currency!: Currency", day AS "date!",
                  sum(prepaid) AS "prepaid!: Value", sum(due) AS "due!: Value"
           FROM (SELECT * FROM settled_totals UNION ALL SELECT * FROM settled_increments) settled
           WHERE day >= $1 GROUP BY 1, 2 ORDER BY 1, 2"#,
        since,
    );
    Ok(days.fetch_all(conn).await?)
}

/// All that wallets have ever paid, by currency. Voids and returns are not taken off.
pub(crate) async fn all_time(conn: &mut Connection) -> Result<Vec<(Currency, Value)>> {
    let sums = sqlx::query!(
        r#"SELECT currency AS "currency!: Currency", sum(prepaid) AS "prepaid!: Value"
           FROM (SELECT * FROM settled_totals WHERE day IS NULL
                 UNION ALL SELECT * FROM settled_increments) settled
           GROUP BY 1 ORDER BY 1"#
    );
    Ok(sums.map(|sum| (sum.currency, sum.prepaid)).fetch_all(conn).await?)
}

/// The last run to have settled an invoice. Most runs find none.
pub(crate) async fn latest_run(conn: &mut Connection) -> Result<Option<Run>> {
    let id = sqlx::query_scalar!(
        "SELECT run_id FROM run_tallies WHERE measure IN ('prepaid', 'due')
         ORDER BY recorded_at DESC, run_id DESC LIMIT 1"
    );
    let id = id.fetch_optional(&mut *conn).await?;
    Ok(load(conn, id.as_slice()).await?.pop())
}
