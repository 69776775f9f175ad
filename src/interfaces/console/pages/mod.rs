//! One file for each page, or for a list and its items.

pub(crate) mod activity;
mod attention;
pub(crate) mod customers;
pub(crate) mod invoice;
pub(crate) mod invoices;
pub(crate) mod jobs;
pub(crate) mod overview;
pub(crate) mod runs;
pub(crate) mod schedules;
pub(crate) mod search;
pub(crate) mod top_ups;
pub(crate) mod wallet;
mod wallet_rules;

use chrono::{Days, NaiveDate};

use super::{ConsoleRequest, HtmlPage};
use crate::types::error::{Error, Result};

pub(crate) async fn missing(request: ConsoleRequest) -> Result<HtmlPage> {
    Err(Error::not_found("page", request.path))
}

/// The first and the last day that a chart shows.
fn chart_range(request: &ConsoleRequest) -> (NaiveDate, NaiveDate) {
    let days = request.db.settings().console.chart_days.get();
    let today = request.now.date_naive();
    (today - Days::new(u64::from(days) - 1), today)
}
