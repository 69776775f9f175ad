//! Estimates what each wallet will hold once the invoices that are waiting have been settled.

use std::collections::HashMap;

use sqlx::types::Json;

use super::allocate::{Payer, allocate};
use crate::billing::invoices::InvoiceLine;
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;
use crate::types::money::{Cents, Currency, Value};

/// An invoice that wallets have yet to pay.
pub(crate) struct UpcomingInvoice {
    currency: Currency,
    unpaid: Cents,
    lines: Vec<InvoiceLine>,
}

/// A usable wallet. `balance` goes below zero by what no wallet can pay.
pub(crate) struct ProjectedWallet<'a> {
    pub currency: &'a Currency,
    pub applies_to: Option<&'a [String]>,
    pub balance: Value,
    /// Its rule buys for the invoices to come, so it is the first to be left with a shortage.
    pub buys_ahead: bool,
}

/// Drafts, and open invoices if runs pay those. A draft that will be settled as of a period that
/// has ended is left out, since it is not today's balance that pays it.
pub(crate) async fn upcoming_invoices(
    tx: &mut Tx,
    customers: &[CustomerKey],
) -> Result<HashMap<CustomerKey, Vec<UpcomingInvoice>>> {
    let mut upcoming = HashMap::<_, Vec<_>>::new();
    if customers.is_empty() {
        return Ok(upcoming);
    }
    let invoices = sqlx::query!(
        r#"SELECT i.customer_key, i.currency, i.lines AS "lines: Json<Vec<InvoiceLine>>",
                  greatest(i.total_cents - i.prepaid_cents - i.credit_note_cents - i.written_off_cents
                           - greatest(i.payment_cents - i.top_up_cents, 0), 0)
                      AS "unpaid!: Cents"
           FROM (SELECT invoice_id FROM unblocked_drafts WHERE customer_key = ANY ($1)
                 UNION ALL
                 SELECT invoice_id FROM payable_open_invoices
                 WHERE customer_key = ANY ($1) AND $2) waiting
           JOIN invoices i ON i.id = waiting.invoice_id
           WHERE i.status = 'finalized' OR i.status = 'draft' AND NOT coalesce(
               i.period_end <= (SELECT business_now())
               AND i.created_at < i.period_end + make_interval(secs => $3), false)
           ORDER BY i.issued_at, i.arrival"#,
        customers as _,
        tx.settings().settlement.pay_open_invoices,
        tx.settings().expiry.grace.as_secs_f64(),
    );
    for row in invoices.fetch_all(tx.conn()).await? {
        let lines = row.lines.map(|lines| lines.0).unwrap_or_default();
        let invoice = UpcomingInvoice { currency: row.currency, unpaid: row.unpaid, lines };
        upcoming.entry(row.customer_key).or_default().push(invoice);
    }
    Ok(upcoming)
}

/// Lowers the balances of one customer's `wallets`, which are in draw order. Each cent that none
/// can pay falls on exactly one of them, so two rules never buy for the same shortage.
pub(crate) fn project(wallets: &mut [ProjectedWallet], invoices: &[UpcomingInvoice]) {
    for invoice in invoices.iter().filter(|invoice| invoice.unpaid > Cents::ZERO) {
        let paying = (0..wallets.len()).filter(|&n| *wallets[n].currency == invoice.currency);
        let paying: Vec<usize> = paying.collect();
        let mut owing = paying.clone();
        owing.sort_by_key(|&n| !wallets[n].buys_ahead);

        let payer = |n: usize, available| Payer { available, applies_to: wallets[n].applies_to };
        let with_credit =
            paying.iter().map(|&n| payer(n, wallets[n].balance.max(Value::ZERO).floor()));
        let payers: Vec<_> =
            with_credit.chain(owing.iter().map(|&n| payer(n, invoice.unpaid))).collect();
        let amounts = allocate(invoice.unpaid, &invoice.lines, &payers);
        for (n, amount) in paying.into_iter().chain(owing).zip(amounts) {
            wallets[n].balance -= amount.into();
        }
    }
}
