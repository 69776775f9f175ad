//! The navigation and the heading around each page that needs a login.

use axum::response::{IntoResponse, Response};
use maud::{Markup, html};

use super::document::{brand, document};
use super::error_page::ErrorPage;
use super::notice::{NOTICE, Notice};
use super::{Visit, links, widgets, words};
use crate::types::text::MAX_NAME_CHARS;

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

/// Shows an error with the navigation around it.
pub(crate) fn show_error(error: ErrorPage, visit: &Visit) -> Response {
    let body = html! { div.card.failure { (error.body()) } };
    let page = Page { title: error.title().into(), body, ..Page::default() };
    (error.status, page.respond(visit)).into_response()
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
