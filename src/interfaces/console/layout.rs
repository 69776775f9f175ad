//! The navigation and the heading around each page that needs a login.

use axum::response::{IntoResponse, Response};
use maud::{Markup, html};

use super::document::{brand, document};
use super::error_page::ErrorPage;
use super::notice::{NOTICE, Notice};
use super::{ConsoleRequest, display, links, widgets};
use crate::types::text::MAX_NAME_CHARS;

const SECTIONS: [(&str, &str); 10] = [
    (links::OVERVIEW, "Overview"),
    (links::MONTH_END, "Month end"),
    (links::REPORTS, "Reports"),
    (links::INVOICES, "Invoices"),
    (links::CUSTOMERS, "Customers"),
    (links::TOP_UPS, "Top-ups"),
    (links::RUNS, "Runs"),
    (links::JOBS, "Jobs"),
    (links::SCHEDULES, "Schedules"),
    (links::ACTIVITY, "Activity"),
];

#[derive(Default)]
pub(crate) struct HtmlPage {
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

impl HtmlPage {
    /// The page that an entry in the navigation leads to.
    pub(crate) fn of_section(section: &'static str, lead: &str, body: Markup) -> Self {
        let title = SECTIONS.iter().find(|(path, _)| *path == section).map_or("", |(_, name)| name);
        Self { section, title: title.into(), lead: html! { (lead) }, body, ..Self::default() }
    }

    pub(crate) fn respond(self, request: &ConsoleRequest) -> Response {
        let body = html! {
            a.skip href="#main" { "Skip to the content" }
            div.shell {
                (sidebar(request, self.section))
                div.content {
                    (top_bar(request))
                    main #main {
                        @if let Ok(notice) = request.text(NOTICE).parse::<Notice>() {
                            p class={ "notice " (notice.tone()) } role="status" { (notice.text()) }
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
        let reload = request.db.settings().console.reload_interval.as_secs();
        document(&self.title, self.is_live.then_some(reload), body).into_response()
    }
}

/// Shows an error with the navigation around it.
pub(crate) fn show_error(error: ErrorPage, request: &ConsoleRequest) -> Response {
    let body = html! { div.card.failure { (error.body()) } };
    let page = HtmlPage { title: error.title().into(), body, ..HtmlPage::default() };
    (error.status, page.respond(request)).into_response()
}

fn sidebar(request: &ConsoleRequest, current: &str) -> Markup {
    html! {
        header.sidebar {
            (brand())
            nav aria-label="Sections" {
                @for (path, name) in SECTIONS {
                    a href=(path) aria-current=[(path == current).then_some("page")] { (name) }
                }
            }
            div.account {
                span.who title="The key in use" { (request.key.name) }
                @if request.key.read_only { (widgets::badge("read-only")) }
                (widgets::form(request, links::LOGOUT, html! { button.quiet { "Log out" } }))
            }
        }
    }
}

fn top_bar(request: &ConsoleRequest) -> Markup {
    html! {
        div.top-bar {
            form role="search" action=(links::SEARCH) {
                input type="search" name="q" value=(request.text("q")) maxlength=(MAX_NAME_CHARS)
                    placeholder="Customer or invoice" aria-label="Customer or invoice" required;
                button { "Search" }
            }
            p.clock {
                @if request.is_sandbox { (widgets::badge("sandbox")) " " }
                (display::time(request.now)) " UTC"
            }
        }
    }
}
