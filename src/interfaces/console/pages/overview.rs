//! Whether all is well, at a glance.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::{attention, chart_range, runs, schedules};
use crate::interfaces::console::chart::{self, Day};
use crate::interfaces::console::widgets::{badge, card, card_with, empty, tabs, tile};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::operations::health::Health;
use crate::platform::queue::{Depth, JobStatus};
use crate::platform::runs::Run;
use crate::platform::runs::settled::{self, Settled};
use crate::types::error::Result;
use crate::types::money::{Currency, Value};

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let health = Health::read(&request.db).await?;
    let mut conn = request.db.connection().await?;
    let latest = settled::latest_run(&mut conn).await?;
    let settled = settled::per_day(&mut conn, chart_range(&request).0).await?;
    let body = html! {
        (attention::card(&request, &health.concerns))
        (figures(&health, latest.as_ref()))
        div.columns {
            (card_with(
                "Schedules",
                links::to(links::SCHEDULES, "Manage"),
                schedules::summary(&health.schedules),
            ))
            div.stack {
                (card_with("Queue", links::to(links::JOBS, "All jobs"), queue(&health.depths)))
                (settled_card(&request, &settled, request.field("currency")?))
            }
        }
    };
    Ok(HtmlPage::of_section(links::OVERVIEW, "", body))
}

fn figures(health: &Health, latest: Option<&Run>) -> Markup {
    let pending = links::with(links::TOP_UPS, "status", "pending");
    html! {
        dl.tiles {
            @if let Some((run, id)) = latest.and_then(|run| Some((run, run.id?))) {
                (tile(
                    "Latest settlement",
                    links::run(id, display::count(runs::invoices_settled(run), "invoice")),
                    html! { (badge(run.status)) " " (display::relative(run.started_at)) },
                ))
            } @else {
                (tile("Latest settlement", "None yet", "No run has had an invoice"))
            }
            (tile("Invoices due", display::number(health.invoices_due), "Waiting to be settled"))
            (tile(
                "Pending top-ups",
                links::to(&pending, display::number(health.top_ups_pending)),
                "Not yet paid for",
            ))
            (tile("Daemons", health.daemons, "Taking jobs now"))
        }
    }
}

fn queue(depths: &[Depth]) -> Markup {
    let total = |count: fn(&Depth) -> i64| depths.iter().map(count).sum::<i64>();
    let totals = [
        (JobStatus::Pending, total(|depth| depth.pending)),
        (JobStatus::Running, total(|depth| depth.running)),
        (JobStatus::Retrying, total(|depth| depth.retrying)),
        (JobStatus::Dead, total(|depth| depth.dead)),
    ];
    let longest_wait = depths.iter().map(|depth| depth.oldest_wait_seconds).max().unwrap_or(0);
    html! {
        dl.counts {
            @for (status, count) in totals {
                @let jobs = links::with(links::JOBS, "status", status);
                div.alarm[status == JobStatus::Dead && count > 0] {
                    dt { (display::label(status)) }
                    dd { (links::to(&jobs, display::number(count))) }
                }
            }
            div { dt { "Longest wait" } dd { (display::span(longest_wait)) } }
        }
    }
}

/// Currencies do not add up, so it shows one at a time: at first, the one settled on most days.
fn settled_card(request: &ConsoleRequest, settled: &[Settled], asked: Option<Currency>) -> Markup {
    const TITLE: &str = "Settled per day";
    let (first, last) = chart_range(request);
    let mut currencies: Vec<_> = settled.chunk_by(|a, b| a.currency == b.currency).collect();
    currencies.sort_by_key(|days| Reverse(days.len()));
    let shown = currencies.iter().find(|days| Some(&days[0].currency) == asked.as_ref());
    let Some(&shown) = shown.or(currencies.first()) else {
        let since = display::date(first);
        return card(TITLE, empty(&format!("No invoice has been settled since {since}.")));
    };
    let currency = &shown[0].currency;

    let days = first.iter_days().take_while(|date| *date <= last).map(|date| {
        let day = shown.iter().find(|day| day.date == date);
        let amounts = day.map(|day| [day.prepaid, day.due]).unwrap_or_default();
        let [prepaid, due] = amounts.map(|amount| currency.display(amount));
        let summary = format!("{prepaid} from credit, {due} left due");
        Day { date, values: amounts.map(|amount| currency.major(amount)), summary }
    });
    let total = |amount: fn(&Settled) -> Value| {
        display::money(currency, shown.iter().map(amount).sum::<Value>())
    };
    let tabs =
        tabs(request, &Vec::from_iter(currencies.iter().map(|it| &it[0].currency)), currency);
    let label = format!("{currency} settled each day since {}", display::date(first));
    let body = html! {
        (chart::bars(&label, &days.collect::<Vec<_>>()))
        ul.legend {
            li.first { "From credit " (total(|day| day.prepaid)) }
            li.second { "Left due " (total(|day| day.due)) }
        }
    };
    card_with(TITLE, tabs, body)
}
