//! Records an update to a charge, whether a reply, the sweeper or an event brought it.

use super::Charge;
use super::state_machine::{ChargeUpdate, Transition, next_transition};
use crate::billing::customers::{self, Locked};
use crate::billing::interval_rules;
use crate::billing::ledger::Books;
use crate::billing::payments::{self, FailureReason, PaymentState, Provider, ProviderPayment};
use crate::billing::top_ups::{AttemptStatus, RefundReason, finish};
use crate::platform::db::{Db, Tx};
use crate::platform::runs::RunStats;
use crate::types::error::Result;
use crate::types::ids::{RunId, TopUpId};

/// Checks and applies a signed event from Stripe. Returns whether it was about one of our top-ups.
pub(crate) async fn receive_event(db: &Db, signature: &str, body: &[u8]) -> Result<bool> {
    let Some(payment) = payments::payment_in_event(&db.settings().stripe, signature, body)? else {
        return Ok(false);
    };
    let top_up = sqlx::query_scalar!(
        "SELECT top_up_id FROM charges WHERE payment_id = $1 OR top_up_id = $2
         ORDER BY (payment_id = $1) IS TRUE DESC LIMIT 1",
        payment.id,
        payment.top_up_id as _,
    );
    let Some(id) = top_up.fetch_optional(db.pool()).await? else { return Ok(false) };
    record(db, id, &ChargeUpdate::Payment(payment), None).await?;
    Ok(true)
}

/// Records `update`, then cancels the payment if nobody should still complete it.
pub(crate) async fn record_or_cancel(
    db: &Db,
    provider: &Provider,
    id: TopUpId,
    update: ChargeUpdate,
    run: Option<RunId>,
) -> Result<Option<ProviderPayment>> {
    let charge = record(db, id, &update, run).await?;
    let ChargeUpdate::Payment(payment) = update else { return Ok(None) };
    let is_idle = matches!(
        payment.state,
        PaymentState::Untried | PaymentState::Declined | PaymentState::NeedsAuthentication
    );
    let is_abandoned =
        charge.is_automatic() || charge.now >= charge.created_at + db.settings().top_ups.form_life;
    if charge.is_open && is_idle && is_abandoned {
        let update = match provider.cancel(&payment.id).await {
            Ok(cancelled) => ChargeUpdate::Payment(cancelled),
            Err(error) => ChargeUpdate::NoAnswer(error.reason),
        };
        record(db, id, &update, run).await?;
    }
    Ok(Some(payment))
}

/// Gives the charge as it then stands.
async fn record(db: &Db, id: TopUpId, update: &ChargeUpdate, run: Option<RunId>) -> Result<Charge> {
    db.retry_contention(|| async {
        let mut tx = db.begin().await?;
        let customer_key = Charge::read(tx.conn(), id).await?.customer_key;
        let customer = customers::lock(&mut tx, &[customer_key]).await?;
        // `claim_send` and the sweeper take only this lock.
        sqlx::query!("SELECT taken FROM charges WHERE top_up_id = $1 FOR NO KEY UPDATE", id as _)
            .fetch_one(tx.conn())
            .await?;
        let charge = Charge::read(tx.conn(), id).await?;

        let payment_id = match update {
            ChargeUpdate::Payment(payment) => Some(&*payment.id),
            _ => None,
        };
        let mut writer =
            ChargeWriter { tx: &mut tx, charge: &charge, payment_id, stats: RunStats::default() };
        writer.apply(next_transition(&charge, update), customer).await?;
        if let Some(run) = run {
            writer.stats.record(writer.tx.conn(), run).await?;
        }
        let charge = Charge::read(tx.conn(), id).await?;
        tx.commit().await?;
        Ok(charge)
    })
    .await
}

struct ChargeWriter<'a> {
    tx: &'a mut Tx,
    charge: &'a Charge,
    payment_id: Option<&'a str>,
    stats: RunStats,
}

