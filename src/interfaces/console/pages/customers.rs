//! Customers, and one customer's wallets and invoices.

use maud::{Markup, html};

use super::{invoices, top_ups};
use crate::billing::customers::{self, Customer};
use crate::billing::ledger::{ReadScope, refresh};
use crate::billing::top_ups::feed;
use crate::billing::wallets::{self, WalletView};
use crate::interfaces::console::support::Task;
use crate::interfaces::console::widgets::{
    badge, card, card_with, cells, facts, maybe, noted, pages, table,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::types::error::Result;

pub(crate) async fn list(request: ConsoleRequest) -> Result<HtmlPage> {
    let page = request.page()?;
    let customers = customers::list(&mut *request.db.connection().await?, page).await?;
    let list = html! {
        (rows(&customers.items))
        (pages(&request, page, page.skip + page.limit < customers.total))
    };
    let body = card(&display::count(customers.total, "customer"), list);
    Ok(HtmlPage::of_section(
        links::CUSTOMERS,
        "Newest first. Search finds one by id or name.",
        body,
    ))
}

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let customer_id: String = request.required("id")?;
    let customer = customers::find(&mut *request.db.connection().await?, &customer_id).await?;
    refresh(&request.db, ReadScope::customer(&customer.key)).await?;
    let wallets = wallets::of_customer(&mut *request.db.connection().await?, customer.key).await?;
    let invoices = invoices::newest(&request, Some(customer.key)).await?;
    let filter = feed::Filter { customer: Some(customer.key), ..feed::Filter::default() };
    let attempts = feed::page(&mut *request.db.connection().await?, &filter, None, top_ups::LATEST)
        .await?
        .attempts;
    let about = facts([
        ("Top-ups", html! { (display::label(customer.collection_method)) }),
        ("Time zone", html! { (customer.timezone) }),
        ("Provider's customer", maybe(customer.provider_customer_id.as_ref())),
        ("Payment method", maybe(customer.payment_method_id.as_ref())),
        ("Added", display::time(customer.created_at)),
    ]);
    let all_attempts = links::to(&links::with(links::TOP_UPS, "customer", &customer_id), "All");
    let statement = links::with(links::STATEMENT, "customer", &customer_id);
    let today = request.db.settings().reports.timezone.wall_clock(request.now).date();
    let statement = links::with(&statement, "month", links::month(today));
    Ok(HtmlPage {
        section: links::CUSTOMERS,
        title: customer.name.unwrap_or_else(|| customer_id.clone()),
        lead: html! { "Customer " code { (customer_id) } },
        actions: html! { a.button href=(statement) { "Statement" } },
        body: html! {
            (card("Details", about))
            (card("Wallets, in draw order", wallet_rows(&request, &wallets)))
            @if !attempts.is_empty() {
                (card_with("Latest top-ups", all_attempts, top_ups::rows(&request, &attempts)))
            }
            (card("Invoices", invoices))
        },
        ..HtmlPage::default()
    })
}

pub(crate) fn rows(customers: &[Customer]) -> Markup {
    let rows = customers.iter().map(|customer| {
        cells![
            links::customer(&customer.customer_id),
            maybe(customer.name.as_ref()),
            display::label(customer.collection_method),
            &customer.timezone,
            display::date(customer.created_at.date_naive()),
        ]
    });
    table(
        ["Customer", "*Name", "Top-ups", "Time zone", ">Added"],
        rows,
        "No customers to show. A customer's first wallet or invoice creates it.",
    )
}

pub(crate) fn wallet_rows(request: &ConsoleRequest, wallets: &[WalletView]) -> Markup {
    let rows = wallets.iter().map(|wallet| {
        cells![
            noted(links::wallet(wallet.id, wallet.code.as_deref()), wallet.name.as_ref()),
            badge(wallet.status),
            wallet.priority,
            wallet.applies_to.as_ref().map_or_else(|| "Any fee".into(), |fees| fees.join(", ")),
            display::expiry(wallet.expiration_at),
            display::money(&wallet.currency, wallet.balance()),
            html! { div.buttons { (Task::buttons_for(request, wallet)) } },
        ]
    });
    let headings = ["Wallet", "Status", "Priority", "Pays", "Expires", ">Balance", ">Actions"];
    table(headings, rows, "This customer has no wallet, so its invoices stay due in full.")
}
