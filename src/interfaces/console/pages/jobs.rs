//! The queue, and one job with its attempts.

use chrono::Utc;
use maud::{Markup, html};
use strum::VariantNames;

use super::runs;
use crate::interfaces::console::widgets::{
    badge, button, card, card_with, cells, choice, facts, filters, form, maybe, noted, pages,
    submit, table,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::platform::queue::{self, Filter, Job, JobAttempt, JobDetail, JobName, JobStatus};
use crate::types::error::Result;

pub(crate) async fn list(request: ConsoleRequest) -> Result<HtmlPage> {
    let filter = Filter { job: request.field("job")?, status: request.field("status")? };
    let page = request.page()?;
    let mut conn = request.db.connection().await?;
    let jobs = queue::list(&mut conn, &filter, page).await?;
    let any_dead = queue::depths(&mut conn).await?.iter().any(|depth| depth.dead > 0);

    let rows = jobs.items.iter().map(|job| {
        cells![
            noted(links::to(&links::job_path(&job.id), &job.job), customer(job)),
            badge(job.status),
            display::label(job.trigger),
            display::relative(job.run_at),
            attempts_used(job),
            maybe(job.error.as_ref()),
            buttons(&request, job),
        ]
    });
    let choices = html! {
        (choice(&request, "job", JobName::ALL)) (choice(&request, "status", JobStatus::VARIANTS))
    };
    let list = html! {
        (table(
            ["Job", "Status", "Trigger", "Due", ">Attempts", "*Error", ">Actions"],
            rows,
            "No jobs to show. Schedules queue them, and so does the form above.",
        ))
        (pages(&request, page, page.skip + page.limit < jobs.total))
    };
    let body = html! {
        (card("Queue a job", enqueue_form(&request)))
        (card_with(&display::count(jobs.total, "job"), filters(&request, choices), list))
    };
    let actions = html! {
        a.button href=(links::SCHEDULES) { "Pause or resume" }
        @if any_dead { (button(&request, links::RETRY_DEAD_JOBS, "Retry all dead jobs")) }
    };
    let lead = "Any job is safe to run again: it picks up whatever is still due.";
    Ok(HtmlPage { actions, ..HtmlPage::of_section(links::JOBS, lead, body) })
}

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let id: String = request.id("job")?;
    let JobDetail { job, history, run } =
        queue::find(&mut *request.db.connection().await?, &id).await?;
    let about = facts([
        ("Trigger", html! { (display::label(job.trigger)) }),
        ("Scheduled for", maybe(job.scheduled_for.map(display::time))),
        ("Customer", maybe(customer(&job))),
        ("Due", display::time(job.run_at)),
        ("Finished", maybe(job.finished_at.map(display::time))),
        ("Attempts", html! { (attempts_used(&job)) }),
    ]);
    let is_due = job.status == JobStatus::Pending && job.run_at <= Utc::now();
    Ok(HtmlPage {
        section: links::JOBS,
        title: job.job.clone(),
        status: badge(job.status),
        lead: html! { "Job " code { (job.id) } },
        actions: buttons(&request, &job),
        body: html! {
            (card("Details", about))
            (card("Attempts", attempts(&history)))
            (maybe(run.as_ref().map(runs::report)))
        },
        is_live: is_due || job.status == JobStatus::Running,
    })
}

fn enqueue_form(request: &ConsoleRequest) -> Markup {
    let fields = html! {
        div.fields {
            label { "Job" select name="job" { @for job in JobName::ALL { option { (job) } } } }
            label { "Only this customer" input name="customer_id" placeholder="All customers"; }
            label { "Not before (UTC, optional)" input type="datetime-local" name="at"; }
            (submit(request, "Enqueue"))
        }
    };
    form(request, links::JOBS, fields)
}

fn buttons(request: &ConsoleRequest, job: &Job) -> Markup {
    let path = links::job_path(&job.id);
    html! {
        @if job.status != JobStatus::Succeeded {
            div.buttons {
                @if job.status.can_be_retried() {
                    (button(request, &format!("{path}/retry"), "Retry"))
                }
                @if job.status != JobStatus::Cancelled {
                    (button(request, &format!("{path}/cancel"), "Cancel"))
                }
            }
        }
    }
}

fn attempts(history: &[JobAttempt]) -> Markup {
    let rows = history.iter().zip(1_u32..).map(|(attempt, number)| {
        let took = attempt.finished_at.map(|end| (end - attempt.started_at).num_milliseconds());
        cells![
            format!("Attempt {number}"),
            display::time(attempt.started_at),
            maybe(took.map(display::took)),
            maybe(attempt.error.as_ref()),
            html! { span.muted { (attempt.worker) } },
            maybe(attempt.run_id.map(|id| links::run(id, "Report"))),
        ]
    });
    let headings = ["Attempt", "Started", ">Took", "*Error", "*Worker", ">Run"];
    table(headings, rows, "No daemon has started this job yet.")
}

fn attempts_used(job: &Job) -> String {
    format!("{} of {}", job.attempts, job.max_attempts)
}

fn customer(job: &Job) -> Option<Markup> {
    job.args["customer_id"].as_str().map(links::customer)
}
