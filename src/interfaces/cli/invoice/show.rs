//! Invoices for people.

use serde::Serialize;

use crate::billing::invoices::settlements::SettlementView;
use crate::billing::invoices::{InvoiceView, set_aside};
use crate::interfaces::cli::output::{fields, or_dash, table};
use crate::types::calendar;
use crate::types::money::Cents;

#[derive(Serialize)]
pub(crate) struct Shown {
    #[serde(flatten)]
    pub invoice: InvoiceView,
    pub settlements: Vec<SettlementView>,
}

/// An invoice and its amounts, for people.
pub(crate) fn headline(invoice: &InvoiceView) -> String {
    let amounts = [
        ("Total", invoice.total_cents, true),
        ("Credit bought", invoice.top_up_cents, false),
        ("From wallets", invoice.prepaid_credit_amount_cents, true),
        ("Payments", invoice.payment_cents, false),
        ("Credit notes", invoice.credit_note_cents, false),
        ("Written off", invoice.written_off_cents, false),
        ("Due", invoice.amount_due_cents, true),
    ];
    let amounts =
        amounts.into_iter().filter(|&(_, amount, always)| always || amount != Cents::ZERO);
    let about = [
        ("Invoice", format!("{} ({})", invoice.invoice_number, invoice.status)),
        ("Customer", invoice.customer_id.clone()),
    ];
    fields(
        about
            .into_iter()
            .chain(amounts.map(|(label, amount, _)| (label, invoice.currency.display(amount)))),
    )
}

pub(crate) fn whole(Shown { invoice, settlements }: &Shown) -> String {
    if settlements.is_empty() {
        return headline(invoice);
    }
    format!("{}\n\n{}", headline(invoice), settlement_table(settlements))
}

pub(crate) fn settlement_table(settlements: &[SettlementView]) -> String {
    let rows = settlements.iter().map(|settlement| {
        let wallet =
            settlement.wallet_code.clone().or(settlement.source_id.map(|id| id.to_string()));
        [
            calendar::display(settlement.created_at),
            settlement.settlement_type.to_string(),
            or_dash(wallet.or(settlement.reference.clone())),
            settlement.currency.display(settlement.amount_cents),
            or_dash(settlement.bought_cents.map(|part| settlement.currency.display(part))),
            or_dash(settlement.free_cents.map(|part| settlement.currency.display(part))),
        ]
    });
    table(["settled", "type", "from", ">amount", ">bought", ">free"], rows)
}

pub(crate) fn list(invoices: &[InvoiceView]) -> String {
    let rows = invoices.iter().map(|invoice| {
        let [total, prepaid, due] =
            [invoice.total_cents, invoice.prepaid_credit_amount_cents, invoice.amount_due_cents]
                .map(|amount| invoice.currency.display(amount));
        [
            invoice.invoice_number.clone(),
            invoice.customer_id.clone(),
            invoice.status.to_string(),
            calendar::display(invoice.issued_at),
            total,
            prepaid,
            due,
        ]
    });
    table(["invoice", "customer", "status", "issued", ">total", ">prepaid", ">due"], rows)
}

pub(crate) fn set_aside(invoices: &[set_aside::SetAside]) -> String {
    if invoices.is_empty() {
        return "No invoice is set aside.".into();
    }
    let rows = invoices.iter().map(|invoice| {
        [
            invoice.invoice_number.clone(),
            invoice.customer_id.clone(),
            calendar::display(invoice.set_aside_at),
            invoice.invoices_held_up.to_string(),
            invoice.reason.clone(),
        ]
    });
    table(["invoice", "customer", "since", ">holds up", "reason"], rows)
}
