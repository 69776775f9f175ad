//! Money that goes back after a top-up: refunds, ours or made at the provider, and disputes.
//!
//! Each report from the provider is stored as facts that only move forward, so reports may repeat
//! and come in any order. `credit` then works out, from all the facts, how much of the purchase is
//! taken back. `refund` starts a refund of ours, `send` asks the provider for it, and `sweep` finds
//! what no event has told us.

mod credit;
mod record;
mod refund;
mod send;
mod share;
mod suspension;
mod sweep;

pub(super) use credit::apply_known;
pub(crate) use refund::{Refund, RefundTopUp, refund, refund_with, refunds_of};
pub(super) use suspension::lift;
pub(crate) use suspension::{LiftSuspension, LiftedSuspension, ReversalAlerts};
pub(super) use sweep::{check_before_granting, receive, sweep};

use super::AttemptStatus;
use crate::billing::invoices::PurchasesOwed;
use crate::platform::db::Connection;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, TopUpId};
use crate::types::money::{Cents, Currency, Value};

/// A top-up that was sold, and what has gone back of it.
struct SoldTopUp {
    id: TopUpId,
    customer_key: CustomerKey,
    grant_id: GrantId,
    status: AttemptStatus,
    value: Value,
    /// Less its share of what a write-off left unpaid of the purchases on its invoice.
    price: Cents,
    currency: Currency,
    /// Empty if it was sold on an invoice, or if its payment is not known yet.
    payment_id: Option<String>,
    /// It was paid after its wallet had ended, so the customer never had its credit.
    was_never_usable: bool,
    refunded: Cents,
    /// The part of `refunded` that we asked for, and the credit that those refunds name.
    own_refunds: Cents,
    own_refunds_value: Value,
    /// It has a dispute that we have not won.
    is_disputed: bool,
}

impl SoldTopUp {
    async fn read(conn: &mut Connection, id: TopUpId) -> Result<Self> {
        let sold = sqlx::query!(
            r#"SELECT a.id, a.customer_key, a.grant_id AS "grant_id!", a.status, a.amount,
                      a.charge_amount_cents, i.top_up_cents AS "sold?", i.payment_cents AS "payments?",
                      i.written_off_cents AS "written_off?",
                      a.charge_currency AS "currency!", c.payment_id AS "payment_id?",
                      EXISTS (SELECT FROM refunds_needed WHERE top_up_id = a.id
                              AND reason = 'wallet_terminated') AS "was_never_usable!",
                      refunded_cents(a.customer_key, a.id) AS "refunded!: Cents",
                      own.cents AS "own_refunds!: Cents", own.value AS "own_refunds_value!: Value",
                      EXISTS (SELECT FROM disputes WHERE customer_key = a.customer_key
                              AND top_up_id = a.id AND status <> 'won') AS "is_disputed!"
               FROM top_up_attempts a
               LEFT JOIN charges c ON c.top_up_id = a.id
               LEFT JOIN top_up_lines l ON l.grant_id = a.grant_id
               LEFT JOIN invoices i ON i.id = l.invoice_id,
               LATERAL (SELECT coalesce(sum(amount_cents), 0)::bigint, coalesce(sum(value), 0)
                        FROM refunds WHERE customer_key = a.customer_key AND top_up_id = a.id
                          AND value IS NOT NULL AND status <> 'failed') own (cents, value)
               WHERE a.id = $1 AND a.grant_id IS NOT NULL AND a.funding_method <> 'free'"#,
            id as _,
        );
        let row = sold.fetch_optional(conn).await?;
        let row = row.ok_or_else(|| Error::not_found("paid top-up", id))?;
        let [sold, payments, written_off] =
            [row.sold, row.payments, row.written_off].map(Option::unwrap_or_default);
        Ok(Self {
            id: row.id,
            customer_key: row.customer_key,
            grant_id: row.grant_id,
            status: row.status,
            value: row.amount,
            price: PurchasesOwed { sold, payments, written_off }
                .price_paid(row.charge_amount_cents),
            currency: row.currency,
            payment_id: row.payment_id,
            was_never_usable: row.was_never_usable,
            refunded: row.refunded,
            own_refunds: row.own_refunds,
            own_refunds_value: row.own_refunds_value,
            is_disputed: row.is_disputed,
        })
    }
}
