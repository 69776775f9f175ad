//! Finds customers, invoices and wallets from one box.

use maud::html;

use super::customers::{rows as customer_rows, wallet_rows};
use super::invoices::rows as invoice_rows;
use crate::billing::ledger::{ReadScope, refresh};
use crate::billing::{customers, invoices, wallets};
use crate::interfaces::console::widgets::{card, empty, trim};
use crate::interfaces::console::{ConsoleRequest, HtmlPage};
use crate::types::error::Result;

const HINT: &str = "Try part of a customer's id or name, the start of an invoice number, or a \
    wallet as CUSTOMER/CODE.";

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let page = HtmlPage { title: "Search".into(), ..HtmlPage::default() };
    let Some(text) = request.field::<String>("q")? else {
        return Ok(HtmlPage { body: html! { div.card { (empty(HINT)) } }, ..page });
    };
    let (text, limit) = (text.trim(), request.page_size());
    let mut conn = request.db.connection().await?;
    let mut customers = customers::search(&mut conn, text, limit + 1).await?;
    let mut invoices = invoices::search::by_number(&mut conn, text, limit + 1).await?;
    let wallet = wallets::resolve(&mut conn, text).await;
    drop(conn);
    let wallet = match wallet {
        Ok(id) => {
            refresh(&request.db, ReadScope::Wallet(id)).await?;
            Some(wallets::find(&mut *request.db.connection().await?, id).await?)
        }
        Err(error) if error.is_refusal() => None,
        Err(error) => return Err(error),
    };
    let has_more = trim(&mut customers, limit) | trim(&mut invoices, limit);

    let body = html! {
        @if has_more { p.notice { "These are the first " (limit) ". Type more to narrow them." } }
        @if !customers.is_empty() { (card("Customers", customer_rows(&customers))) }
        @if wallet.is_some() { (card("Wallet", wallet_rows(&request, wallet.as_slice()))) }
        @if !invoices.is_empty() { (card("Invoices", invoice_rows(&invoices))) }
        @if customers.is_empty() && invoices.is_empty() && wallet.is_none() {
            div.card { (empty(&format!("Nothing matches. {HINT}"))) }
        }
    };
    Ok(HtmlPage { lead: html! { "Results for “" (text) "”" }, body, ..page })
}
