//! The pieces that pages are made of.

use std::fmt::Display;

use maud::{Markup, Render, html};

use super::request::FORM_TOKEN;
use super::{ConsoleRequest, display};
use crate::operations::access::sessions;
use crate::platform::db::Page;
use crate::types::money::Currency;

/// A table's row, from anything that can be shown.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { [$(maud::html! { ($cell) }),*] };
}
pub(super) use cells;

/// Shows nothing in place of `None`.
pub(crate) fn maybe(value: Option<impl Render>) -> Markup {
    value.map(|value| value.render()).unwrap_or_default()
}

/// A status. The text says everything that the colour does.
pub(crate) fn badge(status: impl Display) -> Markup {
    let status = status.to_string();
    let tone = match status.as_str() {
        "succeeded" | "paid" | "active" | "open" | "ready" | "settled" | "final" => "good",
        "pending" | "running" | "finalized" | "sandbox" => "info",
        "checking" | "to_confirm" | "settling" | "undoing" => "info",
        "needs_answers" | "not_ended" => "warn",
        "retrying" | "interrupted" | "skipped" | "paused" | "frozen" | "waiting" => "warn",
        "failed" | "dead" | "suspended" | "set_aside" | "refund_needed" | "stopped" => "bad",
        _ => "plain",
    };
    html! { span class={ "badge " (tone) } { (display::label(status)) } }
}

/// `main`, with a quieter line below it.
pub(crate) fn noted(main: impl Render, note: Option<impl Render>) -> Markup {
    html! { (main) @if let Some(note) = note { small { (note) } } }
}

pub(crate) fn card(title: &str, body: Markup) -> Markup {
    card_with(title, Markup::default(), body)
}

/// `aside` sits across from the title.
pub(crate) fn card_with(title: &str, aside: Markup, body: Markup) -> Markup {
    html! { section.card { header { h2 { (title) } (aside) } (body) } }
}

/// One figure in a `dl.tiles`.
pub(crate) fn tile(label: &str, figure: impl Render, note: impl Render) -> Markup {
    html! { div { dt { (label) } dd.figure { (figure) } dd.note { (note) } } }
}

/// Labelled values. Those that show nothing are left out.
pub(crate) fn facts<const N: usize>(facts: [(&str, Markup); N]) -> Markup {
    html! {
        dl.facts {
            @for (label, value) in facts {
                @if !value.0.is_empty() { div { dt { (label) } dd { (value) } } }
            }
        }
    }
}

pub(crate) fn empty(text: &str) -> Markup {
    html! { p.empty { (text) } }
}

/// A heading that starts with `>` sets its column flush right, and one that starts with `*` marks
/// running text. Cells carry their headings, since a narrow screen shows each row as a block.
pub(crate) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [Markup; N]>,
    if_empty: &str,
) -> Markup {
    table_of(&headings, rows.into_iter().map(Vec::from).collect(), if_empty)
}

fn table_of(headings: &[&str], rows: Vec<Vec<Markup>>, if_empty: &str) -> Markup {
    if rows.is_empty() {
        return empty(if_empty);
    }
    let columns = headings.iter().map(|&heading| match heading.split_at_checked(1) {
        Some((">", name)) => (name, Some("right")),
        Some(("*", name)) => (name, Some("prose")),
        _ => (heading, None),
    });
    let columns: Vec<_> = columns.collect();
    html! {
        div.scroll { table {
            thead {
                tr { @for (name, class) in &columns { th scope="col" class=[class] { (name) } } }
            }
            tbody {
                @for row in rows {
                    tr {
                        @for ((name, class), cell) in columns.iter().zip(row) {
                            td class=[class] data-label=(name) { (cell) }
                        }
                    }
                }
            }
        } }
    }
}

/// A form that changes something.
pub(crate) fn form(request: &ConsoleRequest, path: &str, fields: Markup) -> Markup {
    html! {
        form method="post" action=(path) { (form_token(request)) (fields) }
    }
}

pub(crate) fn form_token(request: &ConsoleRequest) -> Markup {
    hidden(FORM_TOKEN, sessions::form_token(&request.session))
}

pub(crate) fn hidden(name: &str, value: impl Display) -> Markup {
    html! { input type="hidden" name=(name) value=(value); }
}

/// A form's button, which a read-only key sees but cannot press.
pub(crate) fn submit(request: &ConsoleRequest, text: &str) -> Markup {
    let why_not = request.key.read_only.then_some("This key is read-only");
    html! { button disabled[why_not.is_some()] title=[why_not] { (text) } }
}

/// An action that needs nothing but its address.
pub(crate) fn button(request: &ConsoleRequest, path: &str, text: &str) -> Markup {
    form(request, path, submit(request, text))
}

/// Narrows a list by a parameter of this page.
pub(crate) fn choice(request: &ConsoleRequest, name: &str, options: &[impl Display]) -> Markup {
    html! {
        select name=(name) aria-label=(display::label(name)) {
            option value="" { "Any " (name) }
            @for option in options.iter().map(ToString::to_string) {
                option selected[option == request.text(name)] { (option) }
            }
        }
    }
}

/// Shows this page for another currency, since currencies do not add up.
pub(crate) fn tabs(request: &ConsoleRequest, currencies: &[&Currency], shown: &Currency) -> Markup {
    html! {
        nav.tabs aria-label="Currency" {
            @for &other in currencies {
                a href=(request.here_with("currency", Some(other)))
                    aria-current=[(other == shown).then_some("true")] { (other) }
            }
        }
    }
}

pub(crate) fn filters(request: &ConsoleRequest, choices: Markup) -> Markup {
    html! { form.filters action=(request.path) { (choices) button { "Filter" } } }
}

/// For a list that is paged by `skip`.
pub(crate) fn pages(request: &ConsoleRequest, page: Page, has_more: bool) -> Markup {
    let at = |skip: i64| request.here_with("skip", Some(skip).filter(|skip| *skip > 0));
    let newer = (page.skip > 0).then(|| ("Newer", at(page.skip - page.limit)));
    pager(newer, has_more.then(|| at(page.skip + page.limit)))
}

/// For a list that is paged by the cursor `before`.
pub(crate) fn older(request: &ConsoleRequest, cursor: Option<impl Display>) -> Markup {
    let newest = || ("Newest", request.here_with("before", None::<&str>));
    let newest = (!request.text("before").is_empty()).then(newest);
    pager(newest, cursor.map(|cursor| request.here_with("before", Some(cursor))))
}

fn pager(back: Option<(&str, String)>, older: Option<String>) -> Markup {
    html! {
        @if back.is_some() || older.is_some() {
            nav.pager aria-label="Pages" {
                @if let Some((text, path)) = back { a rel="prev" href=(path) { "← " (text) } }
                @if let Some(path) = older { a rel="next" href=(path) { "Older →" } }
            }
        }
    }
}

/// Cuts a list that was read with one row too many, and says whether there was one.
pub(crate) fn trim<T>(rows: &mut Vec<T>, limit: i64) -> bool {
    let has_more = rows.len() > limit as usize;
    rows.truncate(limit as usize);
    has_more
}
