//! The books of credit that Drawdown sells: by card, on invoices and by period, and when the money
//! goes back.

use crate::top_ups::Shop;
use crate::top_ups::reversals::tell;

/// A package of 100 credits for $90, or for €80.
fn with_packages(shop: Shop) -> Shop {
    shop.import(
        "packages",
        "code,currency,credits,price_cents,price_currency\nusd,USD,100,9000,USD\neur,USD,100,8000,EUR",
    );
    shop
}

/// Sells the package on an invoice of its own, which is then open.
fn invoiced() -> Shop {
    let shop = with_packages(Shop::invoicing("0"));
    shop.buy("--package usd");
    shop.play("invoice create SALE --customer acme --total 0\nsettle");
    shop
}

#[test]
fn a_dispute_leaves_through_cash_and_comes_back_if_it_is_won() {
    let shop = with_packages(Shop::with_card("pm_visa", "0"));
    shop.buy("--package usd");
    shop.spend(10);
    let ((api, _), opened) = (shop.portal(), shop.stripe.dispute("pi_1"));
    shop.clock("2027-01-05");
    tell(&api, "charge.dispute.created", &opened);
    shop.clock("2027-02-05");
    tell(&api, "charge.dispute.closed", &shop.stripe.decide(&opened, "won"));
    let line = |lines: &str| [format!("Refunds and disputes USD: {lines}")];
    assert_eq!(shop.journal("2027-01"), line("deferred revenue 8100, cash -8100"));
    assert_eq!(shop.journal("2027-02"), line("cash 8100, deferred revenue -8100"));
    shop.check_reports();
}

#[test]
fn a_card_purchase_and_its_refund_go_through_cash() {
    let shop = with_packages(Shop::with_card("pm_visa", "0"));
    let id = shop.buy("--package usd");
    shop.spend(10);
    shop.clock("2027-01-05");
    assert_eq!(shop.run(&format!("top-up refund {id} --credits 40"))["amount_cents"], "3600");
    assert_eq!(
        shop.journal("2026-12"),
        [
            "Credit bought by card USD: cash 9000, deferred revenue -9000",
            "Usage USD: deferred revenue 900, revenue -900",
        ]
    );
    assert_eq!(
        shop.journal("2027-01"),
        ["Refunds and disputes USD: deferred revenue 3600, cash -3600"]
    );
    assert_eq!(
        shop.roll_forward("--month 2027-01"),
        [
            "USD face opening=9000 refunded=4000 closing=5000",
            "USD cost opening=8100 refunded=3600 closing=4500"
        ]
    );
    shop.check_reports();
}

#[test]
fn invoiced_credit_is_owed_only_while_its_invoice_is_paid() {
    let shop = invoiced();
    shop.play(
        "clock set 2027-01-05
         invoice pay SALE --reference cheque
         wallet debit acme/main --credits 10
         clock set 2027-02-05
         invoice reverse-payment SALE --reference cheque
         clock set 2027-03-05
         invoice pay SALE --reference wire",
    );
    assert_eq!(shop.roll_forward("--month 2026-12"), ["USD face", "USD cost"]);
    assert_eq!(
        shop.journal("2027-01")[0],
        "Credit bought on invoices USD: receivables 9000, deferred revenue -9000"
    );
    assert_eq!(
        shop.journal("2027-02"),
        ["Payments reversed USD: deferred revenue 8100, receivables -8100"]
    );
    assert_eq!(
        shop.journal("2027-03"),
        ["Payments reversed USD: receivables 8100, deferred revenue -8100"]
    );
    shop.check_reports();
}

#[test]
fn a_payment_for_a_wallet_that_has_ended_is_owed_back_and_is_no_breakage() {
    let shop = invoiced();
    shop.play("wallet terminate acme/main\ninvoice pay SALE --reference cheque");
    assert_eq!(
        shop.journal("2026-12")[1],
        "Payments owed back USD: deferred revenue 9000, refunds due -9000"
    );
    assert_eq!(shop.roll_forward("--month 2026-12")[1], "USD cost added=9000 refunded=9000");

    let december = shop.journal("2026-12");
    shop.play("clock set 2027-01-05\ninvoice reverse-payment SALE --reference cheque");
    assert_eq!(shop.journal("2026-12"), december);
    assert_eq!(
        shop.journal("2027-01"),
        [
            "Payments owed back USD: refunds due 9000, deferred revenue -9000",
            "Payments reversed USD: deferred revenue 9000, receivables -9000",
        ]
    );
    shop.play("clock set 2027-02-05\ninvoice pay SALE --reference wire");
    assert_eq!(shop.journal("2027-02")[0], december[1]);
    shop.check_reports();
}

