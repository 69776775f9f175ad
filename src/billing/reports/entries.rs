//! Ledger entries as users see them.

use std::fmt;
use std::str::FromStr;

use futures_util::{Stream, TryStreamExt};
use serde::Serialize;
use utoipa::ToSchema;

use crate::billing::ledger::{EntryType, ReadScope, Reason, refresh};
use crate::platform::db::{Connection, Db};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, EntryId, GrantId, HoldId, InvoiceId, TransferId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency, ExactCents};

/// Amounts are in minor units.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = LedgerEntry)]
pub(crate) struct EntryView {
    pub id: EntryId,
    pub customer_id: String,
    pub wallet_id: WalletId,
    pub wallet_code: Option<String>,
    pub sequence: i64,
    #[serde(rename = "type")]
    pub entry_type: EntryType,
    pub reason: Reason,
    /// Signed. That of a `PENDING` entry moves no balance.
    pub amount: ExactCents,
    pub balance_before: ExactCents,
    pub balance_after: ExactCents,
    pub currency: Currency,
    pub grant_id: GrantId,
    pub invoice_id: Option<InvoiceId>,
    pub hold_id: Option<HoldId>,
    pub transfer_id: Option<TransferId>,
    pub feature_id: Option<String>,
    pub usage_event_id: Option<String>,
    pub note: Option<String>,
    pub actor: Option<String>,
    /// When it took effect, which for an expiry or a period's start may be before it was written.
    pub created_at: DateTime,
    /// That of a debit.
    pub metadata: Option<Metadata>,
    /// The sequence of the entry that an operator reversed with this one.
    pub reverses: Option<i64>,
    /// Signed: the part of its grant's price that moved with it. Free credit has none.
    pub cost_cents: Option<Cents>,
    pub cost_currency: Option<Currency>,
    #[serde(skip)]
    pub position: i64,
}

impl EntryView {
    pub(crate) fn cursor(&self) -> EntryCursor {
        EntryCursor(self.position)
    }
}

/// A place in a customer's ledger. New entries only ever sort after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryCursor(i64);

impl fmt::Display for EntryCursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for EntryCursor {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

/// The rest of the query must bind `e`, `w` and `c`.
macro_rules! select_entries {
    ($rest:literal $(, $argument:expr)*) => {
        sqlx::query_as!(
            EntryView,
            r#"SELECT e.id, c.customer_id, e.wallet_id, w.code AS wallet_code, e.sequence, e.type AS entry_type,
                      e.reason, e.amount, e.balance_before, e.balance_after, w.currency, e.grant_id,
                      e.invoice_id, e.hold_id, e.transfer_id, e.feature_id, e.usage_event_id, e.note, e.actor,
                      e.created_at, e.metadata, e.reverses, e.cost_cents, e.cost_currency, e.position "# + $rest
            $(, $argument)*
        )
    };
}

#[derive(Clone, Debug, Default)]
pub(crate) struct EntryFilter {
    pub customer: CustomerKey,
    pub wallet: Option<WalletId>,
    pub currency: Option<Currency>,
    pub entry_type: Option<EntryType>,
    pub feature_id: Option<String>,
    /// Inclusive.
    pub created_after: Option<DateTime>,
    /// Inclusive.
    pub created_before: Option<DateTime>,
}

/// A customer's entries, newest first, from just past `cursor`. Each wallet gives its own newest
/// from an index, so a page costs the same however long the ledgers are.
pub(crate) async fn page(
    db: &Db,
    filter: &EntryFilter,
    cursor: Option<EntryCursor>,
    limit: i64,
) -> Result<Vec<EntryView>> {
    refresh(db, ReadScope::customer(&filter.customer)).await?;
    let entries = select_entries!(
        "FROM customers c JOIN wallets w ON w.customer_key = c.key, LATERAL (
             SELECT * FROM ledger_entries
             WHERE wallet_id = w.id
               AND sequence > (SELECT CASE WHEN $4::timestamptz IS NULL THEN 0
                                           ELSE last_entry_before(w.id, $4, NULL) END)
               AND sequence <= (SELECT last_entry_before(w.id, $5::timestamptz + '1 microsecond', $6))
               AND ($7::entry_type IS NULL OR type = $7) AND ($8::text IS NULL OR feature_id = $8)
             ORDER BY sequence DESC LIMIT $9) e
         WHERE c.key = $1 AND ($2::uuid IS NULL OR w.id = $2) AND ($3::text IS NULL OR w.currency = $3)
         ORDER BY e.position DESC LIMIT $9",
        filter.customer as _,
        filter.wallet as _,
        &filter.currency as _,
        filter.created_after,
        filter.created_before,
        cursor.map(|cursor| cursor.0),
        filter.entry_type as _,
        filter.feature_id,
        limit
    );
    Ok(entries.fetch_all(db.lookup().await?.conn()).await?)
}

/// One wallet's last `limit` entries before the sequence number `before`, newest first.
pub(crate) async fn of_wallet(
    conn: &mut Connection,
    wallet: WalletId,
    before: Option<i64>,
    limit: i64,
) -> Result<Vec<EntryView>> {
    let entries = select_entries!(
        "FROM customers c JOIN wallets w ON w.customer_key = c.key, LATERAL (
             SELECT * FROM ledger_entries WHERE wallet_id = w.id AND sequence < $2
             ORDER BY sequence DESC LIMIT $3) e
         WHERE w.id = $1 ORDER BY e.sequence DESC",
        wallet as _,
        before.unwrap_or(i64::MAX),
        limit
    );
    Ok(entries.fetch_all(conn).await?)
}

/// Wallet by wallet, oldest first.
pub(crate) fn stream(
    conn: &mut Connection,
    customer: Option<CustomerKey>,
) -> impl Stream<Item = Result<EntryView>> + Send {
    let entries = select_entries!(
        "FROM customers c JOIN wallets w ON w.customer_key = c.key JOIN ledger_entries e ON e.wallet_id = w.id
         WHERE $1::bigint IS NULL OR c.key = $1 ORDER BY e.wallet_id, e.sequence",
        customer as _
    );
    entries.fetch(conn).err_into()
}
