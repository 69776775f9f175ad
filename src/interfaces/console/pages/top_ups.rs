//! The feed of top-up attempts.

use maud::{Markup, html};
use strum::VariantNames;

use crate::billing::customers;
use crate::billing::payments::DisputeStatus;
use crate::billing::top_ups::feed::{self, Filter};
use crate::billing::top_ups::{Attempt, AttemptStatus, FundingMethod, TriggerSource};
use crate::interfaces::console::support::Task;
use crate::interfaces::console::widgets::{
    badge, card_with, cells, choice, filters, hidden, maybe, noted, older, table,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::types::error::Result;
use crate::types::money::Cents;

/// How many a customer's or a wallet's page shows. The rest are a link away.
pub(crate) const LATEST: i64 = 5;

pub(crate) async fn list(request: ConsoleRequest) -> Result<HtmlPage> {
    let mut conn = request.db.connection().await?;
    let customer = match request.field::<String>("customer")? {
        Some(customer_id) => Some(customers::find(&mut conn, &customer_id).await?),
        None => None,
    };
    let filter = Filter {
        customer: customer.as_ref().map(|customer| customer.key),
        status: request.field("status")?,
        trigger_source: request.field("trigger")?,
        ..Filter::default()
    };
    let page =
        feed::page(&mut conn, &filter, request.field("before")?, request.page_size()).await?;

    let choices = html! {
        @if let Some(customer) = &customer { (hidden("customer", &customer.customer_id)) }
        (choice(&request, "status", AttemptStatus::VARIANTS))
        (choice(&request, "trigger", TriggerSource::VARIANTS))
    };
    let title = customer.map_or("Attempts".into(), |it| format!("Attempts for {}", it.customer_id));
    let list = html! { (rows(&request, &page.attempts)) (older(&request, page.next_cursor)) };
    let lead = "Every try at adding credit, whether it was paid, failed or skipped.";
    Ok(HtmlPage::of_section(
        links::TOP_UPS,
        lead,
        card_with(&title, filters(&request, choices), list),
    ))
}

pub(crate) fn rows(request: &ConsoleRequest, attempts: &[Attempt]) -> Markup {
    let rows = attempts.iter().map(|attempt| {
        let wallet = links::wallet(attempt.wallet_id, attempt.wallet_code.as_deref());
        let price = match &attempt.charge_currency {
            _ if attempt.funding_method == FundingMethod::Free => html! { "Free" },
            Some(currency) => display::money(currency, attempt.charge_amount_cents),
            None => Markup::default(),
        };
        let balance = format!("at {} credits", display::number(attempt.balance_at_fire));
        cells![
            html! { (links::customer(&attempt.customer_id)) " / " (wallet) },
            noted(badge(attempt.status), reversal(attempt).map(badge)),
            display::time(attempt.created_at),
            noted(display::label(attempt.trigger_source), Some(balance)),
            display::number(attempt.credits),
            price,
            detail(attempt),
            html! { div.buttons { @if is_refundable(attempt) { (Task::Refund.button(request, attempt.id)) } } },
        ]
    });
    table(
        ["Wallet", "Status", "Time", "Trigger", ">Credits", ">Price", "*Detail", ">Actions"],
        rows,
        "No attempts to show. A purchase makes one, and so does a rule that fires.",
    )
}

fn is_refundable(attempt: &Attempt) -> bool {
    attempt.status == AttemptStatus::Succeeded
        && attempt.funding_method != FundingMethod::Free
        && attempt.replay_of.is_none()
        && attempt.refunded_cents < attempt.charge_amount_cents
}

fn reversal(attempt: &Attempt) -> Option<&'static str> {
    match attempt.dispute_status {
        Some(DisputeStatus::Open | DisputeStatus::Lost) => Some("disputed"),
        _ if attempt.refunded_cents > Cents::ZERO => Some("refunded"),
        _ => attempt.refund_needed.then_some("refund_needed"),
    }
}

fn detail(attempt: &Attempt) -> Markup {
    let invoice = attempt.invoice_id.zip(attempt.invoice_number.as_ref());
    let payment = invoice
        .map(|(id, number)| links::invoice(id, number))
        .or_else(|| attempt.payment_id.as_ref().map(|id| html! { code { (id) } }));
    let error = attempt.error_message.clone().or_else(|| attempt.error_code.clone());
    match attempt.skip_reason.map(display::label).or(error) {
        Some(problem) => noted(problem, payment),
        None => maybe(payment),
    }
}
