//! Where the month end starts: the form for a file, and the files so far.

use maud::html;

use super::progress;
use crate::billing::uploads;
use crate::interfaces::console::file_form::FILE;
use crate::interfaces::console::widgets::{
    card, cells, form_token, maybe, noted, pages, submit, table, trim,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::platform::db::Page;
use crate::types::error::Result;

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let page = request.page()?;
    let one_more = Page { limit: page.limit + 1, ..page };
    let mut uploads = uploads::list(&mut *request.db.connection().await?, one_more).await?;
    let has_more = trim(&mut uploads, page.limit);
    let rows = uploads.iter().map(|upload| {
        let confirmed = upload.confirmed_at.zip(upload.confirmed_by.as_ref());
        cells![
            links::to(&links::upload_path(upload.id), &upload.file_name),
            progress::status(upload),
            display::time(upload.created_at),
            maybe(confirmed.map(|(at, by)| noted(display::time(at), Some(format!("by {by}"))))),
            display::size(upload.size_bytes),
        ]
    });
    let headings = ["File", "Status", "Uploaded", "Confirmed", ">Size"];
    let limit = display::size(request.db.settings().console.max_upload_bytes as i64);
    let form = html! {
        form.form method="post" action=(links::MONTH_END) enctype="multipart/form-data" {
            (form_token(&request))
            label {
                strong { "Your billing system's export of invoices" }
                input type="file" name=(FILE) required disabled[request.key.read_only];
                small {
                    "CSV, Excel or JSON, up to " (limit) ". Exports from Stripe, Chargebee, Lago, "
                    "Xero, QuickBooks and NetSuite are recognised as they are."
                }
            }
            div.buttons.leading { (submit(&request, "Upload and check")) }
        }
    };
    let body = html! {
        (progress::steps(None))
        (card("Settle a file", form))
        (card("Uploads", html! {
            (table(headings, rows, "No file has been uploaded yet."))
            (pages(&request, page, has_more))
        }))
    };
    let lead = "No money moves until you have seen the dry run and confirmed it.";
    Ok(HtmlPage::of_section(links::MONTH_END, lead, body))
}
