//! Brings a purchase's credit into line with its refunds and disputes.

use super::SoldTopUp;
use crate::billing::customers::Locked;
use crate::billing::ledger::{Books, Reason};
use crate::billing::top_ups::AttemptStatus;
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::TopUpId;
use crate::types::money::Cents;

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
