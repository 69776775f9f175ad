//! Credit sold on an invoice: one of its own, or a line on the customer's next.

use std::collections::HashMap;

use rust_decimal::Decimal;

use super::InvoiceStatus;
use super::event::InvoiceEvent;
use crate::platform::db::{Tx, Unnest, clock, expect_rows, row};
use crate::platform::events::{EventType, Outbox};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, Id, InvoiceId};
use crate::types::money::{Cents, Currency, Value};

/// A pending grant, already saved, and its price.
#[derive(Clone, Debug)]
pub(crate) struct Sale {
    pub grant_id: GrantId,
    pub customer: CustomerKey,
    pub currency: Currency,
    pub price: Cents,
}

/// What decides how much of the credit sold on an invoice was in fact paid for.
#[derive(Clone, Copy)]
pub(crate) struct PurchasesOwed {
    pub sold: Cents,
    pub payments: Cents,
    pub written_off: Cents,
}

impl PurchasesOwed {
    /// One purchase's `price`, less its share of what a write-off left unpaid. That is the credit's
    /// cost, and the most that a refund pays back.
    pub(crate) fn price_paid(self, price: Cents) -> Cents {
        let unpaid = (self.sold - self.payments).max(Cents::ZERO).min(self.written_off);
        let share = (Decimal::from(unpaid) * Decimal::from(price)).checked_div(self.sold.into());
        price - Value::from(share.unwrap_or_default()).ceil()
    }
}

row! {
    struct TopUpInvoiceRow<'a> {
        id: InvoiceId,
        invoice_number: String,
        customer_key: CustomerKey,
        currency: &'a Currency,
        total_cents: Cents,
    }
}

/// Gives each sale a top-up invoice, finalized at once. A sale may be one whose line is waiting.
pub(crate) async fn bill_now(tx: &mut Tx, sales: &[Sale]) -> Result<Vec<InvoiceId>> {
    if sales.is_empty() {
        return Ok(Vec::new());
    }
    let now = clock::now(tx.conn()).await?;
    let ids: Vec<_> = sales.iter().map(|_| InvoiceId::generate()).collect();
    let rows: Vec<_> = sales
        .iter()
        .zip(&ids)
        .map(|(sale, &id)| TopUpInvoiceRow {
            id,
            invoice_number: format!(
                "TOPUP-{}",
                &id.to_string().replace('-', "").to_uppercase()[16..]
            ),
            customer_key: sale.customer,
            currency: &sale.currency,
            total_cents: sale.price,
        })
        .collect();
    let insert = Unnest::new(
        "INSERT INTO invoices ({columns}, arrival, invoice_type, status, issued_at, created_at, finalized_at)
         SELECT *, nextval('invoice_arrivals'), 'top_up', 'finalized', $1, $1, $1 FROM {rows}",
    );
    insert.bind(now).execute(tx.conn(), &rows).await?;
    put_lines(tx, sales, ids.iter().copied().map(Some).collect()).await?;

    let mut outbox = Outbox::new(now);
    for (sale, &invoice_id) in sales.iter().zip(&ids) {
        let event = InvoiceEvent {
            invoice_id,
            status: InvoiceStatus::Finalized,
            prepaid_cents: Cents::ZERO,
            due_cents: sale.price,
            top_up_cents: Cents::ZERO,
            settlements: 0,
        };
        outbox.push(EventType::InvoiceFinalized, Some(sale.customer), &event);
    }
    outbox.write(tx.conn()).await?;
    Ok(ids)
}

/// Leaves each sale as a line for the next invoice that is settled in its currency.
pub(crate) async fn bill_on_next_invoice(tx: &mut Tx, sales: &[Sale]) -> Result<()> {
    put_lines(tx, sales, vec![None; sales.len()]).await
}

/// Drops lines that are still waiting for an invoice, and returns their grants.
pub(crate) async fn withdraw_waiting_lines(
    tx: &mut Tx,
    grants: &[GrantId],
) -> Result<Vec<GrantId>> {
    let withdrawn = sqlx::query_scalar!(
        "DELETE FROM top_up_lines WHERE grant_id = ANY ($1) AND invoice_id IS NULL RETURNING grant_id",
        grants as _
    );
    Ok(withdrawn.fetch_all(tx.conn()).await?)
}

row! {
    struct LineRow<'a> {
        grant_id: GrantId,
        customer_key: CustomerKey,
        currency: &'a Currency,
        amount_cents: Cents,
        invoice_id: Option<InvoiceId>,
    }
}

async fn put_lines(tx: &mut Tx, sales: &[Sale], invoices: Vec<Option<InvoiceId>>) -> Result<()> {
    let rows: Vec<_> = sales
        .iter()
        .zip(invoices)
        .map(|(sale, invoice_id)| LineRow {
            grant_id: sale.grant_id,
            customer_key: sale.customer,
            currency: &sale.currency,
            amount_cents: sale.price,
            invoice_id,
        })
        .collect();
    let upsert = Unnest::new(
        "INSERT INTO top_up_lines AS l ({columns}, created_at)
         SELECT *, (SELECT business_now()) FROM {rows}
         ON CONFLICT (grant_id) DO UPDATE SET invoice_id = excluded.invoice_id
         WHERE l.invoice_id IS NULL",
    );
    expect_rows("top-up lines", upsert.execute(tx.conn(), &rows).await?, rows.len())
}

/// The lines that a batch of invoices may pick up: not those of wallets that have ended.
#[derive(Default)]
pub(super) struct WaitingLines {
    waiting: HashMap<(CustomerKey, Currency), Vec<Sale>>,
    attached: (Vec<Sale>, Vec<Option<InvoiceId>>),
}

impl WaitingLines {
    pub(crate) async fn read(tx: &mut Tx, customers: &[CustomerKey]) -> Result<Self> {
        let sales = sqlx::query_as!(
            Sale,
            "SELECT grant_id, customer_key AS customer, currency, amount_cents AS price
             FROM top_up_lines l
             WHERE customer_key = ANY ($1) AND invoice_id IS NULL AND (
                 SELECT w.status <> 'terminated'
                        AND coalesce(w.expiration_at > business_now(), true)
                 FROM grants g JOIN wallets w ON w.id = g.wallet_id WHERE g.id = l.grant_id)",
            customers as _,
        );
        let mut lines = Self::default();
        for sale in sales.fetch_all(tx.conn()).await? {
            lines.waiting.entry((sale.customer, sale.currency.clone())).or_default().push(sale);
        }
        Ok(lines)
    }

    /// Puts the customer's lines in its currency on `invoice`, and returns their sum. A line that
    /// would take the invoice to the limit on amounts goes on waiting.
    pub(crate) fn attach(
        &mut self,
        customer: CustomerKey,
        currency: &Currency,
        invoice: InvoiceId,
        total: Cents,
    ) -> Cents {
        let Some(waiting) = self.waiting.get_mut(&(customer, currency.clone())) else {
            return Cents::ZERO;
        };
        let mut owed = total;
        let fitting = waiting.extract_if(.., |sale| {
            Cents::new((owed + sale.price).get()).map(|sum| owed = sum).is_ok()
        });
        self.attached.extend(fitting.map(|sale| (sale, Some(invoice))));
        owed - total
    }

    pub(crate) async fn save(self, tx: &mut Tx) -> Result<()> {
        let (sales, invoices) = self.attached;
        put_lines(tx, &sales, invoices).await
    }
}
