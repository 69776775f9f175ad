//! A daemon answers a falling balance by itself. Every schedule is off here.

use nix::sys::signal::Signal;

use super::{Shop, record};
use crate::support::eventually;
use crate::support::stripe::Fault;

fn await_idle(shop: &Shop, top_ups: usize) {
    let idle = "SELECT count(*) FROM top_up_attempts WHERE status = 'succeeded'
                HAVING NOT EXISTS (SELECT FROM wallet_wakeups)";
    eventually("the top-up", || (shop.sql(idle) == [top_ups.to_string()]).then_some(()));
}

#[test]
fn a_debit_a_hold_a_settlement_and_an_expiry_each_wake_the_rule() {
    let mut shop = Shop::with_card("pm_visa", "20");
    shop.set("top_ups.poll_interval", "20ms");
    shop.rule("threshold_credits=5 credits=20");
    let daemon = shop.daemon();
    await_idle(&shop, 0);

    shop.spend(20);
    await_idle(&shop, 1);
    shop.text("wallet hold acme/main --credits 20");
    await_idle(&shop, 2);
    shop.import("invoices", &record("invoice_number=INV-1 customer_id=acme currency=USD total=20"));
    shop.text("settle");
    await_idle(&shop, 3);
    shop.text("wallet grant acme/main --credits 9 --priority 99 --expires-at 2026-12-01T00:01:00Z");
    shop.spend(20);
    shop.at("1m").text("jobs run check_expired_wallets");
    await_idle(&shop, 4);

    daemon.stop();
    assert_eq!(shop.stripe.charged(), [2000; 4]);
    shop.verify();
}

#[test]
fn a_slow_charge_holds_up_no_other_and_a_shutdown_lets_it_finish() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.import("wallets", "customer_id,code,currency\nacme,b,USD");
    shop.stripe.fail("create", [Fault::Stall { charged: true }]);
    shop.rule("threshold_credits=5 credits=20");
    let mut daemon = shop.daemon();
    eventually("the slow charge", || shop.stripe.stalled().pop());
    let rule = "customer_id=acme wallet_code=b threshold_credits=5 credits=30";
    shop.import("auto-topups", &record(rule));
    await_idle(&shop, 1);

    daemon.signal(Signal::SIGTERM);
    shop.stripe.release();
    assert!(daemon.exit_status().success());
    assert_eq!(shop.outcomes(), ["succeeded"; 2]);
}

#[test]
fn pausing_the_job_also_stops_prompt_checks() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.set("top_ups.poll_interval", "10ms");
    shop.text("jobs pause threshold_top_ups");
    shop.rule("threshold_credits=5 credits=20");
    let _daemon = shop.daemon();
    shop.text("enqueue check_expired_wallets --wait");
    assert!(shop.top_ups().is_empty());
    shop.text("jobs resume threshold_top_ups");
    await_idle(&shop, 1);
}
