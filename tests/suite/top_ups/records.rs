//! Loading packages and rules, and what `verify` finds in damaged top-ups.

use super::{Shop, record};
use crate::support::stripe::Fault;

const PACKAGE: &str = "code=fifty currency=USD credits=50 price_cents=4500 price_currency=USD";

#[test]
fn a_known_package_or_rule_is_updated_and_the_same_file_changes_nothing() {
    let shop = Shop::with_card("pm_visa", "0");
    let rule = "customer_id=acme wallet_code=main threshold_credits=1 package_code=fifty";
    for (kind, first, second) in [
        ("packages", PACKAGE, PACKAGE.replace("4500", "4000")),
        ("auto-topups", rule, rule.replace("=1 ", "=50 ")),
    ] {
        assert_eq!(shop.import(kind, &record(first))["created"], 1);
        assert_eq!(shop.import(kind, &record(first))["unchanged"], 1);
        assert_eq!(shop.import(kind, &record(&second))["updated"], 1);
    }
    shop.check();
    assert_eq!(shop.stripe.charged(), [8000]);
}

#[test]
fn a_free_rule_never_starts_charging_because_a_column_was_left_out() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.rule("threshold_credits=0 credits=5 funding=free");
    shop.rule("threshold_credits=0 credits=6").check();
    assert_eq!((shop.sends(), shop.balance()), (0, "6".into()));
}

#[test]
fn a_bad_package_or_rule_is_refused_with_its_cause() {
    let shop = Shop::invoicing("0");
    shop.import("currencies", "slug\ntokens");
    shop.import("wallets", "customer_id,code,currency\nacme,ai,tokens");
    shop.import("packages", &record(PACKAGE));
    let refused = |kind: &str, pairs: &str, cause: &str| {
        shop.file("bad.csv", record(pairs));
        let refusal = shop.refused(&format!("import {kind} bad.csv"));
        assert!(refusal.contains(cause), "{pairs}: {refusal}");
    };
    for (good, bad, cause) in [
        ("4500", "0", "above 0"),
        ("credits=50", "credits=0", "above 0"),
        (" currency=USD", " currency=gems", "defined credit currency"),
        ("price_currency=USD", "price_currency=tokens", "ISO 4217"),
        ("credits=50", "credits=50 valid_days=0", "valid_days"),
    ] {
        refused("packages", &PACKAGE.replace(good, bad), cause);
    }
    for (wallet, terms, cause) in [
        ("none", "threshold_credits=1 credits=5", "no wallet"),
        ("main", "threshold_credits=-1 credits=5", "negative"),
        ("main", "threshold_credits=1 credits=0", "above 0"),
        ("main", "threshold_credits=1 credits=5 mode=target", "required in mode target"),
        ("main", "threshold_credits=5 target_credits=5", "above the threshold"),
        ("main", "threshold_credits=1 credits=5 monthly_charge_limit_cents=-1", "negative"),
        ("main", "threshold_credits=1 package_code=none", "no package"),
        ("ai", "threshold_credits=1 package_code=fifty", "holds USD"),
        ("ai", "threshold_credits=1 credits=5", "unit_price"),
        (
            "ai",
            "threshold_credits=1 credits=5 funding=free monthly_charge_limit_cents=1",
            "unit_price",
        ),
    ] {
        refused("auto-topups", &format!("customer_id=acme wallet_code={wallet} {terms}"), cause);
    }
}

#[test]
fn verify_finds_each_kind_of_damage() {
    let attempts = "UPDATE top_up_attempts SET";
    for (damage, finding) in [
        (&*format!("{attempts} status = 'succeeded' WHERE status = 'pending'"), "is pending"),
        (&format!("{attempts} amount = amount + 1"), "its grant of 2000"),
        ("DELETE FROM top_up_attempts WHERE status = 'succeeded'", "disowns it"),
        ("UPDATE charges SET payment_id = NULL", "is succeeded, which its charge"),
        ("UPDATE charges SET next_check_at = NULL", "its charge has ended"),
        (&format!("{attempts} limit_at_fire_cents = 3999"), "past its cap of 3999"),
        ("UPDATE wallets SET wake_at_or_below = NULL", "not its threshold"),
    ] {
        let shop = Shop::with_card("pm_visa", "0");
        shop.rule("threshold_credits=0 credits=20 monthly_charge_limit_cents=4000").check();
        shop.spend(20);
        shop.stripe.fail("create", [Fault::LoseRequest; 2]);
        shop.check();
        shop.at("10m").sweep();
        shop.verify();
        shop.sql(&format!("SET session_replication_role = replica; {damage}"));
        let report = shop.refused("verify");
        assert!(report.contains(finding), "{damage}: {report}");
    }
}
