//! Card charges: the part of a top-up that talks to the provider.
//!
//! A top-up has one stored request under one idempotency key. Three things keep it to one charge.
//! Every send must first pass `claim_send`, which refuses before the provider can forget the key.
//! The sweeper gives a charge up only once it can no longer be sent. Every update, whoever brings
//! it, goes through `state_machine` under the customer's lock. No connection is held during a call.

mod cancel;
mod dispatch;
mod reconcile;
mod record;
mod send;
mod state_machine;

pub(crate) use cancel::{finish_cancelling, start_cancelling};
pub(crate) use dispatch::{reconcile_overdue, send_waiting};
pub(crate) use record::record_event;
pub(crate) use send::send_first;

use super::{AttemptStatus, TriggerSource};
use crate::billing::payments::{PaymentState, ProviderPayment};
use crate::platform::db::{Connection, Db};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, TopUpId, WalletId};
use crate::types::money::{Cents, Currency};

/// The payment's client secret, once it is on record that the customer may use it.
pub(crate) async fn token_for_customer(
    db: &Db,
    id: TopUpId,
    payment: Option<ProviderPayment>,
) -> Result<Option<String>> {
    let charge = Charge::read(&mut *db.connection().await?, id).await?;
    let is_theirs = |payment: &ProviderPayment| charge.payment_id.as_ref() == Some(&payment.id);
    let payment = payment.filter(|_| charge.is_open && charge.awaits_customer).filter(is_theirs);
    // A caller who gets a client secret assumes that nothing has been paid, and may pay another
    // way. So a payment that has succeeded or is processing gives none.
    let has_paid = |payment: &ProviderPayment| {
        matches!(payment.state, PaymentState::Succeeded | PaymentState::Processing)
    };
    Ok(payment.filter(|payment| !has_paid(payment)).and_then(|payment| payment.client_secret))
}

/// A charge and its top-up, as they stood when read.
#[derive(Debug)]
struct Charge {
    id: TopUpId,
    customer_key: CustomerKey,
    wallet_id: WalletId,
    grant_id: GrantId,
    status: AttemptStatus,
    trigger_source: TriggerSource,
    price: Cents,
    currency: Currency,
    created_at: DateTime,
    provider_customer_id: Option<String>,
    /// The saved card that it was put to, unless it is paid in a form.
    payment_method_id: Option<String>,
    written_at: DateTime,
    sends: i32,
    first_sent_at: Option<DateTime>,
    payment_id: Option<String>,
    awaits_customer: bool,
    /// An operator has asked for it to be cancelled.
    is_cancelled: bool,
    /// Whether the sweeper still has something to find out.
    is_open: bool,
    now: DateTime,
}

impl Charge {
    async fn read(conn: &mut Connection, id: TopUpId) -> Result<Self> {
        let charge = sqlx::query_as!(
            Self,
            r#"SELECT a.id, a.customer_key, a.wallet_id, a.grant_id AS "grant_id!", a.status,
                      a.trigger_source, a.payment_method_id,
                      a.charge_amount_cents AS price, a.charge_currency AS "currency!",
                      a.created_at, c.provider_customer_id, c.written_at, c.sends, c.first_sent_at,
                      c.payment_id, c.awaits_customer, c.is_cancelled,
                      c.next_check_at IS NOT NULL AS "is_open!",
                      business_now() AS "now!"
               FROM charges c JOIN top_up_attempts a ON a.id = c.top_up_id WHERE c.top_up_id = $1"#,
            id as _,
        );
        let charge = charge.fetch_optional(conn).await?;
        charge.ok_or_else(|| Error::Damaged(format!("top-up {id} has lost its charge")))
    }

    /// Whether a rule started it, in which case nobody is at hand to answer the bank.
    fn is_automatic(&self) -> bool {
        self.trigger_source != TriggerSource::Manual
    }
}

/// The age of the oldest charge that should have an outcome by now. Bank debits, vouchers and
/// transfers take days by nature, so they are left out.
pub(crate) async fn oldest_unknown_seconds(conn: &mut Connection) -> Result<i64> {
    let seconds = sqlx::query_scalar!(
        r#"SELECT greatest(extract(epoch FROM business_now() - min(a.created_at)), 0)::bigint
                      AS "seconds!"
           FROM charges c JOIN top_up_attempts a ON a.id = c.top_up_id
           WHERE c.next_check_at IS NOT NULL
             AND coalesce(c.payment_state NOT IN ('processing', 'awaiting_verification'), true)"#
    );
    Ok(seconds.fetch_one(conn).await?)
}
