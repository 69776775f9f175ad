//! Records an update to a charge, whether a reply, the sweeper or an event brought it.

use super::Charge;
use super::state_machine::{ChargeUpdate, Transition, is_abandoned, next_transition};
use crate::billing::customers::{self, Locked};
use crate::billing::ledger::{self, Books};
use crate::billing::payments::{FailureCause, FailureReason, Provider, ProviderPayment};
use crate::billing::top_ups::{
    AttemptStatus, RefundReason, TriggerSource, declines, finish, provider_errors, reversals,
    rules, saved_cards,
};
use crate::platform::db::{Db, Tx};
use crate::platform::runs::RunStats;
use crate::types::error::Result;
use crate::types::ids::{RunId, TopUpId};

/// Applies an event that has been checked against the charge.
pub(crate) async fn record_event(db: &Db, id: TopUpId, payment: ProviderPayment) -> Result<()> {
    if let Some(provider) = Provider::configured(db).await? {
        reversals::check_before_granting(db, &provider, id, &payment).await?;
    }
    record(db, id, &ChargeUpdate::Event(payment), None).await.map(drop)
}

/// Ends a cancelled charge about which the provider has nothing to say.
pub(super) async fn give_up(db: &Db, id: TopUpId) -> Result<()> {
    record(db, id, &ChargeUpdate::GivenUp, None).await.map(drop)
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
    if is_abandoned(&charge, payment.state, &db.settings().top_ups) {
        record(db, id, &provider.cancel(&payment.id).await.into(), run).await?;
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

        let transition = next_transition(&charge, update);
        let (payment, stats) = (update.payment(), RunStats::default());
        let mut writer = ChargeWriter { tx: &mut tx, charge: &charge, payment, stats };
        let is_first_error = writer.track_provider_errors(update, &transition).await?;
        writer.apply(transition, customer).await?;
        if is_first_error {
            provider_errors::report(writer.tx, charge.now, id).await?;
        }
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
    payment: Option<&'a ProviderPayment>,
    stats: RunStats,
}

impl<'a> ChargeWriter<'a> {
    fn payment_id(&self) -> Option<&'a str> {
        self.payment.map(|payment| &*payment.id)
    }

    /// Notes a mistake of ours, or clears it once the provider answers a request properly. Returns
    /// whether there is a new one to report.
    async fn track_provider_errors(
        &mut self,
        update: &ChargeUpdate,
        transition: &Transition,
    ) -> Result<bool> {
        let Charge { id, customer_key, wallet_id, now, .. } = *self.charge;
        let reason = match (transition, update) {
            (Transition::Fail(reason), _) => Some(reason),
            (Transition::Wait { .. }, ChargeUpdate::NoAnswer(reason)) => Some(reason),
            _ => None,
        };
        match (reason.filter(|reason| reason.cause == FailureCause::Misconfiguration), update) {
            (Some(reason), _) => provider_errors::note(self.tx, now, id, reason).await,
            (None, ChargeUpdate::Payment(_) | ChargeUpdate::Declined(_)) => {
                provider_errors::clear(self.tx, customer_key, wallet_id).await.map(|()| false)
            }
            (None, _) => Ok(false),
        }
    }

    async fn apply(&mut self, transition: Transition, customer: Locked) -> Result<()> {
        let (charge, payment_id) = (self.charge, self.payment_id());
        match transition {
            Transition::Ignore => Ok(()),
            Transition::Wait { reason, awaits_customer } => {
                self.wait(reason, awaits_customer).await
            }
            Transition::Succeed => self.succeed(customer).await,
            Transition::Fail(reason) => self.fail(customer, &reason).await,
            Transition::Refund(reason) => {
                finish::flag_refund(self.tx, charge.now, charge.id, payment_id, reason).await?;
                let is_own = charge.payment_id.as_deref().is_none_or(|id| Some(id) == payment_id);
                if reason == RefundReason::WrongAmount && charge.is_open && is_own {
                    // It counts as a decline, so that the card is not charged again at once.
                    let reason =
                        FailureReason::new("wrong_amount", "the payment is not for the price");
                    self.fail(customer, &reason.caused_by(FailureCause::Decline)).await?;
                }
                Ok(())
            }
        }
    }

    async fn wait(&mut self, reason: Option<FailureReason>, awaits_customer: bool) -> Result<()> {
        if let Some(reason) = &reason {
            tracing::info!(code = reason.code, reason.message, "the charge stays pending");
        }
        let Charge { id, now, wallet_id, .. } = *self.charge;
        let payment_id = self.payment_id();
        // A payment's first event may come last, so `untried` never replaces another state.
        sqlx::query!(
            "WITH noted AS (
                 UPDATE top_up_attempts SET error_code = $5, error_message = $6
                 WHERE id = ANY (ARRAY(SELECT id FROM top_up_attempts WHERE replay_of = $1) || $1)
                   AND status = 'pending'
                   AND ($5::text IS NOT NULL OR NOT $3 OR $7::payment_state = 'processing'))
             UPDATE charges
             SET payment_id = coalesce(payment_id, $2), awaits_customer = $3,
                 payment_state = coalesce(nullif($7, 'untried'), payment_state, $7),
                 next_check_at = coalesce(next_check_at, $4)
             WHERE top_up_id = $1",
            id as _,
            payment_id,
            awaits_customer,
            now + self.tx.settings().top_ups.sweep_after,
            reason.as_ref().map(|reason| &*reason.code),
            reason.as_ref().map(|reason| &*reason.message),
            self.payment.map(|payment| payment.state) as _,
        )
        .execute(self.tx.conn())
        .await?;
        if awaits_customer && !self.charge.is_automatic() {
            // A purchase that waits for its customer no longer holds back the wallet's rule.
            rules::wake(self.tx, &[wallet_id]).await?;
        }
        Ok(())
    }

    async fn succeed(&mut self, customer: Locked) -> Result<()> {
        let charge = self.charge;
        self.close(AttemptStatus::Succeeded, None).await?;
        if let Some(card) = self.payment.and_then(|payment| payment.payment_method.as_deref())
            && !charge.is_automatic()
        {
            self.note_card(card).await?;
        }
        let mut books = Books::open(self.tx, customer.clone()).await?;
        let activations = books.activate(self.tx, &[charge.grant_id], None).await?;
        books.save(self.tx).await?;
        self.stats.count("charges_succeeded", 1);
        self.stats.amount("charged", &charge.currency, charge.price);
        let payment_id = self.payment_id();
        finish::paid(self.tx, charge.now, &activations, payment_id).await?;
        // The payment may have been refunded or disputed before we heard of it.
        reversals::apply_known(self.tx, customer, charge.id).await
    }

    /// A customer may pay with any card, and only the card that paid is shown to work.
    async fn note_card(&mut self, card: &str) -> Result<()> {
        let Charge { id, customer_key, .. } = *self.charge;
        sqlx::query!(
            "UPDATE top_up_attempts SET payment_method_id = $2 WHERE id = $1 AND status = 'pending'",
            id as _,
            card,
        )
        .execute(self.tx.conn())
        .await?;
        saved_cards::complete_for_purchase(self.tx, customer_key, id, card).await
    }

    async fn fail(&mut self, customer: Locked, reason: &FailureReason) -> Result<()> {
        let charge = self.charge;
        self.close(AttemptStatus::Failed, Some(reason)).await?;
        if charge.status != AttemptStatus::Pending {
            return Ok(());
        }
        let mut books = Books::open(self.tx, customer.clone()).await?;
        finish::cancel(self.tx, &mut books, &[charge.grant_id]).await?;
        books.save(self.tx).await?;
        self.stats.count("charges_failed", 1);
        finish::failed(self.tx, charge.now, &[charge.grant_id], reason).await?;

        let is_decline = reason.cause.is_decline();
        match charge.trigger_source {
            // The purchase was holding back the wallet's rule.
            TriggerSource::Manual => rules::wake(self.tx, &[charge.wallet_id]).await?,
            // A threshold rule fires again by itself, but a period comes only once.
            TriggerSource::Interval if !is_decline && !charge.is_cancelled => {
                ledger::requeue_period(self.tx.conn(), charge.grant_id).await?;
            }
            _ => {}
        }
        let is_hard = reason.cause == FailureCause::HardDecline;
        if let Some(card) = charge.payment_method_id.as_deref().filter(|_| is_hard) {
            declines::block_card(self.tx, charge.now, charge.customer_key, card).await?;
        }
        match customer.get(charge.customer_key) {
            Some(customer) if is_hard || (is_decline && charge.is_automatic()) => {
                let Charge { id, wallet_id, now, .. } = *charge;
                declines::report_suspension(self.tx, now, id, wallet_id, customer).await
            }
            _ => Ok(()),
        }
    }

    /// Rules out any further send, and gives the sweeper's attempts the same end.
    async fn close(&mut self, status: AttemptStatus, reason: Option<&FailureReason>) -> Result<()> {
        let payment_id = self.payment_id();
        sqlx::query!(
            "WITH replays AS (
                 UPDATE top_up_attempts
                 SET status = $3, error_code = $4, error_message = $5, ended_at = $6
                 WHERE replay_of = $1 AND status = 'pending')
             UPDATE charges
             SET payment_id = coalesce($2, payment_id), payment_state = NULL, taken = true,
                 next_check_at = NULL
             WHERE top_up_id = $1",
            self.charge.id as _,
            payment_id,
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
