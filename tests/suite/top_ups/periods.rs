//! Interval rules whose credit is bought.

use super::{Shop, record};
use crate::support::column;

fn daily(shop: &Shop, terms: &str) {
    let rule = format!("customer_id=acme wallet_code=main interval=daily funding=paid {terms}");
    shop.import("interval-rules", &record(&rule));
}

fn run_at(shop: &Shop, time: &str) {
    shop.at(time).text("jobs run interval_top_ups");
}

#[test]
fn each_missed_period_is_charged_once_outside_the_cap() {
    let shop = Shop::with_card("pm_visa", "1");
    daily(&shop, "credits=10");
    shop.rule("threshold_credits=0 credits=5 monthly_charge_limit_cents=0");
    shop.at("3d");
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| shop.text("jobs run interval_top_ups"));
        }
    });
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![1000; 3], "31".into()));
    assert_eq!(column(&shop.top_ups(), "trigger_source"), ["interval"; 3]);
    shop.verify();
}

#[test]
fn a_period_that_has_ended_is_never_charged_for() {
    let shop = Shop::with_card("pm_visa", "0");
    daily(&shop, "credits=10 expires_with_period=true");
    run_at(&shop, "3d 1h");
    assert_eq!(shop.stripe.charged(), [1000]);
    assert_eq!(column(&shop.export("grants"), "expires_at"), ["2026-12-05T00:00:00Z"]);
}

#[test]
fn credit_paid_for_late_lasts_to_the_end_of_that_period() {
    let shop = Shop::invoicing("0");
    daily(&shop, "credits=10 expires_with_period=true");
    run_at(&shop, "1d");
    let invoice = column(&shop.top_ups(), "invoice_id").remove(0);
    shop.at("4d 1h").text(&format!("invoice pay {invoice} --reference wire-1"));
    assert_eq!(column(&shop.export("grants"), "expires_at"), ["2026-12-06T00:00:00Z"]);
    assert_eq!(shop.balance(), "10");
}

#[test]
fn invoices_queue_up_but_a_target_counts_what_is_already_invoiced() {
    for (terms, invoiced) in [("credits=10", vec!["1000"; 3]), ("target_credits=10", vec!["600"])] {
        let shop = Shop::invoicing("4");
        daily(&shop, terms);
        run_at(&shop, "2d");
        run_at(&shop, "3d");
        assert_eq!(column(&shop.export("invoices"), "amount_due_cents"), invoiced);
    }
}

#[test]
fn missed_periods_never_become_a_burst_of_tries_on_a_dead_card() {
    let shop = Shop::with_card("pm_declined", "0");
    daily(&shop, "credits=10");
    for (time, sends) in [("30d", 1), ("30d 1h", 2), ("30d 7h", 3), ("40d", 3)] {
        run_at(&shop, time);
        assert_eq!(shop.sends(), sends, "after {time}");
    }
    assert_eq!(shop.outcomes()[3..], ["skipped suspended"; 37]);
    shop.change_card("pm_visa");
    run_at(&shop, "41d");
    assert_eq!(shop.stripe.charged(), [1000]);
}

#[test]
fn a_period_held_back_by_the_breaker_is_not_lost() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.set("top_ups.breaker_limit", 1);
    daily(&shop, "credits=10");
    run_at(&shop, "2d");
    assert_eq!(shop.balance(), "10");
    run_at(&shop, "2d 1h");
    assert_eq!(shop.balance(), "20");
}

#[test]
fn a_due_period_is_bought_before_a_threshold_whichever_job_comes_first() {
    let shop = Shop::with_card("pm_visa", "0");
    daily(&shop, "credits=100 expires_with_period=true");
    run_at(&shop, "1d");
    shop.rule("threshold_credits=10 credits=50");
    shop.at("2d").text("jobs run check_expired_wallets");
    shop.check();
    run_at(&shop, "2d");
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![10_000; 2], "100".into()));
    shop.verify();
}

#[test]
fn a_period_costs_what_its_credit_did_at_its_start() {
    let shop = Shop::with_card("pm_visa", "0");
    let price = |price| {
        shop.import("currencies", &format!("slug,unit_price,price_currency\nai,{price},USD"))
    };
    price(1);
    shop.import("wallets", "customer_id,code,currency\nacme,ai,ai");
    let rule = "customer_id=acme wallet_code=ai interval=daily funding=paid credits=10";
    shop.import("interval-rules", &record(rule));
    for (time, unit_price) in [("2d 1h", 2), ("3d 1h", 100)] {
        shop.at(time);
        price(unit_price);
    }
    run_at(&shop, "4d");
    assert_eq!(shop.stripe.charged(), [1000, 1000, 2000, 100_000]);
}

#[test]
fn a_target_counts_a_form_only_once_its_money_is_on_the_way() {
    for (status, charged) in [("requires_payment_method", 5000), ("processing", 3000)] {
        let shop = Shop::with_card("pm_visa", "0");
        daily(&shop, "target_credits=50");
        shop.at("23h").text("wallet buy acme/main --credits 20 --force-form");
        shop.stripe.set_status(&"pi_1".into(), status);
        shop.at("23h 10m").sweep();
        run_at(&shop, "1d");
        assert_eq!(shop.stripe.charged(), [charged], "{status}");
        shop.verify();
    }
}
