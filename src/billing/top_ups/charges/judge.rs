//! What a piece of news means for a charge. News may repeat, and may come in any order.

use super::Charge;
use crate::billing::payments::stripe::{Payment, PaymentState, Problem};
use crate::billing::top_ups::{AttemptStatus, RefundReason};

pub(crate) enum News {
    Payment(Payment),
    /// The card said no, and left no payment to point at.
    Declined(Problem),
    /// None of the first `sends` sendings made a payment.
    NoPayment {
        sends: i32,
        problem: Problem,
        blames_card: bool,
    },
    NoAnswer(Problem),
}

#[derive(Debug)]
pub(crate) enum Verdict {
    Ignore,
    Wait {
        problem: Option<Problem>,
        awaits_customer: bool,
    },
    Succeed,
    Fail {
        problem: Problem,
        blames_card: bool,
    },
    /// Money arrived that is not this top-up's price, or not its only payment.
    Refund(RefundReason),
}

pub(crate) fn judge(charge: &Charge, news: &News) -> Verdict {
    let fail =
        |problem: &Problem, blames_card| Verdict::Fail { problem: problem.clone(), blames_card };
    match news {
        News::Payment(payment) => judge_payment(charge, payment),
        _ if !charge.is_open => Verdict::Ignore,
        News::Declined(problem) if !charge.awaits_customer => fail(problem, true),
        // If it has been sent again since, the news is out of date.
        News::NoPayment { sends, problem, blames_card } if *sends == charge.sends => {
            fail(problem, *blames_card)
        }
        News::Declined(_) | News::NoPayment { .. } => Verdict::Ignore,
        News::NoAnswer(problem) => Verdict::Wait {
            problem: Some(problem.clone()),
            awaits_customer: charge.awaits_customer,
        },
    }
}

fn judge_payment(charge: &Charge, payment: &Payment) -> Verdict {
    let is_another = charge.payment_id.as_ref().is_some_and(|known| *known != payment.id);
    let has_succeeded = charge.status == AttemptStatus::Succeeded;
    // A top-up that was given up as not found must follow a payment that turns up after all.
    let is_followed = charge.is_open || charge.payment_id.is_none();
    let wait = |awaits_customer| Verdict::Wait { problem: payment.problem(), awaits_customer };

    match payment.state() {
        PaymentState::Succeeded if !payment.is_for(charge.price, &charge.currency) => {
            Verdict::Refund(RefundReason::WrongAmount)
        }
        PaymentState::Succeeded if !has_succeeded => Verdict::Succeed,
        PaymentState::Succeeded if is_another => Verdict::Refund(RefundReason::DuplicatePayment),
        PaymentState::Succeeded => Verdict::Ignore,
        _ if has_succeeded || is_another || !is_followed => Verdict::Ignore,
        PaymentState::Cancelled if charge.is_automatic() && charge.awaits_customer => {
            Verdict::Fail { problem: Problem::authentication_required(), blames_card: true }
        }
        PaymentState::Cancelled => {
            let problem = Problem::new("payment_cancelled", "the payment was cancelled unpaid");
            Verdict::Fail { problem, blames_card: true }
        }
        PaymentState::Declined => match payment.problem() {
            Some(problem) if !charge.awaits_customer => {
                Verdict::Fail { problem, blames_card: true }
            }
            _ => wait(true),
        },
        PaymentState::NeedsAuthentication => wait(true),
        PaymentState::Untried | PaymentState::Processing => wait(charge.awaits_customer),
    }
}
