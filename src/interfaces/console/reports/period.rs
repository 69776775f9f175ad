//! The month that a report's page is about.

use chrono::{Datelike, Months, NaiveDate};
use maud::{Markup, html};

use crate::billing::reports::{Bound, PeriodRequest, Snapshot};
use crate::interfaces::console::widgets::{badge, hidden};
use crate::interfaces::console::{ConsoleRequest, links};
use crate::types::error::{Context, Result};

/// An earlier one can be typed into the address.
const MONTHS_OFFERED: u32 = 60;

/// The last month that has ended, unless the request names another.
pub(super) fn requested(request: &ConsoleRequest) -> Result<PeriodRequest> {
    let month = request.field::<String>("month")?;
    let month = month.as_deref().map(Bound::parse_month).transpose().field("month")?;
    Ok(PeriodRequest { month, ..PeriodRequest::default() })
}

pub(super) fn status(snapshot: &Snapshot) -> Markup {
    badge(if snapshot.is_final() { "final" } else { "not_ended" })
}

/// Shows this page for another month. It keeps the parameter `kept`.
pub(super) fn picker(request: &ConsoleRequest, snapshot: &Snapshot, kept: &str) -> Markup {
    let (shown, today) = (snapshot.period.first_day(), snapshot.period.date_of(snapshot.now));
    let latest = today.with_day(1).unwrap_or(today);
    let mut months: Vec<NaiveDate> = (0..MONTHS_OFFERED).map(|n| latest - Months::new(n)).collect();
    if !months.contains(&shown) {
        months.push(shown);
    }
    html! {
        form.filters action=(request.path) {
            (hidden(kept, request.text(kept)))
            select name="month" aria-label="Month" {
                @for month in months {
                    option value=(links::month(month)) selected[month == shown] { (month.format("%B %Y")) }
                }
            }
            button { "Show" }
        }
    }
}
