//! The feed of top-up attempts.

use maud::{Markup, html};
use strum::VariantNames;

use crate::billing::customers;
use crate::billing::top_ups::feed::{self, Filter};
use crate::billing::top_ups::{Attempt, AttemptStatus, FundingMethod, TriggerSource};
use crate::interfaces::console::widgets::{
    badge, card_with, cells, choice, filters, hidden, maybe, noted, older, table,
};
use crate::interfaces::console::{Page, Visit, links, words};
use crate::types::error::Result;

pub(crate) async fn list(visit: Visit) -> Result<Page> {
    let mut conn = visit.db.connection().await?;
    let customer = match visit.field::<String>("customer")? {
        Some(customer_id) => Some(customers::find(&mut conn, &customer_id).await?),
        None => None,
    };
    let filter = Filter {
        customer: customer.as_ref().map(|customer| customer.key),
        status: visit.field("status")?,
        trigger_source: visit.field("trigger")?,
        ..Filter::default()
    };
    let page = feed::page(&mut conn, &filter, visit.field("before")?, visit.page_size()).await?;

    let choices = html! {
        @if let Some(customer) = &customer { (hidden("customer", &customer.customer_id)) }
        (choice(&visit, "status", AttemptStatus::VARIANTS))
        (choice(&visit, "trigger", TriggerSource::VARIANTS))
    };
    let title = customer.map_or("Attempts".into(), |it| format!("Attempts for {}", it.customer_id));
    let list = html! { (rows(&page.attempts)) (older(&visit, page.next_cursor)) };
    let lead = "Every try at adding credit, whether it was paid, failed or skipped.";
    Ok(Page::of_section(links::TOP_UPS, lead, card_with(&title, filters(&visit, choices), list)))
}

pub(crate) fn rows(attempts: &[Attempt]) -> Markup {
    let rows = attempts.iter().map(|attempt| {
        let wallet = links::wallet(attempt.wallet_id, attempt.wallet_code.as_deref());
        let price = match &attempt.charge_currency {
            _ if attempt.funding_method == FundingMethod::Free => html! { "Free" },
            Some(currency) => words::money(currency, attempt.charge_amount_cents),
            None => Markup::default(),
        };
        let balance = format!("at {} credits", words::number(attempt.balance_at_fire));
        cells![
            html! { (links::customer(&attempt.customer_id)) " / " (wallet) },
            noted(badge(attempt.status), attempt.refund_needed.then(|| badge("refund_needed"))),
            words::time(attempt.created_at),
            noted(words::label(attempt.trigger_source), Some(balance)),
            words::number(attempt.credits),
            price,
            detail(attempt),
        ]
    });
    table(
        ["Wallet", "Status", "Time", "Trigger", ">Credits", ">Price", "*Detail"],
        rows,
        "No attempts to show. A purchase makes one, and so does a rule that fires.",
    )
}

fn detail(attempt: &Attempt) -> Markup {
    let invoice = attempt.invoice_id.zip(attempt.invoice_number.as_ref());
    let payment = invoice
        .map(|(id, number)| links::invoice(id, number))
        .or_else(|| attempt.payment_id.as_ref().map(|id| html! { code { (id) } }));
    let error = attempt.error_message.clone().or_else(|| attempt.error_code.clone());
    match attempt.skip_reason.map(words::label).or(error) {
        Some(problem) => noted(problem, payment),
        None => maybe(payment),
    }
}
