//! When a rule fires, what it buys, and what its cap allows.

use super::{Shop, record};
use crate::support::column;

#[test]
fn a_balance_exactly_on_the_threshold_fires_once() {
    let shop = Shop::with_card("pm_visa", "11");
    shop.rule("threshold_credits=10 credits=20").check();
    assert_eq!(shop.sends(), 0);

    shop.spend(1);
    shop.check();
    shop.check();
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![2000], "30".into()));
    assert_eq!(shop.events(), ["succeeded"]);

    let (attempt, request) = (&shop.top_ups()[0], &shop.stripe.requests("create")[0]);
    for (field, expected) in [
        ("trigger_source", "auto"),
        ("credits", "20"),
        ("charge_amount_cents", "2000"),
        ("balance_at_fire", "10"),
        ("threshold_at_fire", "10"),
        ("payment_id", "pi_1"),
    ] {
        assert_eq!(attempt[field], expected, "{field}");
    }
    for (field, expected) in [
        ("currency", "usd"),
        ("customer", "cus_acme"),
        ("payment_method", "pm_visa"),
        ("confirm", "true"),
        ("off_session", "true"),
        ("metadata[top_up_id]", attempt["id"].as_str().unwrap()),
    ] {
        assert_eq!(request.fields[field], expected, "{field}");
    }
    assert_eq!(request.headers["authorization"], "Bearer sk_test_fake");
    assert!(request.headers["stripe-version"].starts_with("2026-"));
    shop.verify();
}

#[test]
fn one_charge_lifts_the_balance_clear_of_the_threshold() {
    for (credits, terms, charged, balance) in [
        ("5", "threshold_credits=100 credits=30", 12000, "125"),
        // Three lots would land exactly on the threshold.
        ("10", "threshold_credits=100 credits=30", 12000, "130"),
        ("5.5", "threshold_credits=6 mode=target target_credits=200", 19450, "200"),
        ("0.004", "threshold_credits=1 target_credits=2", 200, "2"),
        ("0", "threshold_credits=60 mode=package package_code=fifty", 9000, "100"),
    ] {
        let shop = Shop::with_card("pm_visa", credits);
        let package = "code=fifty currency=USD credits=50 price_cents=4500 price_currency=USD";
        shop.import("packages", &record(package));
        shop.rule(terms).check();
        shop.check();
        assert_eq!((shop.stripe.charged(), shop.balance()), (vec![charged], balance.into()));
    }
}

#[test]
fn the_cap_stops_a_third_charge_until_the_customers_month_turns() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.import("customers", "customer_id,timezone\nacme,Asia/Tokyo");
    shop.rule("threshold_credits=0 credits=20 monthly_charge_limit_cents=5000");
    for _ in 0..2 {
        shop.check();
        shop.spend(20);
    }
    shop.check();
    shop.clock("2026-12-31T14:59:59Z");
    shop.check();
    assert_eq!(shop.outcomes(), ["succeeded", "succeeded", "skipped monthly_cap_reached"]);
    assert_eq!(shop.events(), ["succeeded", "succeeded", "skipped"]);
    let rule = shop.shown_rule();
    assert_eq!(rule["month_to_date_charge_cents"], "4000");
    assert_eq!(rule["total_fires_count"], 2);
    assert!(shop.text("wallet show acme/main").contains("40.00 USD of 50.00 USD"));

    shop.clock("2026-12-31T15:00:00Z");
    shop.check();
    assert_eq!(shop.stripe.charged(), [2000, 2000, 2000]);
    shop.verify();
}

#[test]
fn the_cap_takes_as_many_whole_lots_as_fit_and_may_be_reached_exactly() {
    let shop = Shop::with_card("pm_visa", "5");
    shop.text("wallet buy acme/main --credits 1");
    shop.rule("threshold_credits=100 credits=30 monthly_charge_limit_cents=6000").check();
    shop.check();
    assert_eq!(shop.stripe.charged(), [100, 6000]);
    assert_eq!(shop.outcomes()[2], "skipped monthly_cap_reached");
}

