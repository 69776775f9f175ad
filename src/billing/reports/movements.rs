//! The one reading of a period's ledger, on which the roll-forward, the journal and statements rest.
//!
//! Each wallet's opening comes from the running totals of its last entry before the period, so the
//! work follows the period's entries and not the history before them. Held credit is still owed,
//! so a hold is no movement, and neither is a purchase that has not been paid for.

use futures_util::{Stream, TryStreamExt};

use super::period::ReportPeriod;
use crate::billing::ledger::Reason;
use crate::platform::db::Connection;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;
use crate::types::money::{Currency, Value};

/// What a ledger entry means to the books.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Movement {
    BoughtByCard = 1,
    BoughtOnInvoice,
    /// Free credit, or credit that was paid for outside Drawdown.
    Granted,
    Usage,
    InvoiceSettled,
    InvoiceReturned,
    Expired,
    /// It was paid for after its wallet had ended, so the payment is owed back.
    RefundDue,
    Refunded,
    PaymentReversed,
    /// A grant that an operator made has been voided or reversed.
    GrantWithdrawn,
    Adjusted,
    Transferred,
}

/// How the credit of an entry's grant came to the wallet.
#[derive(Clone, Copy, Debug, PartialEq, sqlx::Type)]
#[sqlx(type_name = "text", rename_all = "snake_case")]
enum Origin {
    Card,
    Invoice,
    Moved,
    Operator,
    RefundDue,
}

impl Movement {
    fn of(reason: Reason, origin: Option<Origin>) -> Self {
        use Reason::*;
        match (reason, origin) {
            (Purchase | PackagePurchase, Some(Origin::Card)) => Self::BoughtByCard,
            (Purchase | PackagePurchase | PurchaseCancelled, _) => Self::BoughtOnInvoice,
            (Grant | CreditNote | Overpayment, _) => Self::Granted,
            (UsageDeduction | UsageReversal | Reservation, _) => Self::Usage,
            (InvoiceSettlement, _) => Self::InvoiceSettled,
            (InvoiceVoid | InvoiceReturn, _) => Self::InvoiceReturned,
            (Expiration | Termination | ForfeitReversal, Some(Origin::RefundDue)) => {
                Self::RefundDue
            }
            (Expiration | Termination | ForfeitReversal, _) => Self::Expired,
            (Refund | Dispute, _) | (Shortfall, Some(Origin::Card)) => Self::Refunded,
            (PaymentReversal | Shortfall, _) => Self::PaymentReversed,
            (GrantVoid | AdjustmentReversal, Some(Origin::Operator)) => Self::GrantWithdrawn,
            (GrantVoid | AdjustmentReversal | ManualAdjustment, _) => Self::Adjusted,
            (Transfer | Rollover, _) => Self::Transferred,
        }
    }
}

/// A query over `lines`: the openings and the entries of the period from `$1` to `$2`, for the
/// customer `$3` or for all. An opening has no `reason`.
///
/// A recent period starts near a ledger's end, where a short walk back beats a binary search. An
/// entry may be booked before it was written: just before, if it is an expiry at the period's very
/// end, or long before, which has an index.
macro_rules! select_lines {
    ($rest:literal, $period:expr, $customer:expr $(, $argument:expr)*) => {
        sqlx::query!(
            r#"WITH openings AS MATERIALIZED (
                   SELECT w.id, w.customer_key, w.currency, coalesce(e.sequence, 0) AS sequence,
                          coalesce(e.balance_after, 0) + coalesce(e.held_after, 0) AS amount, e.costs_after
                   FROM wallets w LEFT JOIN LATERAL (
                       SELECT * FROM ledger_entries WHERE wallet_id = w.id AND sequence = (SELECT coalesce(
                           (SELECT sequence FROM (SELECT sequence, created_at FROM ledger_entries
                                                  WHERE wallet_id = w.id ORDER BY sequence DESC LIMIT 64) recent
                            WHERE created_at < $1 LIMIT 1),
                           last_entry_before(w.id, $1, NULL))) OFFSET 0) e ON true
                   WHERE w.created_at < $2 AND ($3::bigint IS NULL OR w.customer_key = $3)),
               written AS (
                   SELECT o.currency, e.* FROM openings o, LATERAL (
                       SELECT * FROM ledger_entries
                       WHERE wallet_id = o.id AND sequence > o.sequence AND sequence <= coalesce(
                           (SELECT sequence - 1 FROM ledger_entries
                            WHERE wallet_id = o.id AND sequence > o.sequence AND created_at > $2
                            ORDER BY sequence LIMIT 1), 9223372036854775807) OFFSET 0) e
                   UNION ALL
                   SELECT (SELECT currency FROM wallets WHERE id = e.wallet_id), e.* FROM ledger_entries e
                   WHERE created_at > $2 AND created_at - booked_at > interval '1 microsecond'
                     AND ($3 IS NULL OR customer_key = $3)),
               lines (customer_key, currency, amount, cost, cost_currency, reason, booked_at, wallet_id,
                      sequence, position, transaction_count, grant_id, invoice_id, feature_id,
                      is_refund_due) AS (
                   SELECT customer_key, currency, amount, cost_cents::numeric, cost_currency,
                          CASE WHEN at >= $1 THEN reason END, at, wallet_id, sequence, position,
                          transaction_count, grant_id, invoice_id, feature_id, is_refund_due
                   FROM written, coalesce(booked_at, created_at) at
                   WHERE at < $2 AND type NOT IN ('HOLD', 'RELEASE', 'PENDING')
                   UNION ALL
                   SELECT customer_key, currency, amount, NULL, NULL,
                          NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL FROM openings
                   UNION ALL
                   SELECT customer_key, currency, 0, value::numeric, key,
                          NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL
                   FROM openings, jsonb_each_text(costs_after))
               "# + $rest,
            $period.start,
            $period.end,
            $customer as _
            $(, $argument)*
        )
    };
}

