//! What operators did, here or on a command line.

use maud::html;

use crate::interfaces::console::widgets::{cells, pages, table, trim};
use crate::interfaces::console::{Page, Visit, links, words};
use crate::platform::{audit, db};
use crate::types::error::Result;

pub(crate) async fn list(visit: Visit) -> Result<Page> {
    let page = visit.page()?;
    let one_more = db::Page { limit: page.limit + 1, ..page };
    let mut actions = audit::list(&mut *visit.db.connection().await?, one_more).await?;
    let has_more = trim(&mut actions, page.limit);
    let rows = actions.iter().map(|it| {
        cells![words::time(it.acted_at), &it.actor, html! { code { (it.action) } }, &it.subject]
    });
    let body = html! {
        div.card {
            (table(["When", "Who", "Action", "*Subject"], rows, "No actions to show."))
            (pages(&visit, page, has_more))
        }
    };
    let lead = "What operators did. Changes to a balance are in its wallet's ledger.";
    Ok(Page::of_section(links::ACTIVITY, lead, body))
}
