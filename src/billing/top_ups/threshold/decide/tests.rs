use std::collections::HashMap;

use chrono::TimeDelta;

use super::*;
use crate::billing::customers::CollectionMethod;
use crate::billing::ledger::Funding;
use crate::billing::top_ups::{Basis, Mode};
use crate::types::ids::{CustomerKey, Id, WalletId};
use crate::types::money::{Cents, Currency, Rate};

/// A case's `name=cents` pairs and bare words.
struct Case<'a>(HashMap<&'a str, i64>);

impl<'a> Case<'a> {
    fn parse(text: &'a str) -> Self {
        let pairs = text.split(' ').map(|word| word.split_once('=').unwrap_or((word, "0")));
        Self(pairs.map(|(name, number)| (name, number.parse().unwrap())).collect())
    }

    fn has(&self, word: &str) -> bool {
        self.0.contains_key(word)
    }

    fn cents(&self, name: &str) -> Option<Cents> {
        self.0.get(name).map(|cents| Cents::new(*cents).unwrap())
    }

    fn value(&self, name: &str) -> Option<Value> {
        self.cents(name).map(Value::from)
    }

    fn rule(&self) -> ThresholdRule {
        ThresholdRule {
            wallet_id: WalletId::generate(),
            customer_key: CustomerKey::default(),
            enabled: !self.has("disabled"),
            locked: false,
            basis: Basis::Balance,
            mode: if self.has("target") { Mode::Target } else { Mode::Amount },
            threshold: self.value("threshold").unwrap_or_default(),
            amount: self.value("amount"),
            target: self.value("target"),
            package_code: None,
            monthly_charge_limit_cents: self.cents("cap"),
            funding: if self.has("free") { Funding::Free } else { Funding::Paid },
        }
    }

    fn customer(&self) -> Customer {
        Customer {
            key: CustomerKey::default(),
            customer_id: "acme".into(),
            name: None,
            timezone: "UTC".parse().unwrap(),
            collection_method: if self.has("invoiced") {
                CollectionMethod::SendInvoice
            } else {
                CollectionMethod::ChargeAutomatically
            },
            provider_customer_id: Some("cus_1".into()),
            payment_method_id: (!self.has("no_card")).then(|| "pm_1".into()),
            created_at: DateTime::default(),
            updated_at: DateTime::default(),
        }
    }

    /// Whatever went wrong last did so at the epoch.
    fn history(&self) -> AttemptHistory {
        AttemptHistory {
            pending: self.value("pending").unwrap_or_default(),
            declines: self.0.get("declines").map_or(0, |count| *count as usize),
            has_open_purchase: self.has("purchase"),
            has_reversal: self.has("reversal"),
            is_card_blocked: self.has("blocked"),
            provider_errors: self.0.get("errors").map_or(0, |count| *count as usize),
            last_error_at: Some(DateTime::default()),
            last_declined_at: Some(DateTime::default()),
            spent: Vec::from_iter(self.cents("spent").map(|cents| (Currency::USD, cents))),
            ..AttemptHistory::default()
        }
    }

    fn settings(&self) -> Settings {
        let key = if self.has("no_key") { "" } else { "sk_test_1" };
        Settings::built_in(&[("stripe.secret_key".into(), key.into())]).unwrap()
    }
}

#[track_caller]
fn assert_decisions(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let case = Case::parse(text);
        let context = RuleContext {
            customer: &case.customer(),
            denomination: &Denomination { currency: Currency::USD, rate: Rate::ONE },
            balance: case.value("balance").unwrap_or_default(),
            history: &case.history(),
            limits: PurchaseLimits { min: case.cents("min"), max: case.cents("max") },
            now: DateTime::default() + TimeDelta::minutes(*case.0.get("minutes").unwrap_or(&0)),
        };
        let decision = match decide(&case.rule(), &context, &Catalog::default(), &case.settings()) {
            Decision::Wait => "wait".into(),
            Decision::Skip(order, reason) => format!("skip {} {reason}", order.quote.price),
            Decision::Fire(order) => format!("fire {}", order.quote.price),
        };
        assert_eq!(decision, *expected, "{text}");
    }
}

#[test]
fn one_top_up_clears_the_threshold() {
    assert_decisions(&[
        ("threshold=1000 amount=2000 balance=1001", "wait"),
        ("threshold=1000 amount=2000 balance=1000", "fire 2000"),
        ("threshold=10000 amount=3000 balance=1000", "fire 12000"),
        ("threshold=600 target=20000 balance=550", "fire 19450"),
        ("amount=2000 disabled", "wait"),
        ("amount=2000 pending=1", "wait"),
        ("amount=2000 purchase", "wait"),
        ("amount=2000 reversal invoiced", "wait"),
        ("amount=2000 reversal free", "fire 2000"),
        ("threshold=1000 amount=5000 balance=-42980", "fire 45000"),
    ]);
}

#[test]
fn the_cap_takes_whole_lots_and_a_whole_target() {
    assert_decisions(&[
        ("threshold=10000 amount=3000 cap=7000", "fire 6000"),
        ("amount=2000 cap=4000 spent=2000", "fire 2000"),
        ("amount=2000 cap=4000 spent=2001", "skip 2000 monthly_cap_reached"),
        ("amount=2000 cap=0 free", "skip 2000 monthly_cap_reached"),
        ("target=10000 cap=9999", "skip 10000 monthly_cap_reached"),
    ]);
}

#[test]
fn declines_hold_back_only_the_card() {
    assert_decisions(&[
        ("amount=2000 declines=1 minutes=59", "wait"),
        ("amount=2000 declines=1 minutes=60", "fire 2000"),
        ("amount=2000 declines=2 minutes=359", "wait"),
        ("amount=2000 declines=3 minutes=999999", "wait"),
        ("amount=2000 blocked minutes=999999", "wait"),
        ("amount=2000 declines=3 invoiced", "fire 2000"),
        ("amount=2000 declines=3 free", "fire 2000"),
    ]);
}

#[test]
fn a_charge_that_cannot_be_made_is_skipped() {
    assert_decisions(&[
        ("amount=2000 no_key", "skip 2000 provider_not_configured"),
        ("amount=2000 no_card", "skip 2000 no_payment_method"),
        ("amount=1000000000000", "skip 1000000000000 amount_too_large"),
        ("amount=49", "skip 49 below_provider_minimum"),
        ("amount=49 no_key no_card invoiced", "fire 49"),
    ]);
}

#[test]
fn our_own_mistakes_back_off_and_never_suspend() {
    assert_decisions(&[
        ("amount=2000 errors=1 minutes=9", "wait"),
        ("amount=2000 errors=1 minutes=10", "fire 2000"),
        ("amount=2000 errors=2 minutes=29", "wait"),
        ("amount=2000 errors=99 minutes=179", "wait"),
        ("amount=2000 errors=99 minutes=180", "fire 2000"),
    ]);
}

#[test]
fn a_price_outside_the_wallets_limits_is_skipped_whole() {
    assert_decisions(&[
        ("amount=2000 min=2000 max=2000", "fire 2000"),
        ("amount=2000 min=2001", "skip 2000 below_minimum_purchase"),
        ("amount=2000 threshold=2000 max=3999", "skip 4000 above_maximum_purchase"),
        ("target=9000 max=5000 invoiced", "skip 9000 above_maximum_purchase"),
        ("target=9000 max=5000 free", "fire 9000"),
    ]);
}
