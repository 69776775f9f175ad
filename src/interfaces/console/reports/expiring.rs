//! The credit that expires soon.

use maud::html;

use super::{MAX_ROWS, download};
use crate::billing::reports::expiring::{self, DEFAULT_DAYS};
use crate::interfaces::console::widgets::{card_with, cells, maybe, noted, table};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::interfaces::files::export::reports::ReportFormat::{Csv, Xlsx};
use crate::types::error::Result;
use crate::types::money::Value;

const DAYS_OFFERED: [u32; 4] = [7, DEFAULT_DAYS, 90, 365];

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let days = request.field("days")?.unwrap_or(DEFAULT_DAYS);
    let (mut rows, mut count) = (Vec::new(), 0);
    expiring::read(&request.db, days, None, &mut |credit| {
        count += 1;
        if rows.len() < MAX_ROWS {
            let wallet = links::wallet(credit.wallet_id, credit.wallet_code.as_deref());
            let rollover = Some(credit.rollover_cents).filter(|it| *it != Value::ZERO);
            let cost = credit.cost_currency.as_ref().zip(credit.cost_cents);
            rows.push(cells![
                html! { (links::customer(&credit.customer_id)) " / " (wallet) },
                display::time(credit.expires_at),
                display::label(credit.kind),
                noted(
                    display::money(&credit.currency, credit.amount_cents),
                    rollover.map(|it| format!("{} rolls over", credit.currency.display(it))),
                ),
                maybe(cost.map(|(currency, cost)| display::money(currency, cost))),
            ]);
        }
        Ok(())
    })
    .await?;
    let tabs = html! {
        nav.tabs aria-label="Days ahead" {
            @for other in DAYS_OFFERED {
                a href=(request.here_with("days", Some(other)))
                    aria-current=[(other == days).then_some("true")] { (other) " days" }
            }
        }
    };
    let title = match display::count(count, "grant") {
        all if count > MAX_ROWS as i64 => format!("The first {MAX_ROWS} of {all}"),
        all => all,
    };
    let list = html! {
        (table(["Wallet", "Expires", "Kind", ">Left", ">Cost"], rows, "No credit expires in that time."))
        footer.downloads {
            span.muted { "Download" }
            (download::buttons("expiring", &[("days", &days.to_string())], &[(Xlsx, "Excel"), (Csv, "CSV")]))
        }
    };
    Ok(HtmlPage {
        section: links::REPORTS,
        title: "Credit that expires soon".into(),
        lead: html! { "Soonest first. It is lost unless it is spent, or rolls over." },
        body: card_with(&title, tabs, list),
        ..HtmlPage::default()
    })
}