#[test]
fn a_target_is_bought_whole_or_skipped_once_a_month() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.rule("threshold_credits=0 target_credits=100 monthly_charge_limit_cents=9999").check();
    shop.at("20d").check();
    shop.at("31d").check();
    assert_eq!(shop.outcomes(), ["skipped monthly_cap_reached"; 2]);
}

#[test]
fn the_cap_counts_money_and_not_credits() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.import("currencies", "slug,unit_price,price_currency\ntokens,0.001,EUR");
    shop.import("wallets", "customer_id,code,currency\nacme,ai,tokens");
    let rule = "customer_id=acme wallet_code=ai threshold_credits=25000 credits=10005 \
                monthly_charge_limit_cents=2500";
    shop.import("auto-topups", &record(rule));
    shop.check();
    shop.check();
    assert_eq!(shop.stripe.charged(), [2001]);
    assert_eq!(shop.stripe.payments()[0]["currency"], "eur");
    assert_eq!(shop.outcomes(), ["succeeded", "skipped monthly_cap_reached"]);
    assert_eq!(shop.top_ups()[0]["credits"], "20010");
}

#[test]
fn free_top_ups_count_at_what_they_would_have_cost() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.rule("threshold_credits=0 credits=20 funding=free monthly_charge_limit_cents=3000")
        .check();
    shop.spend(20);
    shop.check();
    assert_eq!(shop.outcomes(), ["succeeded", "skipped monthly_cap_reached"]);
    assert_eq!(shop.sends(), 0);
    shop.verify();
}

#[test]
fn workers_at_once_make_one_charge_between_them() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.rule("threshold_credits=100 credits=20 monthly_charge_limit_cents=2000");
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| shop.check());
        }
    });
    assert_eq!((shop.stripe.charged(), shop.sends()), (vec![2000], 1));
    shop.verify();
}

#[test]
fn a_pending_top_up_blocks_the_next_however_often_it_is_checked() {
    let shop = Shop::with_card("pm_processing", "0");
    shop.rule("threshold_credits=10 credits=20 monthly_charge_limit_cents=9000");
    for hours in 0..20 {
        shop.at(&format!("{}h", hours * 5)).check();
    }
    assert_eq!((shop.export("topups").len(), shop.sends()), (1, 1));
    let rule = shop.shown_rule();
    assert_eq!(rule["is_pending"], true);
    assert_eq!(rule["month_to_date_charge_cents"], "2000");
    assert_eq!(column(&shop.export("wallets"), "pending_credits"), ["20"]);
}

#[test]
fn amounts_reach_stripe_in_its_own_units() {
    let shop = Shop::with_card("pm_visa", "0");
    let cases = [
        ("JPY", "500", 500, "500"),
        ("KRW", "7000", 7000, "7000"),
        ("ISK", "500", 50000, "500"),
        ("UGX", "5000", 500_000, "5000"),
        ("MGA", "3000.5", 3001, "300100"),
        ("KWD", "5.124", 5130, "5130"),
        ("HUF", "200.5", 20050, "20050"),
    ];
    let wallets: String = cases.iter().map(|(code, ..)| format!("\nacme,{code},{code}")).collect();
    shop.import("wallets", &format!("customer_id,code,currency{wallets}"));
    for (code, credits, _, cents) in cases {
        let receipt = shop.run(&format!("wallet buy acme/{code} --credits {credits}"));
        assert_eq!(receipt["top_up"]["charge_amount_cents"], cents, "{code}");
    }
    assert_eq!(shop.stripe.charged(), cases.map(|(_, _, sent, _)| sent));
}

#[test]
fn a_skip_is_logged_when_its_reason_changes() {
    let mut shop = Shop::invoicing("0");
    shop.import("customers", "customer_id,collection_method\nacme,charge_automatically");
    shop.rule("threshold_credits=0 credits=0.49");
    let twice = |shop: &Shop| (shop.check(), shop.check());
    shop.set("stripe.secret_key", "");
    twice(&shop);
    shop.set("stripe.secret_key", "sk_test_fake");
    twice(&shop);
    shop.change_card("pm_visa");
    twice(&shop);
    let reasons = ["provider_not_configured", "no_payment_method", "below_provider_minimum"];
    assert_eq!(shop.outcomes(), reasons.map(|reason| format!("skipped {reason}")));
    assert_eq!(shop.sends(), 0);
}

