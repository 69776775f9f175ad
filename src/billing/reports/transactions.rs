//! The ledger told as transactions: one for each movement, however many grants it touched.

use rust_decimal::Decimal;
use serde::Serialize;
use utoipa::ToSchema;

use crate::billing::ledger::{GrantSource, GrantStatus, Reason};
use crate::billing::wallets::WalletView;
use crate::platform::db::{Connection, Listed, Page};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{EntryId, InvoiceId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Credits, Value};

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Transaction)]
pub(crate) struct TransactionView {
    /// That of its first ledger entry.
    pub id: EntryId,
    pub wallet_id: WalletId,
    pub customer_id: String,
    pub transaction_type: Direction,
    pub transaction_status: TransactionStatus,
    pub source: GrantSource,
    pub status: TransactionState,
    pub reason: Reason,
    /// In major units.
    #[schema(value_type = String)]
    pub amount: Decimal,
    pub credit_amount: Credits,
    pub invoice_id: Option<InvoiceId>,
    /// That of a debit.
    pub metadata: Option<Metadata>,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[schema(as = TransactionType)]
pub(crate) enum Direction {
    Inbound,
    Outbound,
}

/// `invoiced` is consumption, by an invoice or by usage. `voided` is any other loss of credit,
/// and any credit that comes back.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = TransactionStatus)]
pub(crate) enum TransactionStatus {
    Granted,
    Purchased,
    Voided,
    Invoiced,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[schema(as = TransactionStanding)]
pub(crate) enum TransactionState {
    Pending,
    Settled,
    Failed,
}

/// Newest first. Entries carry a running count of transactions, so the total is one read, and a
/// page reads no further back than it reaches.
pub(crate) async fn list(
    conn: &mut Connection,
    wallet: &WalletView,
    page: Page,
) -> Result<Listed<TransactionView>> {
    let total = sqlx::query_scalar!(
        "SELECT transaction_count FROM ledger_entries WHERE wallet_id = $1 ORDER BY sequence DESC LIMIT 1",
        wallet.id as _
    );
    let total = total.fetch_optional(&mut *conn).await?.unwrap_or(0);
    let newest = total.saturating_sub(page.skip);
    if newest <= 0 {
        return Ok(Listed { items: Vec::new(), total });
    }
    let rows = sqlx::query!(
        r#"SELECT e.id, e.transaction_count, e.type AS entry_type, e.reason, e.amount, e.created_at,
                  e.metadata,
                  coalesce(e.invoice_id, (SELECT invoice_id FROM top_up_lines
                                          WHERE e.type = 'PENDING' AND grant_id = e.grant_id)) AS "invoice_id: InvoiceId",
                  g.source, g.status AS grant_status, g.updated_at AS grant_updated_at
           FROM ledger_entries e, LATERAL (SELECT * FROM grants WHERE id = e.grant_id LIMIT 1) g
           WHERE e.wallet_id = $1 AND e.transaction_count <= $2 AND e.sequence > coalesce((
               SELECT sequence FROM ledger_entries WHERE wallet_id = $1 AND transaction_count + 0 <= $3::bigint
               ORDER BY sequence DESC LIMIT 1), 0)
           ORDER BY e.sequence"#,
        wallet.id as _,
        newest,
        newest - page.limit,
    );
    let mut rows = rows.fetch_all(conn).await?;
    rows.retain(|row| row.reason.shows_as_transaction(row.entry_type));

    let denomination = wallet.denomination();
    let items =
        rows.chunk_by(|a, b| a.transaction_count == b.transaction_count).rev().map(|entries| {
            let (first, amount) =
                (&entries[0], entries.iter().map(|entry| entry.amount).sum::<Value>());
            let direction =
                if amount > Value::ZERO { Direction::Inbound } else { Direction::Outbound };
            let transaction_status = match (first.reason, direction) {
                (Reason::Purchase | Reason::PackagePurchase | Reason::Overpayment, _) => {
                    TransactionStatus::Purchased
                }
                (Reason::InvoiceSettlement | Reason::UsageDeduction, _) => {
                    TransactionStatus::Invoiced
                }
                (
                    Reason::Grant
                    | Reason::Rollover
                    | Reason::Transfer
                    | Reason::ManualAdjustment
                    | Reason::CreditNote,
                    Direction::Inbound,
                ) => TransactionStatus::Granted,
                _ => TransactionStatus::Voided,
            };
            let is_purchase = matches!(transaction_status, TransactionStatus::Purchased);
            TransactionView {
                id: first.id,
                wallet_id: wallet.id,
                customer_id: wallet.customer_id.clone(),
                transaction_type: direction,
                transaction_status,
                source: if matches!(
                    transaction_status,
                    TransactionStatus::Granted | TransactionStatus::Purchased
                ) {
                    first.source
                } else {
                    GrantSource::Manual
                },
                status: match first.grant_status {
                    GrantStatus::Pending => TransactionState::Pending,
                    GrantStatus::Cancelled => TransactionState::Failed,
                    _ => TransactionState::Settled,
                },
                reason: first.reason,
                amount: wallet.currency.major(amount.abs()),
                credit_amount: denomination.credits_of(amount.abs()),
                invoice_id: first.invoice_id,
                metadata: first.metadata.clone(),
                created_at: first.created_at,
                updated_at: if is_purchase { first.grant_updated_at } else { first.created_at },
            }
        });
    Ok(Listed { items: items.collect(), total })
}
