//! What operators did, here or on a command line.

use maud::html;

use crate::interfaces::console::widgets::{cells, pages, table, trim};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::platform::{audit, db};
use crate::types::error::Result;

pub(crate) async fn list(request: ConsoleRequest) -> Result<HtmlPage> {
    let page = request.page()?;
    let one_more = db::Page { limit: page.limit + 1, ..page };
    let mut actions = audit::list(&mut *request.db.connection().await?, one_more).await?;
    let has_more = trim(&mut actions, page.limit);
    let rows = actions.iter().map(|it| {
        cells![display::time(it.acted_at), &it.actor, html! { code { (it.action) } }, &it.subject]
    });
    let body = html! {
        div.card {
            (table(["When", "Who", "Action", "*Subject"], rows, "No actions to show."))
            (pages(&request, page, has_more))
        }
    };
    let lead = "What operators did. Every change to a balance is in its wallet's ledger.";
    Ok(HtmlPage::of_section(links::ACTIVITY, lead, body))
}
