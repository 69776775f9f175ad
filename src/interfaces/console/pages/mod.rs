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

use super::{Page, Visit};
use crate::types::error::{Error, Result};

pub(crate) async fn missing(visit: Visit) -> Result<Page> {
    Err(Error::not_found("page", visit.path))
}

/// The first and the last day that a chart shows.
fn chart_range(visit: &Visit) -> (NaiveDate, NaiveDate) {
    let days = visit.db.settings().console.chart_days.get();
    let today = visit.now.date_naive();
    (today - Days::new(u64::from(days) - 1), today)
}
