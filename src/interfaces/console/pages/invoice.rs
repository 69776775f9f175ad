//! One invoice: who paid it, and why the customer's other wallets did not.

use maud::{Markup, html};

use crate::billing::invoices::{
    self, Explanation, InvoiceStatus, InvoiceView, WalletExplanation, search,
};
use crate::interfaces::console::support::Task;
use crate::interfaces::console::widgets::{
    badge, button, card, cells, facts, maybe, noted, table, tile,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::types::error::Result;
use crate::types::money::{Cents, Currency};

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let name: String = request.id("invoice")?;
    let id = invoices::resolve(&mut *request.db.connection().await?, &name).await?;
    let explanation = invoices::explain(&request.db, id).await?;
    let is_set_aside = search::is_set_aside(&mut *request.db.connection().await?, id).await?;
    let invoice = &explanation.invoice;
    let body = html! {
        @if let Some(note) = &explanation.note {
            p.notice.bad[is_set_aside] { (display::capitalized(note)) "." }
        }
        (figures(invoice))
        (card("Who paid, and why", wallets(&explanation)))
        (card("Settlements", settlements(&explanation)))
        div.columns { (card("Details", about(invoice))) (card("Lines", lines(invoice))) }
    };
    let retry = || button(&request, &format!("{}/retry", links::invoice_path(id)), "Retry");
    Ok(HtmlPage {
        section: links::INVOICES,
        title: invoice.invoice_number.clone(),
        status: if is_set_aside { badge("set_aside") } else { badge(invoice.status) },
        lead: html! { "Invoice to " (links::customer(&invoice.customer_id)) },
        actions: html! {
            (maybe(is_set_aside.then(retry)))
            @if invoice.prepaid_credit_amount_cents > Cents::ZERO {
                (Task::ReturnCredit.button(&request, id))
            }
            @if invoice.status != InvoiceStatus::Voided { (Task::VoidInvoice.button(&request, id)) }
        },
        body,
        is_live: false,
    })
}

fn figures(invoice: &InvoiceView) -> Markup {
    let money = |amount| display::money(&invoice.currency, amount);
    let of_which = |amount: Cents, what: &str| {
        html! { @if amount != Cents::ZERO { "Of which " (money(amount)) " " (what) } }
    };
    let origin = display::origin(
        &invoice.currency,
        invoice.prepaid_bought_cents,
        invoice.prepaid_free_cents,
    );
    let written_off = html! {
        @if invoice.written_off_cents != Cents::ZERO {
            (money(invoice.written_off_cents)) " written off"
        }
    };
    html! {
        dl.tiles {
            (tile(
                "Total",
                money(invoice.total_cents + invoice.top_up_cents),
                of_which(invoice.top_up_cents, "buys credit"),
            ))
            (tile("From credit", money(invoice.prepaid_credit_amount_cents), maybe(origin)))
            (tile(
                "Covered otherwise",
                money(invoice.payment_cents + invoice.credit_note_cents + invoice.written_off_cents),
                of_which(invoice.credit_note_cents, "by credit note"),
            ))
            (tile("Due", money(invoice.amount_due_cents), written_off))
        }
    }
}

fn wallets(explanation: &Explanation) -> Markup {
    let currency = &explanation.invoice.currency;
    let rows = explanation.wallets.iter().map(|wallet| {
        let paid = Some(wallet.amount_cents).filter(|paid| *paid != Cents::ZERO);
        cells![
            links::wallet(wallet.wallet_id, wallet.wallet_code.as_deref()),
            why(currency, wallet),
            maybe(paid.map(|paid| display::money(currency, paid))),
        ]
    });
    table(["Wallet", "*Why", ">Paid"], rows, "No wallet has been asked to pay this invoice.")
}

fn why(currency: &Currency, wallet: &WalletExplanation) -> Markup {
    html! {
        @for draw in &wallet.grants {
            div {
                (display::money(currency, draw.amount)) " from " (draw.kind) " credit"
                @if let Some(reference) = &draw.reference { " " code { (reference) } }
                @if let Some(expiry) = draw.expires_at { ", expiring " (display::time(expiry)) }
            }
        }
        @if wallet.grants.is_empty() { span.muted { (display::capitalized(wallet.reason)) } }
    }
}

fn settlements(explanation: &Explanation) -> Markup {
    let rows = explanation.settlements.iter().map(|settlement| {
        let wallet = |id| links::wallet(id, settlement.wallet_code.as_deref());
        let returned = (settlement.amount_cents < Cents::ZERO).then_some("Taken back");
        cells![
            noted(display::label(settlement.settlement_type), returned),
            settlement.source_id.map_or_else(|| maybe(settlement.reference.as_ref()), wallet),
            display::time(settlement.created_at),
            noted(
                display::money(&settlement.currency, settlement.amount_cents),
                display::origin(
                    &settlement.currency,
                    settlement.bought_cents,
                    settlement.free_cents
                ),
            ),
        ]
    });
    table(["Type", "Source", "Time", ">Amount"], rows, "Nothing has been put toward this invoice.")
}

fn about(invoice: &InvoiceView) -> Markup {
    facts([
        ("Type", html! { (display::label(invoice.invoice_type)) }),
        ("Issued", display::time(invoice.issued_at)),
        ("Period end", maybe(invoice.period_end.map(display::time))),
        ("Not settled before", maybe(invoice.finalize_at.map(display::time))),
        ("Finalized", maybe(invoice.finalized_at.map(display::time))),
        ("Voided", maybe(invoice.voided_at.map(display::time))),
        ("Id", html! { code { (invoice.id) } }),
    ])
}

fn lines(invoice: &InvoiceView) -> Markup {
    let lines = invoice.lines.iter().flatten();
    let rows = lines.map(|line| {
        cells![line.fee_type.as_str(), display::money(&invoice.currency, line.amount_cents)]
    });
    table(["Fee type", ">Amount"], rows, "The invoice came with a total alone.")
}
