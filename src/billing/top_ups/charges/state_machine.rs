//! Decides what an update means for a charge. Updates may repeat, and may come in any order.

use super::Charge;
use crate::billing::payments::{
    FailureCause, FailureReason, PaymentState, ProviderError, ProviderPayment,
};
use crate::billing::top_ups::{AttemptStatus, RefundReason};
use crate::platform::settings::TopUps;

pub(crate) enum ChargeUpdate {
    /// The provider's reply to a request of ours.
    Payment(ProviderPayment),
    /// An event that names the charge, in the right mode and for the right account and customer.
    Event(ProviderPayment),
    /// The card was declined, and the reply names no payment.
    Declined(FailureReason),
    /// None of the first `sends` sends made a payment.
    NoPayment {
        sends: i32,
        reason: FailureReason,
    },
    NoAnswer(FailureReason),
    /// An operator cancels a charge that was never sent, or that our key cannot see.
    GivenUp,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Transition {
    Ignore,
    Wait {
        reason: Option<FailureReason>,
        awaits_customer: bool,
    },
    Succeed,
    Fail(FailureReason),
    /// Money arrived that is not this top-up's price, or not its only payment.
    Refund(RefundReason),
}

impl From<Result<ProviderPayment, ProviderError>> for ChargeUpdate {
    fn from(reply: Result<ProviderPayment, ProviderError>) -> Self {
        reply.map_or_else(|error| Self::NoAnswer(error.reason), Self::Payment)
    }
}

impl ChargeUpdate {
    pub(crate) fn payment(&self) -> Option<&ProviderPayment> {
        match self {
            Self::Payment(payment) | Self::Event(payment) => Some(payment),
            _ => None,
        }
    }
}

pub(crate) fn next_transition(charge: &Charge, update: &ChargeUpdate) -> Transition {
    match update {
        // Anyone with access to the account can copy a payment's metadata onto another.
        ChargeUpdate::Event(payment) if is_another(charge, payment) => match payment.state {
            PaymentState::Succeeded => Transition::Refund(RefundReason::DuplicatePayment),
            _ => Transition::Ignore,
        },
        ChargeUpdate::Payment(payment) | ChargeUpdate::Event(payment) => {
            on_payment(charge, payment)
        }
        _ if !charge.is_open => Transition::Ignore,
        ChargeUpdate::Declined(reason) if !charge.awaits_customer => {
            Transition::Fail(reason.clone())
        }
        // The update is out of date if the charge has been sent again, or a payment has turned up.
        ChargeUpdate::NoPayment { sends, reason }
            if *sends == charge.sends && charge.payment_id.is_none() =>
        {
            Transition::Fail(reason.clone())
        }
        ChargeUpdate::Declined(_) | ChargeUpdate::NoPayment { .. } => Transition::Ignore,
        ChargeUpdate::GivenUp => Transition::Fail(cancelled()),
        ChargeUpdate::NoAnswer(reason) => Transition::Wait {
            reason: Some(reason.clone()),
            awaits_customer: charge.awaits_customer,
        },
    }
}

fn cancelled() -> FailureReason {
    FailureReason::new("cancelled", "an operator cancelled the top-up before it was paid")
}

fn is_another(charge: &Charge, payment: &ProviderPayment) -> bool {
    charge.payment_id.as_ref().is_some_and(|known| *known != payment.id)
}

fn on_payment(charge: &Charge, payment: &ProviderPayment) -> Transition {
    let is_another = is_another(charge, payment);
    let has_succeeded = charge.status == AttemptStatus::Succeeded;
    // A top-up that was given up as not found must follow a payment that turns up after all.
    let is_followed = charge.is_open || charge.payment_id.is_none();
    let wait =
        |awaits_customer| Transition::Wait { reason: payment.reason.clone(), awaits_customer };

    match payment.state {
        PaymentState::Succeeded if !payment.is_for(charge.price, &charge.currency) => {
            Transition::Refund(RefundReason::WrongAmount)
        }
        PaymentState::Succeeded if !has_succeeded => Transition::Succeed,
        PaymentState::Succeeded if is_another => Transition::Refund(RefundReason::DuplicatePayment),
        PaymentState::Succeeded => Transition::Ignore,
        _ if has_succeeded || is_another || !is_followed => Transition::Ignore,
        PaymentState::Cancelled if charge.is_cancelled => Transition::Fail(cancelled()),
        PaymentState::Cancelled if charge.is_automatic() && charge.awaits_customer => {
            Transition::Fail(FailureReason::authentication_required())
        }
        PaymentState::Cancelled => Transition::Fail(
            FailureReason::new("payment_cancelled", "the payment was cancelled unpaid")
                .caused_by(FailureCause::Decline),
        ),
        PaymentState::Declined => match &payment.reason {
            Some(reason) if !charge.awaits_customer => Transition::Fail(reason.clone()),
            _ => wait(true),
        },
        PaymentState::NeedsAuthentication => wait(true),
        PaymentState::AwaitingVerification => wait(!charge.is_automatic()),
        PaymentState::Untried | PaymentState::Processing => wait(charge.awaits_customer),
    }
}

/// Whether nobody should complete the payment any more. An automatic charge has no customer at
/// hand, so it is given time only for a verification.
pub(crate) fn is_abandoned(charge: &Charge, state: PaymentState, settings: &TopUps) -> bool {
    let Some(allowed) = state.time_allowed(settings).filter(|_| charge.is_open) else {
        return false;
    };
    charge.is_cancelled
        || (charge.is_automatic() && state != PaymentState::AwaitingVerification)
        || charge.now >= charge.created_at + allowed
}

#[cfg(test)]
mod tests;
