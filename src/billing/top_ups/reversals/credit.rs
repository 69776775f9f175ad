//! Brings a purchase's credit into line with its refunds and disputes.

use sqlx::PgConnection;

use super::SoldTopUp;
use crate::billing::customers::Locked;
use crate::billing::ledger::{Books, Reason};
use crate::billing::top_ups::AttemptStatus;
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::{GrantId, TopUpId};
use crate::types::money::{Cents, Value};

/// For a top-up that has just succeeded, whose payment may have gone back already.
pub(crate) async fn apply_known(tx: &mut Tx, customer: Locked, id: TopUpId) -> Result<()> {
    let sold = SoldTopUp::read(tx.conn(), id).await?;
    match (sold.is_disputed, sold.refunded > Cents::ZERO) {
        (true, _) => apply(tx, customer, &sold, Reason::Dispute).await,
        (false, true) => apply(tx, customer, &sold, Reason::Refund).await,
        (false, false) => Ok(()),
    }
}

/// Takes back or restores whatever it takes. Applying the same facts again changes nothing.
pub(super) async fn apply(
    tx: &mut Tx,
    customer: Locked,
    sold: &SoldTopUp,
    reason: Reason,
) -> Result<()> {
    if sold.status != AttemptStatus::Succeeded || sold.was_never_usable {
        return Ok(());
    }
    let mut books = Books::open(tx, customer).await?;
    for (wallet_id, grant_id) in books.read_purchases(tx, &[sold.grant_id]).await? {
        let mut writer = books.writer(wallet_id)?;
        let total = sold.revoked_value(&writer.wallet().denomination);
        writer.set_revoked(grant_id, total, reason.into())?;
    }
    books.save(tx).await
}

/// The part of a purchase on an invoice that has been refunded, which no payment brings back.
pub(crate) async fn refunded_value(conn: &mut PgConnection, grant: GrantId) -> Result<Value> {
    let value = sqlx::query_scalar!(
        r#"SELECT coalesce(sum(r.value), 0) AS "value!: Value"
           FROM top_up_attempts a
           JOIN refunds r ON (r.customer_key, r.top_up_id) = (a.customer_key, a.id)
           WHERE a.grant_id = $1 AND r.status <> 'failed'"#,
        grant as _,
    );
    Ok(value.fetch_one(conn).await?)
}
