//! Lists of invoices, and those that were set aside.

use maud::{Markup, html};
use strum::VariantNames;

use crate::billing::invoices::set_aside::{self, SetAside};
use crate::billing::invoices::{InvoiceFilter, InvoiceStatus, InvoiceType, InvoiceView, search};
use crate::interfaces::console::widgets::{
    badge, button, card_with, cells, choice, filters, noted, older, table, trim,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

pub(crate) async fn list(request: ConsoleRequest) -> Result<HtmlPage> {
    let set_aside =
        set_aside::list(&mut *request.db.connection().await?, request.page_size()).await?;
    let choices = filters(&request, choice(&request, "status", InvoiceStatus::VARIANTS));
    let newest = newest(&request, None).await?;
    let body = html! {
        @if !set_aside.is_empty() { (set_aside_card(&request, &set_aside)) }
        (card_with("Newest first", choices, newest))
    };
    Ok(HtmlPage::of_section(links::INVOICES, "Open one to see who paid it, and why.", body))
}

/// The page of invoices that the request asks for.
pub(crate) async fn newest(
    request: &ConsoleRequest,
    customer: Option<CustomerKey>,
) -> Result<Markup> {
    let filter = InvoiceFilter { customer, status: request.field("status")? };
    let (before, limit) = (request.field("before")?, request.page_size());
    let mut conn = request.db.connection().await?;
    let mut invoices = search::newest(&mut conn, filter, before, limit + 1).await?;
    let has_more = trim(&mut invoices, limit);
    let cursor = invoices.last().filter(|_| has_more).map(|last| last.id);
    Ok(html! { (rows(&invoices)) (older(request, cursor)) })
}

pub(crate) fn rows(invoices: &[InvoiceView]) -> Markup {
    let rows = invoices.iter().map(|invoice| {
        let kind = (invoice.invoice_type == InvoiceType::TopUp).then_some("Top-up");
        let money = |amount| display::money(&invoice.currency, amount);
        cells![
            noted(links::invoice(invoice.id, &invoice.invoice_number), kind),
            links::customer(&invoice.customer_id),
            badge(invoice.status),
            display::date(invoice.issued_at.date_naive()),
            money(invoice.total_cents + invoice.top_up_cents),
            money(invoice.prepaid_credit_amount_cents),
            money(invoice.amount_due_cents),
        ]
    });
    table(
        ["Invoice", "Customer", "Status", "Issued", ">Total", ">From credit", ">Due"],
        rows,
        "No invoices to show. They arrive through an import or the API.",
    )
}

fn set_aside_card(request: &ConsoleRequest, invoices: &[SetAside]) -> Markup {
    let rows = invoices.iter().map(|invoice| {
        cells![
            links::invoice(invoice.invoice_id, &invoice.invoice_number),
            links::customer(&invoice.customer_id),
            display::time(invoice.set_aside_at),
            &invoice.reason,
            display::count(invoice.invoices_held_up, "invoice"),
            button(request, &format!("{}/retry", links::invoice_path(invoice.invoice_id)), "Retry"),
        ]
    });
    let headings = ["Invoice", "Customer", "Since", "*Reason", ">Holds up", ">Actions"];
    let retry_all = button(request, links::RETRY_SET_ASIDE, "Retry all");
    card_with("Set aside", retry_all, table(headings, rows, ""))
}
