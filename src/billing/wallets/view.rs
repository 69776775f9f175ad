//! Wallets as users see them. Expired credit is left out even where it cannot be forfeited first,
//! as on a standby.

use futures_util::{Stream, TryStreamExt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::billing::ledger::{ReadScope, WalletStatus, refresh};
use crate::platform::db::{Connection, Db, Listed, Page};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits, Currency, Denomination, ExactCents, Rate, Value};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Wallet)]
pub(crate) struct WalletView {
    pub id: WalletId,
    pub customer_id: String,
    pub name: Option<String>,
    pub code: Option<String>,
    pub status: WalletStatus,
    pub currency: Currency,
    pub rate_amount: Rate,
    pub priority: i16,
    /// Exact, so it can hold a fraction of a minor unit. Null in a wallet of a credit currency.
    pub balance_cents: Option<ExactCents>,
    pub credits_balance: Credits,
    /// Spent on invoices and usage, less what voids returned. Null in a wallet of a credit
    /// currency.
    pub consumed_amount_cents: Option<ExactCents>,
    pub consumed_credits: Credits,
    pub held_credits: Credits,
    pub pending_credits: Credits,
    pub applies_to: Option<Vec<String>>,
    pub low_balance_credits: Option<Credits>,
    pub expiration_at: Option<DateTime>,
    pub terminated_at: Option<DateTime>,
    pub created_at: DateTime,
    pub updated_at: DateTime,
    /// The least that one paid top-up may cost. Null means that the setting decides.
    #[serde(default)]
    pub paid_top_up_min_amount_cents: Option<Cents>,
    /// The most that one paid top-up may cost. Null means that the setting decides.
    #[serde(default)]
    pub paid_top_up_max_amount_cents: Option<Cents>,
    pub metadata: Option<Metadata>,
    /// The credits that are left once waiting invoices are settled, which is below zero if they
    /// cannot all be paid. Only a read of one wallet or of one customer's wallets has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ongoing_balance: Option<Credits>,
    /// The same in minor units. A wallet of a credit currency has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ongoing_balance_cents: Option<ExactCents>,
}

impl WalletView {
    pub(super) fn with(self, Balances { balance, consumed, held, pending }: Balances) -> Self {
        let (denomination, is_money) = (self.denomination(), self.currency.is_money());
        Self {
            balance_cents: is_money.then_some(balance),
            credits_balance: denomination.credits_of(balance),
            consumed_amount_cents: is_money.then_some(consumed),
            consumed_credits: denomination.credits_of(consumed),
            held_credits: denomination.credits_of(held),
            pending_credits: denomination.credits_of(pending),
            ..self
        }
    }

    pub(crate) fn denomination(&self) -> Denomination {
        Denomination { currency: self.currency.clone(), rate: self.rate_amount }
    }

    /// The balance in minor units, which in a wallet of a credit currency are its credits.
    pub(crate) fn balance(&self) -> Value {
        self.balance_cents
            .unwrap_or_else(|| rust_decimal::Decimal::from(self.credits_balance).into())
    }

    /// `CUSTOMER/CODE`, or the id of a wallet that has no code.
    pub(crate) fn label(&self) -> String {
        self.code
            .as_ref()
            .map_or_else(|| self.id.to_string(), |code| format!("{}/{code}", self.customer_id))
    }
}

/// A wallet's amounts, in minor units.
#[derive(Clone, Copy)]
pub(super) struct Balances {
    pub balance: Value,
    pub consumed: Value,
    pub held: Value,
    pub pending: Value,
}

/// An active, empty wallet with the columns of `wallets` that `$row` has. A debit's reply shows
/// these as they were then, so a new one also belongs in the trigger `keep_before_edit`.
macro_rules! view_of {
    ($row:ident) => {
        WalletView {
            id: $row.id,
            name: $row.name,
            code: $row.code,
            currency: $row.currency,
            rate_amount: $row.rate_amount,
            priority: $row.priority,
            applies_to: $row.applies_to,
            low_balance_credits: $row.low_balance_credits,
            expiration_at: $row.expiration_at,
            created_at: $row.created_at,
            metadata: $row.metadata,
            paid_top_up_min_amount_cents: $row.paid_top_up_min_amount_cents,
            paid_top_up_max_amount_cents: $row.paid_top_up_max_amount_cents,
            customer_id: String::new(),
            status: $crate::billing::ledger::WalletStatus::Active,
            terminated_at: None,
            updated_at: $row.created_at,
            balance_cents: None,
            credits_balance: Credits::ZERO,
            consumed_amount_cents: None,
            consumed_credits: Credits::ZERO,
            held_credits: Credits::ZERO,
            pending_credits: Credits::ZERO,
            ongoing_balance: None,
            ongoing_balance_cents: None,
        }
    };
}
pub(super) use view_of;

