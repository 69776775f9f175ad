//! A statement as one HTML page that loads nothing, and prints with its headings on every sheet.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::rows::amount_cell;
use crate::billing::reports::Snapshot;
use crate::billing::reports::statement::{self, LineType, StatementLine};
use crate::interfaces::files::export::output::Output;
use crate::types::error::Result;

const STYLE: &str = include_str!("statement.css");

pub(super) async fn write(snapshot: &mut Snapshot, out: &mut Output<'_>) -> Result<()> {
    let (mut page, mut is_empty) = (heading(snapshot).into_string(), true);
    statement::read(snapshot, &mut |line| {
        page += &row(&line).into_string();
        is_empty = false;
        if page.len() < 64 * 1024 { Ok(()) } else { out.text(&std::mem::take(&mut page)) }
    })
    .await?;
    let end = html! {
        @if is_empty { p { "There was no credit in this period." } }
        footer {
            "Balances include credit that is held for work in progress."
            @if !snapshot.is_final() { " This period has not ended, so they may still change." }
        }
    };
    out.text(&format!("{page}{}</body></html>\n", end.into_string()))
}

/// The page is written as its rows come, so its outer tags are opened and closed by hand.
fn heading(snapshot: &Snapshot) -> Markup {
    let customer = snapshot.customer.as_ref();
    let id = customer.map(|customer| &*customer.customer_id).unwrap_or_default();
    let name = customer.and_then(|customer| customer.name.as_deref());
    let period = snapshot.period;
    html! {
        (DOCTYPE) (PreEscaped(r#"<html lang="en">"#))
        head {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            title { "Credit statement for " (name.unwrap_or(id)) ", " (period) }
            style { (PreEscaped(STYLE)) }
        }
        (PreEscaped("<body>"))
        h1 { "Credit statement" }
        dl {
            dt { "Customer" }
            dd { @if let Some(name) = name { (name) " (" (id) ")" } @else { (id) } }
            dt { "Period" }
            dd { (period) " (" (period.zone) ")" }
        }
    }
}

fn row(line: &StatementLine) -> Markup {
    html! {
        @if line.line_type == LineType::Opening {
            h2 { "Credit in " (line.currency) }
            (PreEscaped("<table>"))
            thead { tr {
                @for heading in ["Date", "Description", "Wallet", "Reference", "Amount", "Balance"] {
                    th scope="col" { (heading) }
                }
            } }
        }
        tr.total[line.line_type != LineType::Movement] {
            td { (line.date) }
            td { (line.description) }
            td { (line.wallet.as_deref().unwrap_or_default()) }
            td { (line.reference.as_deref().unwrap_or_default()) }
            td { (amount_cell(&line.currency, line.amount_cents)) }
            td { (amount_cell(&line.currency, line.balance_cents)) }
        }
        @if line.line_type == LineType::Closing { (PreEscaped("</table>")) }
    }
}
