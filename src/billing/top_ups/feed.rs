//! The feed of attempts: in pages, as a stream, and as the data of events.

use futures_util::{Stream, StreamExt, TryStreamExt};
use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};
use utoipa::ToSchema;

use super::{AttemptStatus, FundingMethod, Requester, SkipReason, TriggerSource, error};
use crate::billing::payments::DisputeStatus;
use crate::platform::db::Connection;
use crate::platform::events::{EventType, Outbox};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, InvoiceId, TopUpId, WalletId};
use crate::types::money::{Cents, Credits, Currency, Denomination, ExactCents};

/// One try at topping up a wallet. A `sweeper_replay` repeats the figures of its `replay_of`.
#[derive(Clone, Debug, Serialize, ToSchema, FromRow)]
pub(crate) struct Attempt {
    pub id: TopUpId,
    pub customer_id: String,
    pub wallet_id: WalletId,
    pub wallet_code: Option<String>,
    pub status: AttemptStatus,
    pub trigger_source: TriggerSource,
    pub funding_method: FundingMethod,
    #[sqlx(skip)]
    pub credits: Credits,
    /// The credits' value, in minor units of the wallet's `currency`.
    pub amount: ExactCents,
    pub currency: Currency,
    /// For free credit, what it would have cost.
    pub charge_amount_cents: Cents,
    pub charge_currency: Option<Currency>,
    pub package_code: Option<String>,
    /// In credits, as is `threshold_at_fire`.
    #[sqlx(skip)]
    pub balance_at_fire: Credits,
    #[sqlx(skip)]
    pub threshold_at_fire: Option<Credits>,
    pub grant_id: Option<GrantId>,
    pub invoice_id: Option<InvoiceId>,
    pub invoice_number: Option<String>,
    pub payment_id: Option<String>,
    pub error_code: Option<String>,
    pub error_message: Option<String>,
    pub skip_reason: Option<SkipReason>,
    /// Money arrived that bought nothing; the `top_up.refund_needed` event says why.
    pub refund_needed: bool,
    pub replay_of: Option<TopUpId>,
    pub created_at: DateTime,
    pub ended_at: Option<DateTime>,
    /// The total of its refunds that have not failed, in `charge_currency`.
    pub refunded_cents: Cents,
    pub dispute_status: Option<DisputeStatus>,
    /// The two figures at firing in minor units, for views that do not speak in credits.
    #[serde(skip)]
    pub balance_value: ExactCents,
    #[serde(skip)]
    pub threshold_value: Option<ExactCents>,
    #[serde(skip)]
    pub customer_key: CustomerKey,
    /// It has none until it is stored.
    #[serde(skip)]
    pub(super) position: Option<i64>,
}

#[derive(Debug, Default)]
pub(crate) struct Filter {
    pub customer: Option<CustomerKey>,
    pub wallet: Option<WalletId>,
    /// The wallet's, not the charge's.
    pub currency: Option<Currency>,
    pub status: Option<AttemptStatus>,
    pub trigger_source: Option<TriggerSource>,
}

#[derive(Debug)]
pub(crate) struct AttemptPage {
    pub attempts: Vec<Attempt>,
    /// Gives the next page, if there is one.
    pub next_cursor: Option<i64>,
}

/// The checked macros cannot share their text between queries.
macro_rules! select {
    ($rest:literal) => {
        sqlx::query(concat!(
            "SELECT a.*, a.balance_at_fire AS balance_value, a.threshold_at_fire AS threshold_value,
                    c.customer_id, w.code AS wallet_code, w.currency, w.rate_amount,
                    l.invoice_id, i.invoice_number, charge.payment_id,
                    EXISTS (SELECT FROM refunds_needed WHERE top_up_id = a.id) AS refund_needed,
                    refunded_cents(a.customer_key, a.id) AS refunded_cents,
                    (SELECT min(status) FROM disputes
                     WHERE customer_key = a.customer_key AND top_up_id = a.id) AS dispute_status
             FROM top_up_attempts a
             JOIN wallets w ON w.id = a.wallet_id
             JOIN customers c ON c.key = a.customer_key
             LEFT JOIN top_up_lines l ON l.grant_id = a.grant_id
             LEFT JOIN invoices i ON i.id = l.invoice_id
             LEFT JOIN charges charge ON charge.top_up_id = coalesce(a.replay_of, a.id) ",
            $rest
        ))
    };
}

