//! InvoiceSettlement records: what covered an invoice, and what a void took back.

use futures_util::{Stream, TryStreamExt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::SettlementType;
use crate::billing::ledger::{GrantKind, SequenceRange};
use crate::platform::db::{Connection, CopyRows, row};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, Id, InvoiceId, SettlementId, WalletId};
use crate::types::money::{Cents, Currency, ExactCents, Value};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Settlement)]
pub(crate) struct SettlementView {
    pub id: SettlementId,
    pub invoice_id: InvoiceId,
    pub invoice_number: String,
    pub customer_id: String,
    pub settlement_type: SettlementType,
    /// The wallet that paid.
    pub source_id: Option<WalletId>,
    pub wallet_code: Option<String>,
    /// Negative when a void, a return or a reversal takes a settlement back.
    pub amount_cents: Cents,
    pub currency: Currency,
    pub reference: Option<String>,
    pub created_at: DateTime,
    /// The part of a wallet's amount that came from bought credit, and the part from free credit.
    pub bought_cents: Option<ExactCents>,
    pub free_cents: Option<ExactCents>,
}

macro_rules! select_settlements {
    ($rest:literal $(, $argument:expr)*) => {
        sqlx::query_as!(
            SettlementView,
            r#"SELECT s.id, s.invoice_id, i.invoice_number, c.customer_id, s.settlement_type,
                    s.wallet_id AS source_id, (SELECT code FROM wallets WHERE id = s.wallet_id) AS wallet_code,
                    s.amount_cents, i.currency, s.created_at, coalesce(s.reference, (
                        SELECT reference FROM invoice_settlements
                        WHERE invoice_id = s.invoice_id AND ordinal = s.reverses)) AS reference,
                    CASE WHEN s.wallet_id IS NOT NULL THEN coalesce(s.bought_cents, 0) END
                        AS "bought_cents: Value",
                    CASE WHEN s.wallet_id IS NOT NULL THEN s.amount_cents - coalesce(s.bought_cents, 0) END
                        AS "free_cents: Value"
             FROM invoice_settlements s JOIN invoices i ON i.id = s.invoice_id
             JOIN customers c ON c.key = i.customer_key "# + $rest
            $(, $argument)*
        )
    };
}

/// Oldest first.
pub(crate) async fn of_invoice(
    conn: &mut Connection,
    invoice: InvoiceId,
) -> Result<Vec<SettlementView>> {
    Ok(select_settlements!("WHERE s.invoice_id = $1 ORDER BY s.ordinal", invoice as _)
        .fetch_all(conn)
        .await?)
}

/// Invoice by invoice, oldest first.
pub(crate) fn stream(
    conn: &mut Connection,
    customer: Option<CustomerKey>,
) -> impl Stream<Item = Result<SettlementView>> + Send {
    select_settlements!(
        "WHERE $1::bigint IS NULL OR i.customer_key = $1 ORDER BY s.invoice_id, s.ordinal",
        customer as _
    )
    .fetch(conn)
    .err_into()
}

pub(in crate::billing) struct NewSettlement<'a> {
    pub invoice_id: InvoiceId,
    /// Counts the invoice's settlements from 1.
    pub ordinal: usize,
    pub customer: CustomerKey,
    pub settlement_type: SettlementType,
    pub amount: Cents,
    pub wallet: Option<(WalletId, SequenceRange)>,
    pub reference: Option<&'a str>,
    /// The ordinal of the payment or write-off that it takes back.
    pub reverses: Option<usize>,
}

row! {
    struct SettlementRow<'a> {
        invoice_id: InvoiceId,
        ordinal: i32,
        id: SettlementId,
        settlement_type: SettlementType,
        customer_key: CustomerKey,
        created_at: DateTime,
        amount_cents: Cents,
        wallet_id: Option<WalletId>,
        first_sequence: Option<i64>,
        last_sequence: Option<i64>,
        reference: Option<&'a str>,
        reverses: Option<i32>,
        bought_cents: Option<Value>,
    }
}

/// Settlements on their way into the table.
pub(in crate::billing) struct SettlementRows {
    rows: CopyRows,
    now: DateTime,
}

impl SettlementRows {
    pub(crate) fn new(now: DateTime) -> Self {
        let rows = CopyRows::new("invoice_settlements").sorted();
        Self { rows, now }
    }

    pub(crate) fn push(&mut self, new: NewSettlement) {
        let (wallet_id, span) = new.wallet.unzip();
        self.rows.push(SettlementRow {
            id: SettlementId::generate(),
            invoice_id: new.invoice_id,
            ordinal: new.ordinal as i32,
            settlement_type: new.settlement_type,
            customer_key: new.customer,
            created_at: self.now,
            amount_cents: new.amount,
            wallet_id,
            first_sequence: span.map(|span| span.first_sequence),
            last_sequence: span.map(|span| span.last_sequence),
            reference: new.reference,
            reverses: new.reverses.map(|ordinal| ordinal as i32),
            bought_cents: span.map(|span| -span.bought).filter(|&bought| bought != Value::ZERO),
        });
    }

    pub(crate) async fn insert(self, conn: &mut Connection) -> Result<()> {
        self.rows.insert(conn).await
    }
}

/// What one grant paid toward an invoice.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Draw {
    #[serde(skip)]
    pub wallet_id: WalletId,
    pub grant_id: GrantId,
    pub kind: GrantKind,
    pub reference: Option<String>,
    pub expires_at: Option<DateTime>,
    /// In minor units.
    pub amount: ExactCents,
}

/// In the order in which they were drawn, whether or not they have since been returned.
pub(super) async fn draws_of(conn: &mut Connection, invoice: InvoiceId) -> Result<Vec<Draw>> {
    let draws = sqlx::query_as!(
        Draw,
        r#"SELECT e.wallet_id, e.grant_id, g.kind, g.reference, g.expires_at, -e.amount AS "amount!"
           FROM invoice_settlements s,
           LATERAL (SELECT * FROM ledger_entries WHERE wallet_id = s.wallet_id
                    AND sequence BETWEEN s.first_sequence AND s.last_sequence OFFSET 0) e,
           LATERAL (SELECT * FROM grants WHERE id = e.grant_id LIMIT 1) g
           WHERE s.invoice_id = $1 AND s.amount_cents > 0 ORDER BY s.ordinal, e.sequence"#,
        invoice as _,
    );
    Ok(draws.fetch_all(conn).await?)
}
