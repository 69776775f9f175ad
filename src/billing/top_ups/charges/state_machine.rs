//! Decides what an update means for a charge. Updates may repeat, and may come in any order.

use super::Charge;
use crate::billing::payments::{FailureReason, PaymentState, ProviderPayment};
use crate::billing::top_ups::{AttemptStatus, RefundReason};

pub(crate) enum ChargeUpdate {
    Payment(ProviderPayment),
    /// The card was declined, and the reply names no payment.
    Declined(FailureReason),
    /// None of the first `sends` sends made a payment.
    NoPayment {
        sends: i32,
        reason: FailureReason,
        is_decline: bool,
    },
    NoAnswer(FailureReason),
}

#[derive(Debug, PartialEq)]
pub(crate) enum Transition {
    Ignore,
    Wait {
        reason: Option<FailureReason>,
        awaits_customer: bool,
    },
    Succeed,
    Fail {
        reason: FailureReason,
        is_decline: bool,
    },
    /// Money arrived that is not this top-up's price, or not its only payment.
    Refund(RefundReason),
}

pub(crate) fn next_transition(charge: &Charge, update: &ChargeUpdate) -> Transition {
    let fail = |reason: &FailureReason, is_decline| Transition::Fail {
        reason: reason.clone(),
        is_decline,
    };
    match update {
        ChargeUpdate::Payment(payment) => on_payment(charge, payment),
        _ if !charge.is_open => Transition::Ignore,
        ChargeUpdate::Declined(reason) if !charge.awaits_customer => fail(reason, true),
        // If it has been sent again since, the update is out of date.
        ChargeUpdate::NoPayment { sends, reason, is_decline } if *sends == charge.sends => {
            fail(reason, *is_decline)
        }
        ChargeUpdate::Declined(_) | ChargeUpdate::NoPayment { .. } => Transition::Ignore,
        ChargeUpdate::NoAnswer(reason) => Transition::Wait {
            reason: Some(reason.clone()),
            awaits_customer: charge.awaits_customer,
        },
    }
}

fn on_payment(charge: &Charge, payment: &ProviderPayment) -> Transition {
    let is_another = charge.payment_id.as_ref().is_some_and(|known| *known != payment.id);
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
        PaymentState::Cancelled if charge.is_automatic() && charge.awaits_customer => {
            Transition::Fail { reason: FailureReason::authentication_required(), is_decline: true }
        }
        PaymentState::Cancelled => {
            let reason =
                FailureReason::new("payment_cancelled", "the payment was cancelled unpaid");
            Transition::Fail { reason, is_decline: true }
        }
        PaymentState::Declined => match payment.reason.clone() {
            Some(reason) if !charge.awaits_customer => {
                Transition::Fail { reason, is_decline: true }
            }
            _ => wait(true),
        },
        PaymentState::NeedsAuthentication => wait(true),
        PaymentState::Untried | PaymentState::Processing => wait(charge.awaits_customer),
    }
}

#[cfg(test)]
mod tests;
