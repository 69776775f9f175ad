//! Cancels a top-up that has not been paid for, whether a card or an invoice was to pay.

use serde::Serialize;

use crate::billing::top_ups::{self, Attempt, AttemptStatus, FundingMethod, feed};
use crate::platform::db::{Db, IdempotencyKey, Operation, Tx};
use crate::types::error::Result;
use crate::types::ids::TopUpId;

/// Cancelling a top-up that has already failed changes nothing.
pub(crate) async fn cancel_top_up(
    db: &Db,
    top_up_id: TopUpId,
    key: Option<IdempotencyKey>,
) -> Result<Attempt> {
    let id = db.perform(&CancelTopUp { top_up_id }, key).await?;
    top_ups::finish_cancelling(db, id).await
}

#[derive(Serialize)]
struct CancelTopUp {
    top_up_id: TopUpId,
}

impl Operation for CancelTopUp {
    const NAME: &'static str = "top_up.cancel";
    type Output = TopUpId;

    async fn apply(&self, tx: &mut Tx) -> Result<TopUpId> {
        let named = feed::find(tx.conn(), self.top_up_id).await?;
        let top_up = feed::find(tx.conn(), named.replay_of.unwrap_or(named.id)).await?;
        match (top_up.status, top_up.funding_method, top_up.grant_id) {
            (AttemptStatus::Pending, FundingMethod::SendInvoice, Some(grant_id)) => {
                super::cancel_invoiced_purchase(tx, grant_id).await?;
            }
            (AttemptStatus::Pending, ..) => top_ups::start_cancelling(tx, top_up.id).await?,
            _ => {}
        }
        Ok(top_up.id)
    }
}