/// Newest first. Attempts that arrive meanwhile never move a cursor.
pub(crate) async fn page(
    conn: &mut Connection,
    filter: &Filter,
    cursor: Option<i64>,
    limit: i64,
) -> Result<AttemptPage> {
    let limit = limit.max(1);
    let query = select!(
        "WHERE ($1 IS NULL OR a.customer_key = $1) AND ($3 IS NULL OR w.currency = $3)
           AND ($2 IS NULL OR a.wallet_id = $2
                AND a.customer_key = (SELECT customer_key FROM wallets WHERE id = $2))
           AND ($4 IS NULL OR a.status = $4) AND ($5 IS NULL OR a.trigger_source = $5)
           AND a.position < $6
         ORDER BY a.position DESC LIMIT $7"
    );
    let rows = query
        .bind(filter.customer)
        .bind(filter.wallet)
        .bind(&filter.currency)
        .bind(filter.status)
        .bind(filter.trigger_source)
        .bind(cursor.unwrap_or(i64::MAX))
        .bind(limit.saturating_add(1))
        // Planned afresh, so that the filters in use choose the index.
        .persistent(false);
    let mut attempts = rows.try_map(attempt).fetch_all(conn).await?;
    let has_more = attempts.len() as i64 > limit;
    attempts.truncate(limit as usize);
    let next_cursor = attempts.last().filter(|_| has_more).and_then(|last| last.position);
    Ok(AttemptPage { attempts, next_cursor })
}

/// Oldest first.
pub(crate) fn stream(
    conn: &mut Connection,
    customer: Option<CustomerKey>,
) -> impl Stream<Item = Result<Attempt>> + Send + Unpin {
    let query = select!("WHERE $1 IS NULL OR a.customer_key = $1 ORDER BY a.position");
    query.bind(customer).try_map(attempt).fetch(conn).map_err(Error::from).boxed()
}

pub(crate) async fn find(conn: &mut Connection, id: TopUpId) -> Result<Attempt> {
    by_ids(conn, &[id]).await?.pop().ok_or_else(|| Error::not_found("top-up", id))
}

/// Raises an event for each of these attempts that `event_for` names one for.
pub(super) async fn raise_events(
    conn: &mut Connection,
    now: DateTime,
    ids: &[TopUpId],
    event_for: impl Fn(&Attempt) -> Option<EventType>,
) -> Result<()> {
    let attempts = by_ids(conn, ids).await?;
    announce(conn, now, &attempts, event_for).await
}

/// As [`raise_events`], for attempts that are at hand.
pub(super) async fn announce(
    conn: &mut Connection,
    now: DateTime,
    attempts: &[Attempt],
    event_for: impl Fn(&Attempt) -> Option<EventType>,
) -> Result<()> {
    let mut outbox = Outbox::new(now);
    for attempt in attempts {
        if let Some(event_type) = event_for(attempt) {
            outbox.push(event_type, Some(attempt.customer_key), attempt);
        }
    }
    outbox.write(conn).await
}

impl Attempt {
    /// Takes out what only operators may read.
    pub(crate) fn shown_to(self, requester: Requester) -> Self {
        let Some(code) = self.error_code.as_deref().filter(|_| requester == Requester::Customer)
        else {
            return self;
        };
        let (code, message) = error::for_customer(code, self.status == AttemptStatus::Pending);
        Self { error_code: Some(code.into()), error_message: Some(message.into()), ..self }
    }

    /// The event that tells of its end, if it has reached one.
    pub(super) fn final_event(&self) -> Option<EventType> {
        match self.status {
            AttemptStatus::Pending => None,
            AttemptStatus::Succeeded => Some(EventType::TopUpSucceeded),
            AttemptStatus::Failed => Some(EventType::TopUpFailed),
            AttemptStatus::Skipped => Some(EventType::TopUpSkipped),
        }
    }
}

async fn by_ids(conn: &mut Connection, ids: &[TopUpId]) -> Result<Vec<Attempt>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let query = select!("WHERE a.id = ANY ($1) ORDER BY a.position");
    Ok(query.bind(ids).try_map(attempt).fetch_all(conn).await?)
}

fn attempt(row: PgRow) -> sqlx::Result<Attempt> {
    let stored = Attempt::from_row(&row)?;
    let wallet =
        Denomination { currency: stored.currency.clone(), rate: row.try_get("rate_amount")? };
    Ok(Attempt {
        credits: wallet.credits_of(stored.amount),
        balance_at_fire: wallet.credits_of(stored.balance_value),
        threshold_at_fire: stored.threshold_value.map(|value| wallet.credits_of(value)),
        ..stored
    })
}
