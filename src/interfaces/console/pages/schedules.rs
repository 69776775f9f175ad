//! Each kind of job: when it ran, when it runs next, and its pause.

use maud::{Markup, html};

use crate::interfaces::console::widgets::{
    badge, button, cells, form, hidden, noted, submit, table,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::platform::queue::{self, Schedule};
use crate::types::error::Result;

pub(crate) async fn list(request: ConsoleRequest) -> Result<HtmlPage> {
    let schedules = queue::schedules(&request.db).await?;
    let rows = schedules.iter().map(|schedule| {
        let (verb, text) = if schedule.paused { ("resume", "Resume") } else { ("pause", "Pause") };
        let run_now = html! { (hidden("job", schedule.job)) (submit(&request, "Run now")) };
        let actions = html! {
            div.buttons {
                (form(&request, links::JOBS, run_now))
                (button(&request, &format!("{}/{}/{verb}", links::SCHEDULES, schedule.job), text))
            }
        };
        cells![
            noted(name(schedule), Some(&schedule.purpose)),
            noted(html! { code { (schedule.schedule) } }, Some(schedule.timezone.to_string())),
            last_run(schedule),
            schedule.last_success_at.map_or_else(not_yet, display::relative),
            next_run(schedule),
            actions,
        ]
    });
    let headings = ["*Job", "Schedule", "Last run", "Last success", "Next run", ">Actions"];
    let body = html! { div.card { (table(headings, rows, "")) } };
    Ok(HtmlPage::of_section(
        links::SCHEDULES,
        "A pause holds on every daemon until it is undone.",
        body,
    ))
}

pub(crate) fn summary(schedules: &[Schedule]) -> Markup {
    let rows = schedules.iter().map(|it| cells![name(it), last_run(it), next_run(it)]);
    table(["Job", "Last run", ">Next run"], rows, "")
}

fn name(schedule: &Schedule) -> Markup {
    links::to(&links::with(links::RUNS, "job", schedule.job), schedule.job)
}

fn last_run(schedule: &Schedule) -> Markup {
    match schedule.last_status.zip(schedule.last_run_at) {
        Some((status, at)) => html! { (badge(status)) " " span.muted { (display::relative(at)) } },
        None => not_yet(),
    }
}

fn not_yet() -> Markup {
    html! { span.muted { "Not yet" } }
}

fn next_run(schedule: &Schedule) -> Markup {
    match schedule.next_run_at {
        _ if schedule.paused => badge("paused"),
        Some(at) => display::relative(at),
        None => badge("off"),
    }
}
