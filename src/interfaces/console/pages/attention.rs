//! What needs attention, each with its remedy.

use maud::{Markup, html};

use crate::interfaces::console::widgets::{self, button, form, hidden, submit};
use crate::interfaces::console::{ConsoleRequest, display, links};
use crate::operations::health::{Concern, Severity};
use crate::platform::runs::RunStatus;

pub(crate) fn card(request: &ConsoleRequest, concerns: &[Concern]) -> Markup {
    let body = html! {
        ul.concerns {
            @for concern in concerns {
                @let (tone, urgency) = match concern.severity() {
                    Severity::Urgent => ("bad", "Urgent"),
                    Severity::Warning => ("warn", "Warning"),
                    Severity::Notice => ("info", "Notice"),
                };
                @let (what, detail, remedy) = describe(request, concern);
                li {
                    span class={ "badge " (tone) } { (urgency) }
                    p { strong { (what) } small { (detail) } }
                    div.buttons { (remedy) }
                }
            }
            @if concerns.is_empty() {
                li {
                    span.badge.good { "Healthy" }
                    p {
                        strong { "Nothing needs attention" }
                        small { "No job is dead or late, and no invoice is set aside." }
                    }
                }
            }
        }
    };
    widgets::card("Needs attention", body)
}

fn describe(request: &ConsoleRequest, concern: &Concern) -> (String, String, Markup) {
    let look = |path: &str| html! { a.button href=(path) { "Inspect" } };
    let of_job = |path: &str, job: &str| links::with(path, "job", job);
    let top_ups = |status: &str| look(&links::with(links::TOP_UPS, "status", status));
    let lately = display::span(request.db.settings().console.recent.as_secs() as i64);
    match concern {
        Concern::NoDaemon => (
            "No daemon is taking jobs".into(),
            "Nothing is settled or topped up until a daemon is started.".into(),
            Markup::default(),
        ),
        Concern::LedgerFaults(faults) => (
            format!("The last ledger check found {}", display::count(*faults, "fault")),
            "The verify command names each one.".into(),
            look(&of_job(links::RUNS, "verify_ledger")),
        ),
        Concern::DeadJobs { job, count, error } => (
            display::count(*count, &format!("dead {job} job")),
            error.as_ref().map(|error| format!("Last error: {error}")).unwrap_or_default(),
            html! {
                (look(&links::with(&of_job(links::JOBS, job.as_str()), "status", "dead")))
                (form(request, links::RETRY_DEAD_JOBS, html! {
                    (hidden("job", job)) (submit(request, "Retry"))
                }))
            },
        ),
        Concern::StuckCharge { seconds } => (
            format!("A card charge has had no outcome for {}", display::span(*seconds)),
            "Check that sweep_top_ups runs, and that it can reach the provider.".into(),
            top_ups("pending"),
        ),
        Concern::ProviderErrors(errors) => (
            format!("Stripe refuses our requests for {}", display::count(errors.wallets, "wallet")),
            format!(
                "Check the key's mode and account, and the customers' Stripe ids. Last error: {}",
                errors.latest.as_deref().unwrap_or_default()
            ),
            look(links::TOP_UPS),
        ),
        Concern::SetAside(count) => (
            format!("{} set aside", display::count(*count, "invoice")),
            "Each holds up its customer's later invoices until it is retried.".into(),
            html! { (look(links::INVOICES)) (button(request, links::RETRY_SET_ASIDE, "Retry")) },
        ),
        Concern::RunFailed { job, status } => (
            match status {
                RunStatus::Interrupted => format!("The last {job} run was interrupted"),
                _ => format!("The last {job} run failed"),
            },
            "What it had done by then is kept, and the next run does the rest.".into(),
            look(&of_job(links::RUNS, job.as_str())),
        ),
        Concern::Late { job, seconds } => (
            format!("{job} has been due for {}", display::span(*seconds)),
            "An earlier job of its kind may still be running.".into(),
            look(&of_job(links::JOBS, job.as_str())),
        ),
        Concern::Paused(job) => (
            format!("{job} is paused"),
            "No daemon starts it until it is resumed.".into(),
            button(request, &format!("{}/{job}/resume", links::SCHEDULES), "Resume"),
        ),
        Concern::Webhooks(endpoint) => (
            match endpoint.disabled_at {
                Some(_) => "A webhook endpoint is disabled".into(),
                None => {
                    format!("{} could not be delivered", display::count(endpoint.dead, "webhook"))
                }
            },
            format!("Endpoint {}. {}", endpoint.id, endpoint.last_error.as_deref().unwrap_or("")),
            button(request, &format!("/console/webhooks/{}/replay", endpoint.id), "Replay"),
        ),
        Concern::SuspendedByReversal(count, customers) => (
            format!("A refund or a dispute has suspended {}", display::count(*count, "customer")),
            format!("Their automatic top-ups wait for top-up resume: {}.", customers.join(", ")),
            look(links::TOP_UPS),
        ),
        Concern::Shortfalls(count, customers) => (
            format!("Shortfall on {}", display::count(*count, "purchase")),
            format!("Credit was spent before its payment went back: {}.", customers.join(", ")),
            look(links::TOP_UPS),
        ),
        Concern::RefundsNeeded(count) => (
            format!("{} to refund", display::count(*count, "payment")),
            format!("Money arrived in the last {lately} that bought no credit."),
            look(links::TOP_UPS),
        ),
        Concern::TopUpsMissed { skip_reason: Some(reason), wallets } => (
            format!("Top-up skipped for {}", display::count(*wallets, "wallet")),
            format!("{}, in the last {lately}.", display::label(reason)),
            top_ups("skipped"),
        ),
        Concern::TopUpsMissed { skip_reason: None, wallets } => (
            format!("Top-up failed for {}", display::count(*wallets, "wallet")),
            format!("In the last {lately}."),
            top_ups("failed"),
        ),
    }
}
