use chrono::TimeDelta;

use super::*;
use crate::billing::top_ups::TriggerSource;
use crate::platform::settings::Settings;
use crate::types::calendar::DateTime;
use crate::types::ids::{CustomerKey, GrantId, Id, TopUpId, WalletId};
use crate::types::money::{Cents, Currency};

/// An automatic charge of $20 that has been sent once, changed by each of `words`.
fn charge(words: &str) -> Charge {
    let has = |word| words.split(' ').any(|given| given == word);
    let status = words.split(' ').find_map(|word| word.parse().ok());
    Charge {
        id: TopUpId::generate(),
        customer_key: CustomerKey::default(),
        wallet_id: WalletId::generate(),
        payment_method_id: Some("pm_1".into()),
        grant_id: GrantId::generate(),
        status: status.unwrap_or(AttemptStatus::Pending),
        trigger_source: if has("manual") { TriggerSource::Manual } else { TriggerSource::Auto },
        price: Cents::new(2000).unwrap(),
        currency: Currency::USD,
        created_at: DateTime::default(),
        provider_customer_id: Some("cus_1".into()),
        written_at: DateTime::default(),
        sends: 1,
        first_sent_at: Some(DateTime::default()),
        payment_id: has("known").then(|| "pi_1".into()),
        awaits_customer: has("awaiting"),
        is_cancelled: has("cancel"),
        is_open: status.is_none(),
        now: DateTime::default(),
    }
}

fn reason(code: &str) -> FailureReason {
    FailureReason::new(code, "")
}

fn payment(id: &str, state: PaymentState, amount: i64) -> ChargeUpdate {
    ChargeUpdate::Payment(ProviderPayment {
        id: id.into(),
        state,
        reason: (state == PaymentState::Declined).then(|| reason("card_declined")),
        amount: Some(amount),
        ..ProviderPayment::default()
    })
}

fn outcome(words: &str, update: &ChargeUpdate) -> String {
    match next_transition(&charge(words), update) {
        Transition::Ignore => "ignore".into(),
        Transition::Wait { awaits_customer: true, .. } => "await customer".into(),
        Transition::Wait { .. } => "wait".into(),
        Transition::Succeed => "succeed".into(),
        Transition::Fail(reason) => format!("fail {}", reason.code),
        Transition::Refund(reason) => format!("refund {reason}"),
    }
}

#[test]
fn a_payment_moves_its_charge_on() {
    use PaymentState::*;
    for (charge, state, expected) in [
        ("", Untried, "wait"),
        ("", Processing, "wait"),
        ("", NeedsAuthentication, "await customer"),
        ("", AwaitingVerification, "wait"),
        ("manual", AwaitingVerification, "await customer"),
        ("", Declined, "fail card_declined"),
        ("", Cancelled, "fail payment_cancelled"),
        ("", Succeeded, "succeed"),
        ("known awaiting", Cancelled, "fail authentication_required"),
        ("known manual awaiting", Declined, "await customer"),
        ("known manual awaiting", Cancelled, "fail payment_cancelled"),
        ("known cancel", Cancelled, "fail cancelled"),
        ("known cancel", Succeeded, "succeed"),
        ("known failed", Processing, "ignore"),
        ("known failed", Succeeded, "succeed"),
        ("failed", Processing, "wait"),
    ] {
        assert_eq!(outcome(charge, &payment("pi_1", state, 2000)), expected, "{charge}: {state:?}");
    }
}

#[test]
fn nothing_undoes_or_repeats_a_success() {
    use PaymentState::*;
    let states = [Untried, NeedsAuthentication, Processing, Declined, Cancelled, Succeeded];
    let others = [
        ChargeUpdate::Declined(reason("card_declined")),
        ChargeUpdate::NoAnswer(reason("provider_timeout")),
        ChargeUpdate::NoPayment { sends: 1, reason: reason("gone") },
    ];
    for update in states.map(|state| payment("pi_1", state, 2000)).iter().chain(&others) {
        assert_eq!(outcome("known succeeded", update), "ignore");
    }
}

#[test]
fn money_that_is_not_the_price_or_not_the_first_is_to_be_refunded() {
    let paid = |id, amount| payment(id, PaymentState::Succeeded, amount);
    assert_eq!(outcome("", &paid("pi_1", 1999)), "refund wrong_amount");
    assert_eq!(outcome("known succeeded", &paid("pi_2", 2000)), "refund duplicate_payment");
    assert_eq!(outcome("known", &payment("pi_2", PaymentState::Declined, 2000)), "ignore");
}

#[test]
fn a_charge_is_given_up_only_if_it_has_not_been_sent_since() {
    let none = |sends| ChargeUpdate::NoPayment { sends, reason: reason("gone") };
    assert_eq!(outcome("", &none(1)), "fail gone");
    assert_eq!(outcome("", &none(0)), "ignore");
    assert_eq!(outcome("known", &none(1)), "ignore");
    assert_eq!(outcome("", &ChargeUpdate::NoAnswer(reason("provider_timeout"))), "wait");
}

#[test]
fn an_event_about_another_payment_buys_nothing() {
    let event = |id: &str, state| {
        ChargeUpdate::Event(ProviderPayment { id: id.into(), state, ..ProviderPayment::default() })
    };
    assert_eq!(outcome("", &event("pi_2", PaymentState::Succeeded)), "succeed");
    assert_eq!(outcome("known", &event("pi_1", PaymentState::Succeeded)), "succeed");
    assert_eq!(outcome("known", &event("pi_2", PaymentState::Cancelled)), "ignore");
    let outcome = outcome("known", &event("pi_2", PaymentState::Succeeded));
    assert_eq!(outcome, "refund duplicate_payment");
}

#[test]
fn a_payment_is_abandoned_when_its_customer_is_absent_or_out_of_time() {
    use PaymentState::*;
    let settings = Settings::built_in(&[]).unwrap().top_ups;
    for (words, state, hours, expected) in [
        ("", NeedsAuthentication, 0, true),
        ("manual", NeedsAuthentication, 23, false),
        ("manual", Untried, 24, true),
        ("", AwaitingVerification, 719, false),
        ("manual", AwaitingVerification, 719, false),
        ("manual", AwaitingVerification, 720, true),
        ("manual cancel", AwaitingVerification, 0, true),
        ("", Processing, 9999, false),
        ("failed", Declined, 9999, false),
    ] {
        let charge = Charge { now: DateTime::default() + TimeDelta::hours(hours), ..charge(words) };
        assert_eq!(is_abandoned(&charge, state, &settings), expected, "{words} {state:?} {hours}");
    }
}
