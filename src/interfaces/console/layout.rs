//! The frame around every page, and the page that says what went wrong.

use std::sync::LazyLock;

use axum::extract::rejection::FormRejection;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};
use sha2::{Digest, Sha256};

use super::actions::Notice;
use super::visit::NOTICE;
use super::{Visit, links, widgets, words};
use crate::types::error::Error;
use crate::types::text::MAX_NAME_CHARS;

pub(crate) const STYLESHEET: &str = include_str!("assets/console.css");
pub(crate) const ICON: &str = include_str!("assets/icon.svg");

static ASSETS_DIGEST: LazyLock<String> =
    LazyLock::new(|| hex::encode(&Sha256::digest([STYLESHEET, ICON].concat())[..6]));

const SECTIONS: [(&str, &str); 8] = [
    (links::OVERVIEW, "Overview"),
    (links::RUNS, "Runs"),
    (links::JOBS, "Jobs"),
    (links::SCHEDULES, "Schedules"),
    (links::INVOICES, "Invoices"),
    (links::CUSTOMERS, "Customers"),
    (links::TOP_UPS, "Top-ups"),
    (links::ACTIVITY, "Activity"),
];

#[derive(Default)]
pub(crate) struct Page {
    /// The path of its entry in the navigation.
    pub section: &'static str,
    pub title: String,
    /// Beside the title.
    pub status: Markup,
    /// Below the title.
    pub lead: Markup,
    pub actions: Markup,
    pub body: Markup,
    /// What it shows is under way, so it reloads itself.
    pub is_live: bool,
}

impl Page {
    /// The page that an entry in the navigation leads to.
    pub(crate) fn of_section(section: &'static str, lead: &str, body: Markup) -> Self {
        let title = SECTIONS.iter().find(|(path, _)| *path == section).map_or("", |(_, name)| name);
        Self { section, title: title.into(), lead: html! { (lead) }, body, ..Self::default() }
    }

    pub(crate) fn respond(self, visit: &Visit) -> Response {
        let body = html! {
            a.skip href="#main" { "Skip to the content" }
            div.shell {
                (sidebar(visit, self.section))
                div.content {
                    (top_bar(visit))
                    main #main {
                        @if let Ok(notice) = visit.text(NOTICE).parse::<Notice>() {
                            p.notice.good role="status" { (notice.text()) }
                        }
                        header.heading {
                            div {
                                div.title { h1 { (self.title) } (self.status) }
                                p.lead { (self.lead) }
                            }
                            div.buttons { (self.actions) }
                        }
                        (self.body)
                    }
                }
            }
        };
        let reload = visit.db.settings().console.reload_interval.as_secs();
        document(&self.title, self.is_live.then_some(reload), body).into_response()
    }
}

/// A page for someone who has not logged in.
pub(crate) fn alone(title: &str, body: Markup) -> Markup {
    document(title, None, html! { main.alone { (brand()) div.card { h1 { (title) } (body) } } })
}

fn document(title: &str, reload_seconds: Option<u64>, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                @if let Some(seconds) = reload_seconds {
                    meta http-equiv="refresh" content=(seconds);
                }
                title { (title) " · Drawdown" }
                link rel="stylesheet" href=(asset(links::STYLESHEET));
                link rel="icon" href=(asset(links::ICON));
            }
            body { (body) }
        }
    }
}

fn asset(path: &str) -> String {
    links::with(path, "v", &*ASSETS_DIGEST)
}

fn brand() -> Markup {
    html! {
        a.brand href=(links::OVERVIEW) {
            img src=(asset(links::ICON)) alt="" width="26" height="26";
            "Drawdown"
        }
    }
}

fn sidebar(visit: &Visit, current: &str) -> Markup {
    html! {
        header.sidebar {
            (brand())
            nav aria-label="Sections" {
                @for (path, name) in SECTIONS {
                    a href=(path) aria-current=[(path == current).then_some("page")] { (name) }
                }
            }
            div.account {
                span.who title="The key in use" { (visit.key.name) }
                @if visit.key.read_only { (widgets::badge("read-only")) }
                (widgets::form(visit, links::LOGOUT, html! { button.quiet { "Log out" } }))
            }
        }
    }
}

fn top_bar(visit: &Visit) -> Markup {
    html! {
        div.top-bar {
            form role="search" action=(links::SEARCH) {
                input type="search" name="q" value=(visit.text("q")) maxlength=(MAX_NAME_CHARS)
                    placeholder="Customer or invoice" aria-label="Customer or invoice" required;
                button { "Search" }
            }
            p.clock {
                @if visit.is_sandbox { (widgets::badge("sandbox")) " " }
                (words::time(visit.now)) " UTC"
            }
        }
    }
}

pub(crate) struct Failure {
    status: StatusCode,
    problem: String,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, problem: impl Into<String>) -> Self {
        Self { status, problem: problem.into() }
    }

    pub(crate) fn forbidden(problem: &str) -> Self {
        Self::new(StatusCode::FORBIDDEN, problem)
    }

    pub(crate) fn respond(self, visit: &Visit) -> Response {
        let body = html! { div.card.failure { (self.body()) } };
        let page = Page { title: self.title().into(), body, ..Page::default() };
        (self.status, page.respond(visit)).into_response()
    }

    fn title(&self) -> &'static str {
        match self.status {
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::FORBIDDEN => "Not allowed",
            status if status.is_client_error() => "That was refused",
            _ => "Something went wrong",
        }
    }

    fn body(&self) -> Markup {
        html! {
            p role="alert" { (self.problem) }
            p { (links::to(links::OVERVIEW, "Go to the overview")) }
        }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, alone(self.title(), self.body())).into_response()
    }
}

impl From<FormRejection> for Failure {
    fn from(rejection: FormRejection) -> Self {
        Self::new(rejection.status(), rejection.body_text())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if !error.is_refusal() {
            tracing::error!(%error, "the console could not answer");
        }
        match error {
            Error::NotFound { .. } => {
                Self::new(StatusCode::NOT_FOUND, words::capitalized(&format!("{error}.")))
            }
            _ if error.is_refusal() => Self::new(StatusCode::BAD_REQUEST, error.to_string()),
            _ if error.is_transient() => Self::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "The database is busy or out of reach. Try again in a moment.",
            ),
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, "The daemon's log has the cause."),
        }
    }
}
