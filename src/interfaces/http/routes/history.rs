//! A wallet's past and its forecast, for operators and for the wallet's owner.

use super::prelude::*;
use crate::billing::ledger::{ReadScope, refresh};
use crate::billing::reports::forecast::{self, Forecast};
use crate::billing::reports::timeline::{self, Timeline};
use crate::billing::reports::transactions::{self, TransactionView};

pub(crate) fn add(routes: &mut Routes, wallets: &str) {
    let path = |rest| format!("{wallets}/{{id}}/{rest}");
    routes
        .get(&path("transactions"), list_transactions, "List a wallet's transactions")
        .get(&path("balance_timeline"), read_timeline, "Read a wallet's daily balances")
        .get(&path("depletion_forecast"), read_forecast, "Forecast when a wallet runs out");
}

async fn list_transactions(
    caller: Caller,
    Segment(id): Segment<WalletId>,
    page: Page,
) -> Result<Listed<TransactionView>> {
    refresh(&caller.db, ReadScope::Wallet(id)).await?;
    let mut tx = caller.db.lookup().await?;
    let wallet = caller.wallet(tx.conn(), id).await?;
    let mut listed = transactions::list(tx.conn(), &wallet, page).await?;
    listed.items.iter_mut().for_each(|item| caller.hide_in_portal(&mut item.metadata));
    Ok(listed)
}

#[derive(Deserialize, IntoParams)]
struct DateRange {
    /// A UTC day. By default the range is 30 days long.
    #[serde(default, deserialize_with = "input::time")]
    #[param(value_type = Option<String>, format = Date)]
    start_date: Option<DateTime>,
    /// Included; today by default.
    #[serde(default, deserialize_with = "input::time")]
    #[param(value_type = Option<String>, format = Date)]
    end_date: Option<DateTime>,
}

async fn read_timeline(
    caller: Caller,
    Segment(id): Segment<WalletId>,
    Query(range): Query<DateRange>,
) -> Result<Json<Timeline>> {
    caller.wallet(&mut *caller.db.connection().await?, id).await?;
    let [start, end] = [range.start_date, range.end_date].map(|time| Some(time?.date_naive()));
    Ok(Json(timeline::read(&caller.db, id, start, end).await?))
}

#[derive(Deserialize, IntoParams)]
struct Window {
    /// How many days of consumption to go by.
    #[param(minimum = 1, maximum = 3660, default = 30)]
    days: Option<u32>,
}

async fn read_forecast(
    caller: Caller,
    Segment(id): Segment<WalletId>,
    Query(Window { days }): Query<Window>,
) -> Result<Json<Forecast>> {
    refresh(&caller.db, ReadScope::Wallet(id)).await?;
    let mut tx = caller.db.snapshot().await?;
    let wallet = caller.wallet(tx.conn(), id).await?;
    Ok(Json(forecast::read(tx.conn(), &wallet, days.unwrap_or(forecast::DEFAULT_DAYS)).await?))
}
