//! What a decline does to later charges, beyond the count that `history` reads.

use super::{feed, history};
use crate::billing::customers::Customer;
use crate::platform::db::Tx;
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, TopUpId, WalletId};

/// Rules the card out for good, for all of the customer's wallets and for purchases too.
pub(super) async fn block_card(
    tx: &mut Tx,
    now: DateTime,
    customer: CustomerKey,
    card: &str,
) -> Result<()> {
    sqlx::query!(
        "INSERT INTO blocked_payment_methods (customer_key, payment_method_id, created_at)
         VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        customer as _,
        card,
        now,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// Raises `top_up.suspended` if the decline of `id` has suspended the wallet's automatic charges.
pub(super) async fn report_suspension(
    tx: &mut Tx,
    now: DateTime,
    id: TopUpId,
    wallet_id: WalletId,
    customer: &Customer,
) -> Result<()> {
    let histories = history::read(tx, &[(wallet_id, customer)], now).await?;
    if histories.values().any(|history| history.is_suspended(&tx.settings().top_ups)) {
        feed::raise_events(tx.conn(), now, &[id], |_| Some(EventType::TopUpSuspended)).await?;
    }
    Ok(())
}
