//! Cancels a charge that has not been paid. The provider has the last word, so it takes two steps.

use super::Charge;
use super::reconcile::reconcile;
use super::record::give_up;
use crate::billing::payments::Provider;
use crate::billing::top_ups::{Attempt, AttemptStatus, TopUpError, feed};
use crate::platform::db::{Db, Tx};
use crate::types::error::Result;
use crate::types::ids::TopUpId;

/// Makes sure that the charge is never sent again, and that its payment is cancelled when found.
pub(crate) async fn start_cancelling(tx: &mut Tx, id: TopUpId) -> Result<()> {
    sqlx::query!("UPDATE charges SET is_cancelled = true WHERE top_up_id = $1", id as _)
        .execute(tx.conn())
        .await?;
    Ok(())
}

/// Gives the top-up as it then stands. It stays pending if the provider cannot say yet, and the
/// sweeper then carries on.
pub(crate) async fn finish_cancelling(db: &Db, id: TopUpId) -> Result<Attempt> {
    let read = || async { feed::find(&mut *db.connection().await?, id).await };
    let top_up = read().await?;
    if top_up.status == AttemptStatus::Pending {
        let is_unsent = Charge::read(&mut *db.connection().await?, id).await?.sends == 0;
        let mut is_unknown_to_provider = is_unsent;
        if let Some(provider) = Provider::configured(db).await?.filter(|_| !is_unsent) {
            reconcile(db, &provider, id, None).await?;
            // A known payment may be hidden only by a wrong key, and may still be collected.
            let charge = Charge::read(&mut *db.connection().await?, id).await?;
            let is_old = charge.now >= charge.created_at + db.settings().top_ups.verification_life;
            is_unknown_to_provider = (charge.payment_id.is_none() || is_old)
                && read().await?.error_code.as_deref() == Some("resource_missing");
        }
        // A payment that our key can never read again would otherwise have no way to an end.
        if is_unknown_to_provider {
            give_up(db, id).await?;
        }
    }
    match read().await? {
        Attempt { status: AttemptStatus::Succeeded, .. } => Err(TopUpError::TopUpPaid.into()),
        top_up => Ok(top_up),
    }
}
