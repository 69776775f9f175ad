//! Lists of invoices, and those that were set aside.

use maud::{Markup, html};
use strum::VariantNames;

use crate::billing::invoices::set_aside::{self, SetAside};
use crate::billing::invoices::{InvoiceFilter, InvoiceStatus, InvoiceType, InvoiceView, search};
use crate::interfaces::console::widgets::{
    badge, button, card_with, cells, choice, filters, noted, older, table, trim,
};
use crate::interfaces::console::{Page, Visit, links, words};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

pub(crate) async fn list(visit: Visit) -> Result<Page> {
    let set_aside = set_aside::list(&mut *visit.db.connection().await?, visit.page_size()).await?;
    let choices = filters(&visit, choice(&visit, "status", InvoiceStatus::VARIANTS));
    let newest = newest(&visit, None).await?;
    let body = html! {
        @if !set_aside.is_empty() { (set_aside_card(&visit, &set_aside)) }
        (card_with("Newest first", choices, newest))
    };
    Ok(Page::of_section(links::INVOICES, "Open one to see who paid it, and why.", body))
}

/// The page of invoices that the visit asks for.
pub(crate) async fn newest(visit: &Visit, customer: Option<CustomerKey>) -> Result<Markup> {
    let filter = InvoiceFilter { customer, status: visit.field("status")? };
    let (before, limit) = (visit.field("before")?, visit.page_size());
    let mut conn = visit.db.connection().await?;
    let mut invoices = search::newest(&mut conn, filter, before, limit + 1).await?;
    let has_more = trim(&mut invoices, limit);
    let cursor = invoices.last().filter(|_| has_more).map(|last| last.id);
    Ok(html! { (rows(&invoices)) (older(visit, cursor)) })
}

pub(crate) fn rows(invoices: &[InvoiceView]) -> Markup {
    let rows = invoices.iter().map(|invoice| {
        let kind = (invoice.invoice_type == InvoiceType::TopUp).then_some("Top-up");
        let money = |amount| words::money(&invoice.currency, amount);
        cells![
            noted(links::invoice(invoice.id, &invoice.invoice_number), kind),
            links::customer(&invoice.customer_id),
            badge(invoice.status),
            words::date(invoice.issued_at.date_naive()),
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

fn set_aside_card(visit: &Visit, invoices: &[SetAside]) -> Markup {
    let rows = invoices.iter().map(|invoice| {
        cells![
            links::invoice(invoice.invoice_id, &invoice.invoice_number),
            links::customer(&invoice.customer_id),
            words::time(invoice.set_aside_at),
            &invoice.reason,
            words::count(invoice.invoices_held_up, "invoice"),
            button(visit, &format!("{}/retry", links::invoice_path(invoice.invoice_id)), "Retry"),
        ]
    });
    let headings = ["Invoice", "Customer", "Since", "*Reason", ">Holds up", ">Actions"];
    let retry_all = button(visit, links::RETRY_SET_ASIDE, "Retry all");
    card_with("Set aside", retry_all, table(headings, rows, ""))
}