/// The sum of like entries. Amounts are signed, so what leaves is negative.
#[derive(Debug)]
pub(super) struct Total {
    /// Set if totals are by customer.
    pub customer_id: Option<String>,
    pub currency: Currency,
    /// Empty for the opening.
    pub movement: Option<Movement>,
    pub amount: Value,
    pub cost: Option<(Value, Currency)>,
}

/// In order of customer.
pub(super) fn totals(
    conn: &mut Connection,
    period: ReportPeriod,
    customer: Option<CustomerKey>,
    is_by_customer: bool,
) -> impl Stream<Item = Result<Total>> + Send {
    // A reversal counts where the entry that it undoes did. Late invoices only ever undo expiries.
    let totals = select_lines!(
        r#"SELECT (SELECT customer_id FROM customers WHERE key = t.customer_key),
                  currency AS "currency!: Currency", reason AS "reason?: Reason",
                  origin AS "origin?: Origin", amount AS "amount!: Value",
                  cost AS "cost?: Value", cost_currency AS "cost_currency?: Currency"
           FROM (
               SELECT CASE WHEN $4 THEN customer_key END AS customer_key, currency, cost_currency,
                      CASE WHEN reason = 'ADJUSTMENT_REVERSAL' AND amount > 0 THEN 'MANUAL_ADJUSTMENT'
                           ELSE coalesce(undone_reason, reason) END AS reason,
                      CASE WHEN cost IS NULL THEN NULL
                           WHEN is_refund_due OR was_refund_due THEN 'refund_due'
                           WHEN coalesce(undone_reason, reason) IN ('PURCHASE', 'PACKAGE_PURCHASE', 'SHORTFALL',
                                                                    'GRANT_VOID', 'ADJUSTMENT_REVERSAL') THEN (
                               SELECT CASE WHEN a.funding_method = 'charge_automatically' THEN 'card'
                                           WHEN a.id IS NOT NULL THEN 'invoice'
                                           WHEN coalesce(g.transfer_id, g.rollover_of) IS NOT NULL THEN 'moved'
                                           ELSE 'operator' END
                               FROM grants g LEFT JOIN top_up_attempts a ON a.id = g.top_up_id
                               WHERE g.id = l.grant_id) END AS origin,
                      sum(amount) AS amount, sum(cost) AS cost
               FROM lines l LEFT JOIN LATERAL (
                   SELECT reason, is_refund_due FROM ledger_entries
                   WHERE l.reason = 'FORFEIT_REVERSAL' AND l.invoice_id IS NULL
                     AND wallet_id = l.wallet_id AND sequence < l.sequence AND grant_id = l.grant_id
                     AND reason IN ('EXPIRATION', 'TERMINATION', 'GRANT_VOID')
                   ORDER BY sequence DESC LIMIT 1) forfeit (undone_reason, was_refund_due) ON true
               GROUP BY 1, 2, 3, 4, 5) t
           ORDER BY 1"#,
        period,
        customer,
        is_by_customer
    );
    let totals = totals.map(|row| Total {
        customer_id: row.customer_id,
        currency: row.currency,
        movement: row.reason.map(|reason| Movement::of(reason, row.origin)),
        amount: row.amount,
        cost: row.cost.zip(row.cost_currency),
    });
    totals.fetch(conn).err_into()
}

/// A currency's opening, or one movement however many grants it touched.
#[derive(Debug)]
pub(super) struct Transaction {
    pub currency: Currency,
    /// Empty for the opening.
    pub reason: Option<Reason>,
    pub booked_at: Option<DateTime>,
    pub wallet: Option<String>,
    /// The invoice's number, or the feature that was used.
    pub reference: Option<String>,
    pub amount: Value,
}

/// One customer's, by currency and then by time. A rollover changes no balance, so it is left out.
/// A wallet keeps the code that it had before an undo freed that.
pub(super) fn transactions(
    conn: &mut Connection,
    period: ReportPeriod,
    customer: Option<CustomerKey>,
) -> impl Stream<Item = Result<Transaction>> + Send {
    let transactions = select_lines!(
        r#"SELECT currency AS "currency!: Currency", reason AS "reason?: Reason", booked_at,
                  (SELECT coalesce(name_before_undo(code, id), name, id::text)
                   FROM wallets WHERE id = t.wallet_id) AS wallet,
                  coalesce((SELECT invoice_number FROM invoices WHERE id = t.invoice_id), feature_id) AS reference,
                  amount AS "amount!: Value"
           FROM (SELECT currency, NULL AS reason, NULL AS booked_at, NULL AS wallet_id, NULL AS invoice_id,
                        NULL AS feature_id, sum(amount) AS amount, NULL AS position
                 FROM lines WHERE reason IS NULL GROUP BY 1
                 UNION ALL
                 SELECT currency, reason, booked_at, wallet_id, invoice_id, feature_id, sum(amount), min(position)
                 FROM lines WHERE reason <> 'ROLLOVER' GROUP BY 1, 2, 3, 4, 5, 6, transaction_count) t
           ORDER BY currency COLLATE "C", booked_at NULLS FIRST, position"#,
        period,
        customer
    );
    let transactions = transactions.map(|row| Transaction {
        currency: row.currency,
        reason: row.reason,
        booked_at: row.booked_at,
        wallet: row.wallet,
        reference: row.reference,
        amount: row.amount,
    });
    transactions.fetch(conn).err_into()
}