impl ChargeWriter<'_> {
    async fn apply(&mut self, transition: Transition, customer: Locked) -> Result<()> {
        let charge = self.charge;
        match transition {
            Transition::Ignore => Ok(()),
            Transition::Wait { reason, awaits_customer } => {
                self.wait(reason, awaits_customer).await
            }
            Transition::Succeed => self.succeed(customer).await,
            Transition::Fail { reason, is_decline } => {
                self.fail(customer, &reason, is_decline).await
            }
            Transition::Refund(reason) => {
                finish::flag_refund(self.tx, charge.now, charge.id, self.payment_id, reason)
                    .await?;
                let is_own =
                    charge.payment_id.as_deref().is_none_or(|id| Some(id) == self.payment_id);
                if reason == RefundReason::WrongAmount && charge.is_open && is_own {
                    let reason =
                        FailureReason::new("wrong_amount", "the payment is not for the price");
                    self.fail(customer, &reason, true).await?;
                }
                Ok(())
            }
        }
    }

    async fn wait(&mut self, reason: Option<FailureReason>, awaits_customer: bool) -> Result<()> {
        if let Some(reason) = &reason {
            tracing::info!(code = reason.code, reason.message, "the charge stays pending");
        }
        let Charge { id, now, .. } = *self.charge;
        sqlx::query!(
            "WITH noted AS (
                 UPDATE top_up_attempts SET error_code = $5, error_message = $6
                 WHERE id = ANY (ARRAY(SELECT id FROM top_up_attempts WHERE replay_of = $1) || $1)
                   AND status = 'pending' AND ($5::text IS NOT NULL OR NOT $3))
             UPDATE charges SET payment_id = coalesce(payment_id, $2), awaits_customer = $3,
                                next_check_at = coalesce(next_check_at, $4)
             WHERE top_up_id = $1",
            id as _,
            self.payment_id,
            awaits_customer,
            now + self.tx.settings().top_ups.sweep_after,
            reason.as_ref().map(|reason| &*reason.code),
            reason.as_ref().map(|reason| &*reason.message),
        )
        .execute(self.tx.conn())
        .await?;
        Ok(())
    }

    async fn succeed(&mut self, customer: Locked) -> Result<()> {
        let charge = self.charge;
        self.close(AttemptStatus::Succeeded, None).await?;
        let mut books = Books::open(self.tx, customer).await?;
        let activations =
            interval_rules::activate(self.tx, &mut books, &[charge.grant_id], None).await?;
        books.save(self.tx).await?;
        self.stats.count("charges_succeeded", 1);
        self.stats.amount("charged", &charge.currency, charge.price);
        finish::paid(self.tx, charge.now, &activations, self.payment_id).await
    }

    async fn fail(
        &mut self,
        customer: Locked,
        reason: &FailureReason,
        is_decline: bool,
    ) -> Result<()> {
        let charge = self.charge;
        self.close(AttemptStatus::Failed, Some(reason)).await?;
        if charge.status != AttemptStatus::Pending {
            return Ok(());
        }
        let mut books = Books::open(self.tx, customer.clone()).await?;
        finish::cancel(self.tx, &mut books, &[charge.grant_id]).await?;
        books.save(self.tx).await?;
        self.stats.count("charges_failed", 1);
        finish::failed(self.tx, charge.now, &[charge.grant_id], reason, is_decline).await?;
        match customer.get(charge.customer_key) {
            Some(customer) if is_decline && charge.is_automatic() => {
                finish::note_decline(self.tx, charge.now, charge.id, customer).await
            }
            _ => Ok(()),
        }
    }

    /// Rules out any further send, and gives the sweeper's attempts the same end.
    async fn close(&mut self, status: AttemptStatus, reason: Option<&FailureReason>) -> Result<()> {
        sqlx::query!(
            "WITH replays AS (
                 UPDATE top_up_attempts
                 SET status = $3, error_code = $4, error_message = $5, ended_at = $6
                 WHERE replay_of = $1 AND status = 'pending')
             UPDATE charges
             SET payment_id = coalesce($2, payment_id), taken = true, next_check_at = NULL
             WHERE top_up_id = $1",
            self.charge.id as _,
            self.payment_id,
            status as _,
            reason.map(|reason| &*reason.code),
            reason.map(|reason| &*reason.message),
            self.charge.now,
        )
        .execute(self.tx.conn())
        .await?;
        Ok(())
    }
}