#[test]
fn only_an_enabled_rule_of_a_usable_wallet_fires() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.rule("threshold_credits=0 credits=20");
    assert_eq!(shop.run("wallet auto-top-up acme/main disable")["credits"], "20");
    shop.check();
    shop.text("wallet auto-top-up acme/main enable");
    shop.text("wallet freeze acme/main");
    shop.check();
    shop.text("wallet terminate acme/main");
    shop.check();
    assert_eq!(
        (shop.export("topups").len(), shop.shown_rule()["state"].take()),
        (0, "ended".into())
    );
}

#[test]
fn no_card_is_charged_in_the_gap_between_two_free_periods() {
    let shop = Shop::with_card("pm_visa", "0");
    let allowance =
        "customer_id=acme wallet_code=main interval=daily credits=100 expires_with_period=true";
    shop.import("interval-rules", &record(allowance));
    shop.at("1d").rule("threshold_credits=10 credits=20").check();
    shop.at("2d").check();
    assert_eq!((shop.sends(), shop.balance()), (0, "100".into()));
}

#[test]
fn a_rule_waits_while_a_run_is_part_way_through_the_customers_invoices() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.import("invoices", "invoice_number,customer_id,currency,total\nINV-2,acme,USD,5");
    shop.sql("UPDATE draft_invoices SET next_in_run = true");
    shop.rule("threshold_credits=0 credits=20").check();
    assert_eq!(shop.sends(), 0);
    shop.text("settle");
    shop.check();
    assert_eq!(shop.balance(), "20");
    assert_eq!(shop.run("invoice show INV-2")["amount_due_cents"], "500");
}

#[test]
fn the_breaker_holds_charges_back_and_says_so_once() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.set("top_ups.breaker_limit", 2);
    shop.import("wallets", "customer_id,code,currency\nacme,b,USD\nacme,c,USD");
    let rules =
        "customer_id,wallet_code,threshold_credits,credits\nacme,main,0,1\nacme,b,0,1\nacme,c,0,1";
    shop.import("auto-topups", rules);
    shop.check();
    shop.at("59m").check();
    assert_eq!(shop.outcomes(), ["succeeded", "succeeded", "skipped breaker_open"]);
    assert_eq!(shop.events().iter().filter(|event| *event == "breaker_opened").count(), 1);
    shop.at("1h").check();
    assert_eq!(shop.stripe.charged().len(), 3);
}

#[test]
fn the_event_of_a_top_up_that_ends_at_once_shows_it_as_the_feed_does() {
    for (terms, outcome) in [
        ("credits=7.25 funding=free", "succeeded"),
        ("mode=package package_code=fifty funding=free", "succeeded"),
        ("target_credits=30 monthly_charge_limit_cents=1", "skipped monthly_cap_reached"),
    ] {
        let shop = Shop::with_card("pm_visa", "0");
        shop.import(
            "wallets",
            "customer_id,code,currency,credits,rate_amount\nacme,ai,EUR,1.5,3.7",
        );
        let package = "code=fifty currency=EUR credits=50 price_cents=4500 price_currency=USD";
        shop.import("packages", &record(package));
        let rule = format!("customer_id=acme wallet_code=ai threshold_credits=2 {terms}");
        shop.import("auto-topups", &record(&rule));
        shop.check();
        assert_eq!(shop.outcomes(), [outcome]);

        let (mut events, mut shown) = (shop.export("events"), shop.top_ups().remove(0));
        events.retain(|event| event["type"].as_str().unwrap().starts_with("top_up."));
        shown.as_object_mut().unwrap().retain(|name, _| !name.ends_with("_major"));
        assert_eq!(Vec::from_iter(events.iter().map(|event| &event["data"])), [&shown]);
    }
}