#[test]
fn a_bounce_takes_a_voided_grants_credit_from_where_the_void_put_it() {
    let shop = invoiced();
    shop.text("invoice pay SALE --reference cheque");
    shop.text(&format!("wallet void-grant {}", shop.export("grants")[0]["id"]));
    shop.play("clock set 2027-01-05\ninvoice reverse-payment SALE --reference cheque");
    assert_eq!(shop.roll_forward("--month 2027-01")[1], "USD cost refunded=9000 adjusted=-9000");
    shop.check_reports();
}

#[test]
fn what_was_written_off_is_no_part_of_a_price() {
    let shop = invoiced();
    shop.play("invoice pay SALE --reference part --amount-cents 1000\ninvoice write-off SALE --reference rest");
    let refund = shop.run(&format!("top-up refund {} --credits 50", shop.top_ups()[0]["id"]));
    assert_eq!(refund["amount_cents"], "500");
    assert_eq!(
        shop.roll_forward("--month 2026-12")[1],
        "USD cost added=1000 refunded=500 closing=500"
    );
    shop.check_reports();
}

#[test]
fn a_purchase_that_is_paid_again_costs_what_was_paid_in_the_end() {
    let shop = invoiced();
    shop.play(
        "invoice pay SALE --reference part --amount-cents 1000
         invoice write-off SALE --reference rest
         wallet debit acme/main --credits 10
         invoice reverse-payment SALE --reference rest
         invoice pay SALE --reference wire",
    );
    assert_eq!(
        shop.roll_forward("--month 2026-12")[1],
        "USD cost added=1000 consumed=100 refunded=-8000 closing=8900"
    );
    shop.check_reports();
    shop.play(
        "invoice reverse-payment SALE --reference wire\ninvoice write-off SALE --reference again",
    );
    assert_eq!(
        shop.roll_forward("--month 2026-12")[1],
        "USD cost added=1000 consumed=100 closing=900"
    );
    shop.check_reports();
}

#[test]
fn a_paid_periods_cost_rolls_over_and_back() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.set("expiry.grace", "5d").import(
        "interval-rules",
        "customer_id,wallet_code,interval,credits,started_at,ends_at,funding,expires_with_period,rollover_max_credits
         acme,main,monthly,100,2027-01-01,2027-02-15,paid,yes,20",
    );
    shop.play(
        "clock set 2027-01-01
         jobs run interval_top_ups
         clock set 2027-02-02
         invoice create LATE --customer acme --total 90 --period-end 2027-02-01
         settle",
    );
    assert_eq!(
        shop.roll_forward("--month 2027-01")[1],
        "USD cost added=10000 expired=8000 closing=2000"
    );
    assert_eq!(
        shop.roll_forward("--month 2027-02")[1],
        "USD cost opening=2000 consumed=9000 expired=-8000 closing=1000"
    );
    assert_eq!(shop.run("invoice show LATE")["prepaid_bought_cents"], "9000");
    shop.check_reports();
}

#[test]
fn credit_bought_in_another_currency_balances_in_each() {
    let shop = with_packages(Shop::with_card("pm_visa", "5"));
    shop.buy("--package eur");
    shop.play("invoice create A --customer acme --total 55\nsettle");
    let mut entries = shop.journal("2026-12");
    entries.sort();
    assert_eq!(
        entries,
        [
            "Credit bought by card EUR: cash 8000, deferred revenue -8000",
            "Invoices settled EUR: deferred revenue 4000, currency exchange -4000",
            "Invoices settled USD: promotional discounts 500, currency exchange 5000, receivables -5500",
        ]
    );
    shop.check_reports();
}

#[test]
fn a_free_top_up_has_no_cost() {
    let shop = Shop::invoicing("0");
    shop.rule("threshold_credits=5 credits=20 funding=free").check();
    assert_eq!(
        shop.roll_forward("--month 2026-12"),
        ["USD face added=2000 closing=2000", "USD cost"]
    );
    assert_eq!(shop.journal("2026-12"), [""; 0]);
}
