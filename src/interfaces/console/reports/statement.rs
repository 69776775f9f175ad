//! A customer's statement for a month.

use maud::html;

use super::{MAX_ROWS, download, period};
use crate::billing::reports::Snapshot;
use crate::billing::reports::statement;
use crate::interfaces::console::widgets::{cells, maybe, noted, table};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::interfaces::files::export::reports::ReportFormat::{Csv, Html, Xlsx};
use crate::types::error::Result;

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let (period, customer) =
        (period::requested(&request)?, request.required::<String>("customer")?);
    let mut snapshot = Snapshot::open(&request.db, period, Some(&customer)).await?;
    let (mut rows, mut movements) = (Vec::new(), 0);
    statement::read(&mut snapshot, &mut |line| {
        let money = |amount| display::money(&line.currency, amount);
        movements += usize::from(line.amount_cents.is_some());
        if line.amount_cents.is_none() || movements <= MAX_ROWS {
            let is_level = line.amount_cents.is_none();
            let what = html! { span.level[is_level] { (line.description) } };
            rows.push(cells![
                noted(what, line.reference.as_ref()),
                display::date(line.date),
                maybe(line.wallet.as_ref()),
                maybe(line.amount_cents.map(money)),
                html! { span.level[is_level] { (money(line.balance_cents)) } },
            ]);
        }
        Ok(())
    })
    .await?;
    let month = links::month(snapshot.period.first_day());
    let formats = [(Html, "A page to print or send"), (Xlsx, "Excel"), (Csv, "CSV")];
    let body = html! {
        @if movements > MAX_ROWS {
            p.notice.warn {
                "These are the first " (MAX_ROWS) " of " (display::number(movements))
                " movements. The downloads have them all."
            }
        }
        section.card {
            (table(
                ["*Movement", "Date", "Wallet", ">Amount", ">Balance"],
                rows,
                "This customer had no credit in this month.",
            ))
            footer.downloads {
                span.muted { "Download" }
                (download::buttons("statement", &[("customer", &customer), ("month", &month)], &formats))
            }
        }
    };
    Ok(HtmlPage {
        section: links::CUSTOMERS,
        title: format!("Statement for {}", snapshot.period),
        status: period::status(&snapshot),
        lead: html! { "Customer " (links::customer(&customer)) },
        actions: period::picker(&request, &snapshot, "customer"),
        body,
        is_live: false,
    })
}
