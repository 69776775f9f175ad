//! Estimates what each wallet will hold once the invoices that are waiting have been settled.

use std::collections::HashMap;

use sqlx::types::Json;

use super::allocate::{Payer, allocate};
use crate::billing::invoices::InvoiceLine;
use crate::platform::db::Tx;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;
use crate::types::money::{Cents, Currency, Value};

/// An invoice that wallets have yet to pay.
pub(crate) struct UpcomingInvoice {
    currency: Currency,
    unpaid: Cents,
    lines: Vec<InvoiceLine>,
    /// Only credit that lasts until then can pay it. It is empty if today's credit can.
    needs_credit_until: Option<DateTime>,
}

impl UpcomingInvoice {
    /// Whether credit that lasts until `end` can pay it.
    pub(crate) fn is_within(&self, end: Option<DateTime>) -> bool {
        self.needs_credit_until.zip(end).is_none_or(|(until, end)| until <= end)
    }
}

/// A usable wallet. `balance` goes below zero by what no wallet can pay.
#[derive(Clone)]
pub(crate) struct ProjectedWallet<'a> {
    pub currency: &'a Currency,
    pub applies_to: Option<&'a [String]>,
    pub balance: Value,
    /// Its rule buys for the invoices to come, so it is the first to be left with a shortage.
    pub buys_ahead: bool,
}

/// Drafts, and open invoices if runs pay those. A late draft counts only for what its own
/// period's expired credit will not pay.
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
                      AS "unpaid!: Cents",
                  CASE WHEN i.status = 'draft' THEN
                      coalesce(i.period_end, i.finalize_at + interval '1 microsecond')
                  END AS needs_credit_until,
                  CASE WHEN i.period_end <= (SELECT business_now())
                        AND i.created_at < i.period_end + make_interval(secs => $3)
                  THEN i.period_end END AS late_for
           FROM (SELECT invoice_id FROM unblocked_drafts WHERE customer_key = ANY ($1)
                 UNION ALL
                 SELECT invoice_id FROM payable_open_invoices
                 WHERE customer_key = ANY ($1) AND $2) waiting
           JOIN invoices i ON i.id = waiting.invoice_id
           WHERE i.status IN ('draft', 'finalized')
           ORDER BY i.issued_at, i.arrival"#,
        customers as _,
        tx.settings().settlement.pay_open_invoices,
        tx.settings().expiry.grace.as_secs_f64(),
    );
    let invoices = invoices.fetch_all(tx.conn()).await?;
    let mut expired = match invoices.iter().filter_map(|row| row.late_for).min() {
        Some(since) => expired_credit(tx, customers, since).await?,
        None => HashMap::new(),
    };
    for row in invoices {
        let mut unpaid = row.unpaid;
        for credit in expired.get_mut(&row.customer_key).into_iter().flatten() {
            if credit.currency == row.currency && row.late_for.is_some_and(|end| credit.pays(end)) {
                let paid = unpaid.min(credit.value.floor());
                unpaid -= paid;
                credit.value -= paid.into();
            }
        }
        upcoming.entry(row.customer_key).or_default().push(UpcomingInvoice {
            currency: row.currency,
            unpaid,
            lines: row.lines.map(|lines| lines.0).unwrap_or_default(),
            needs_credit_until: row.needs_credit_until,
        });
    }
    Ok(upcoming)
}

/// What a grant lost at its expiry, which a late invoice may still have.
struct ExpiredCredit {
    customer_key: CustomerKey,
    currency: Currency,
    value: Value,
    effective_at: Option<DateTime>,
    expired_at: DateTime,
}

impl ExpiredCredit {
    fn pays(&self, period_end: DateTime) -> bool {
        self.expired_at >= period_end && self.effective_at.is_none_or(|start| start < period_end)
    }
}

/// It includes grants whose expiry has come but has not been written yet.
async fn expired_credit(
    tx: &mut Tx,
    customers: &[CustomerKey],
    since: DateTime,
) -> Result<HashMap<CustomerKey, Vec<ExpiredCredit>>> {
    let grants = sqlx::query_as!(
        ExpiredCredit,
        r#"SELECT g.customer_key, w.currency, g.remaining + g.forfeited AS "value!: Value",
                  g.effective_at, least(g.expires_at, w.expiration_at) AS "expired_at!"
           FROM grants g JOIN wallets w ON (w.customer_key, w.id) = (g.customer_key, g.wallet_id)
           WHERE g.customer_key = ANY ($1) AND g.status IN ('open', 'expired')
             AND least(g.expires_at, w.expiration_at) BETWEEN $2 AND (SELECT business_now())
           ORDER BY 5"#,
        customers as _,
        since,
    );
    let mut expired = HashMap::<_, Vec<_>>::new();
    for credit in grants.fetch_all(tx.conn()).await? {
        expired.entry(credit.customer_key).or_default().push(credit);
    }
    Ok(expired)
}

/// Lowers the balances of one customer's `wallets`, which are in draw order. Each cent that none
/// can pay falls on exactly one of them, so two rules never buy for the same shortage.
pub(crate) fn project<'a>(
    wallets: &mut [ProjectedWallet],
    invoices: impl IntoIterator<Item = &'a UpcomingInvoice>,
) {
    for invoice in invoices.into_iter().filter(|invoice| invoice.unpaid > Cents::ZERO) {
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