/// Selects the wallets `w`, with any further columns.
macro_rules! wallet_rows {
    ($more_columns:literal, $rest:literal $(, $argument:expr)*) => {
        sqlx::query!(
            r#"SELECT w.id, w.name, w.code, w.status, w.currency, w.rate_amount, w.priority, w.applies_to,
                      w.low_balance_credits, w.expiration_at, w.terminated_at, w.created_at, w.metadata,
                      w.paid_top_up_min_amount_cents, w.paid_top_up_max_amount_cents,
                      (SELECT customer_id FROM customers WHERE key = w.customer_key) AS "customer_id!",
                      greatest(w.updated_at, head.created_at) AS "updated_at!",
                      coalesce(head.consumed_total, 0) AS "consumed!: Value",
                      CASE WHEN w.expiration_at <= (SELECT business_now()) THEN 0
                      ELSE coalesce(head.balance_after, 0) - (
                          SELECT coalesce(sum(remaining), 0) FROM grants
                          WHERE customer_key = w.customer_key AND wallet_id = w.id AND status = 'open'
                            AND expires_at <= (SELECT business_now())) END AS "balance!: Value",
                      (SELECT coalesce(sum(amount), 0) FROM holds WHERE customer_key = w.customer_key
                       AND wallet_id = w.id AND status = 'held') AS "held!: Value",
                      (SELECT coalesce(sum(amount), 0) FROM grants
                       WHERE wallet_id = w.id AND status = 'pending') AS "pending!: Value""#
                + $more_columns + "
               FROM wallets w LEFT JOIN LATERAL (
                   SELECT balance_after, consumed_total, created_at FROM ledger_entries
                   WHERE wallet_id = w.id ORDER BY sequence DESC LIMIT 1
               ) head ON true " + $rest
            $(, $argument)*
        )
    };
}

/// The view of one of [`wallet_rows`].
macro_rules! whole_view_of {
    ($row:ident) => {
        WalletView {
            customer_id: $row.customer_id,
            status: $row.status,
            terminated_at: $row.terminated_at,
            updated_at: $row.updated_at,
            ..view_of!($row)
        }
        .with(Balances {
            balance: $row.balance,
            consumed: $row.consumed,
            held: $row.held,
            pending: $row.pending,
        })
    };
}

macro_rules! select_wallets {
    ($rest:literal $(, $argument:expr)*) => {
        wallet_rows!("", $rest $(, $argument)*).map(|row| whole_view_of!(row))
    };
}

pub(crate) async fn find(conn: &mut Connection, id: WalletId) -> Result<WalletView> {
    select_wallets!("WHERE w.id = $1", id as _)
        .fetch_optional(conn)
        .await?
        .ok_or_else(|| Error::not_found("wallet", id))
}

/// A wallet that is up to date, in one round trip unless something has come due. It has its ongoing
/// balance only if no invoice is waiting, since that is then its balance.
pub(crate) async fn read(db: &Db, id: WalletId) -> Result<WalletView> {
    let row = wallet_rows!(
        r#", is_behind(w.customer_key) AS "is_behind!",
             has_waiting_invoices(w.customer_key, $2) AS "has_waiting_invoices!""#,
        "WHERE w.id = $1",
        id as _,
        db.settings().settlement.pay_open_invoices
    );
    let row = row.fetch_optional(db.pool()).await?.ok_or_else(|| Error::not_found("wallet", id))?;
    if row.is_behind {
        refresh(db, ReadScope::Wallet(id)).await?;
        return find(&mut *db.connection().await?, id).await;
    }
    let mut wallet = whole_view_of!(row);
    if !row.has_waiting_invoices {
        wallet.ongoing_balance = Some(wallet.credits_balance);
        wallet.ongoing_balance_cents = wallet.balance_cents;
    }
    Ok(wallet)
}

/// All of a customer's wallets, in draw order.
pub(crate) async fn of_customer(
    conn: &mut Connection,
    customer: CustomerKey,
) -> Result<Vec<WalletView>> {
    Ok(select_wallets!("WHERE w.customer_key = $1 ORDER BY w.priority, w.ordinal", customer as _)
        .fetch_all(conn)
        .await?)
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WalletFilter {
    pub customer: Option<CustomerKey>,
    pub status: Option<WalletStatus>,
}

/// Newest first. Only the page's own customers are brought up to date, so the filter has to know
/// that a wallet is terminated from the instant it expires.
pub(crate) async fn list(db: &Db, filter: WalletFilter, page: Page) -> Result<Listed<WalletView>> {
    let found = sqlx::query!(
        r#"WITH matching AS NOT MATERIALIZED (
               SELECT id, customer_key FROM wallets
               WHERE ($1::bigint IS NULL OR customer_key = $1) AND ($2::wallet_status IS NULL OR $2 =
                   CASE WHEN expiration_at <= (SELECT business_now()) THEN 'terminated' ELSE status END))
           SELECT coalesce(array_agg(id), '{}') AS "ids!: Vec<WalletId>",
                  coalesce(array_agg(customer_key), '{}') AS "owners!: Vec<CustomerKey>",
                  (SELECT count(*) FROM matching) AS "total!"
           FROM (SELECT * FROM matching ORDER BY id DESC OFFSET $3 LIMIT $4) page"#,
        filter.customer as _,
        filter.status as _,
        page.skip,
        page.limit,
    );
    let found = found.fetch_one(db.pool()).await?;
    refresh(db, ReadScope::Customers(&found.owners)).await?;
    let items = select_wallets!("WHERE w.id = ANY ($1) ORDER BY w.id DESC", found.ids as _);
    Ok(Listed { items: items.fetch_all(db.pool()).await?, total: found.total })
}

/// Oldest first.
pub(crate) fn stream(
    conn: &mut Connection,
    customer: Option<CustomerKey>,
) -> impl Stream<Item = Result<WalletView>> + Send {
    select_wallets!("WHERE $1::bigint IS NULL OR w.customer_key = $1 ORDER BY w.id", customer as _)
        .fetch(conn)
        .err_into()
}
