//! Runs and their reports.

use maud::{Markup, html};
use strum::VariantNames;

use crate::interfaces::console::widgets::{
    badge, card, card_with, cells, choice, facts, filters, maybe, pages, table, tile,
};
use crate::interfaces::console::{Page, Visit, links, words};
use crate::platform::queue::JobName;
use crate::platform::runs::{self, Filter, Run, RunStatus};
use crate::types::error::Result;

pub(crate) async fn list(visit: Visit) -> Result<Page> {
    let filter = Filter { job: visit.field("job")?, status: visit.field("status")? };
    let page = visit.page()?;
    let runs = runs::list(&mut *visit.db.connection().await?, &filter, page).await?;
    let rows = runs.items.iter().map(|run| {
        cells![
            maybe(run.id.map(|id| links::run(id, &run.job))),
            badge(run.status),
            words::label(run.trigger),
            words::time(run.started_at),
            words::took(run.duration_ms),
            outcome(run),
        ]
    });
    let choices = html! {
        (choice(&visit, "job", JobName::ALL)) (choice(&visit, "status", RunStatus::VARIANTS))
    };
    let list = html! {
        (table(
            ["Job", "Status", "Trigger", "Started", ">Took", "*Result"],
            rows,
            "No runs to show. Each time a job runs, its report appears here.",
        ))
        (pages(&visit, page, page.skip + page.limit < runs.total))
    };
    let body = card_with(&words::count(runs.total, "run"), filters(&visit, choices), list);
    Ok(Page::of_section(links::RUNS, "What each job did, newest first.", body))
}

pub(crate) async fn show(visit: Visit) -> Result<Page> {
    let id = visit.id("run")?;
    let run = runs::find(&mut *visit.db.connection().await?, id).await?;
    let about = facts([
        ("Trigger", html! { (words::label(run.trigger)) }),
        ("Scheduled for", maybe(run.scheduled_for.map(words::time))),
        ("Customer", maybe(run.customer_id.as_deref().map(links::customer))),
        ("Started", words::time(run.started_at)),
        ("Finished", maybe(run.finished_at.map(words::time))),
        ("Took", html! { (words::took(run.duration_ms)) }),
    ]);
    Ok(Page {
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
        ..Page::default()
    })
}

pub(crate) fn report(run: &Run) -> Markup {
    let amounts = html! {
        @for (currency, measures) in &run.amounts {
            dl.facts {
                @for (measure, amount) in measures {
                    div { dt { (words::label(measure)) } dd { (words::money(currency, *amount)) } }
                }
            }
        }
    };
    html! {
        @if !run.counts.is_empty() {
            dl.tiles {
                @for (measure, count) in &run.counts {
                    (tile(&words::label(measure), words::number(*count), ""))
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
        format!("{} {}", words::number(*count), words::label(measure).to_lowercase())
    });
    html! {
        @if run.was_idle() { span.muted { "Nothing to do" } }
        (counts.chain(run.error.clone()).collect::<Vec<_>>().join(", "))
    }
}
