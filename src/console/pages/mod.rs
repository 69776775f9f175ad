//! One file for each page, or for a list and its items.

pub mod activity;
mod attention;
pub mod customers;
pub mod invoice;
pub mod invoices;
pub mod jobs;
pub mod overview;
pub mod runs;
pub mod schedules;
pub mod search;
pub mod top_ups;
pub mod wallet;
mod wallet_rules;

use chrono::{Days, NaiveDate};

use super::{Page, Visit};
use crate::error::{Error, Result};

pub async fn missing(visit: Visit) -> Result<Page> {
    Err(Error::not_found("page", visit.path))
}

/// The first and the last day that a chart shows.
fn chart_range(visit: &Visit) -> (NaiveDate, NaiveDate) {
    let days = visit.db.settings().console.chart_days.get();
    let today = visit.now.date_naive();
    (today - Days::new(u64::from(days) - 1), today)
}
