//! Runs and their reports.

use maud::{Markup, html};
use strum::VariantNames;

use crate::interfaces::console::widgets::{
    badge, card, card_with, cells, choice, facts, filters, maybe, pages, table, tile,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::platform::queue::JobName;
use crate::platform::runs::{self, Filter, Run, RunStatus};
use crate::types::error::Result;

pub(crate) async fn list(request: ConsoleRequest) -> Result<HtmlPage> {
    let filter = Filter { job: request.field("job")?, status: request.field("status")? };
    let page = request.page()?;
    let runs = runs::list(&mut *request.db.connection().await?, &filter, page).await?;
    let rows = runs.items.iter().map(|run| {
        cells![
            maybe(run.id.map(|id| links::run(id, &run.job))),
            badge(run.status),
            display::label(run.trigger),
            display::time(run.started_at),
            display::took(run.duration_ms),
            outcome(run),
        ]
    });
    let choices = html! {
        (choice(&request, "job", JobName::ALL)) (choice(&request, "status", RunStatus::VARIANTS))
    };
    let list = html! {
        (table(
            ["Job", "Status", "Trigger", "Started", ">Took", "*Result"],
            rows,
            "No runs to show. Each time a job runs, its report appears here.",
        ))
        (pages(&request, page, page.skip + page.limit < runs.total))
    };
    let body = card_with(&display::count(runs.total, "run"), filters(&request, choices), list);
    Ok(HtmlPage::of_section(links::RUNS, "What each job did, newest first.", body))
}

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let id = request.id("run")?;
    let run = runs::find(&mut *request.db.connection().await?, id).await?;
    let about = facts([
        ("Trigger", html! { (display::label(run.trigger)) }),
        ("Scheduled for", maybe(run.scheduled_for.map(display::time))),
        ("Customer", maybe(run.customer_id.as_deref().map(links::customer))),
        ("Started", display::time(run.started_at)),
        ("Finished", maybe(run.finished_at.map(display::time))),
        ("Took", html! { (display::took(run.duration_ms)) }),
    ]);
    Ok(HtmlPage {
        section: links::RUNS,
        title: run.job.clone(),
        status: badge(run.status),
        lead: html! { "Run " code { (id) } },
        body: html! {
            @if let Some(error) = &run.error { p.notice.bad { (error) } }
            @if let Some(note) = &run.note { p.notice { (note) } }
            (report(&run))
            (card("Details", about))
        },
        is_live: run.status == RunStatus::Running,
        ..HtmlPage::default()
    })
}

pub(crate) fn report(run: &Run) -> Markup {
    let amounts = html! {
        @for (currency, measures) in &run.amounts {
            dl.facts {
                @for (measure, amount) in measures {
                    div {
                        dt { (display::label(measure)) }
                        dd { (display::money(currency, *amount)) }
                    }
                }
            }
        }
    };
    html! {
        @if !run.counts.is_empty() {
            dl.tiles {
                @for (measure, count) in &run.counts {
                    (tile(&display::label(measure), display::number(*count), ""))
                }
            }
        }
        @if !run.amounts.is_empty() { (card("Amounts", amounts)) }
    }
}

pub(crate) fn invoices_settled(run: &Run) -> i64 {
    ["paid", "partly_paid", "uncovered"].iter().map(|measure| run.count(measure)).sum()
}

fn outcome(run: &Run) -> Markup {
    let counts = run.counts.iter().filter(|(_, count)| **count != 0).map(|(measure, count)| {
        format!("{} {}", display::number(*count), display::label(measure).to_lowercase())
    });
    html! {
        @if run.was_idle() { span.muted { "Nothing to do" } }
        (counts.chain(run.error.clone()).collect::<Vec<_>>().join(", "))
    }
}
