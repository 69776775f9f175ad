//! Slow, frozen and killed workers, and what the database refuses by itself.

use std::process::{Child, Stdio};

use super::Shop;
use super::sweeper::{after, assert_charged_and_granted_once};
use crate::support::eventually;
use crate::support::stripe::Fault;

/// A worker whose charge the provider is sitting on.
fn stalled(shop: &Shop, charged: bool) -> Child {
    shop.stripe.fail("create", [Fault::Stall { charged }]);
    shop.rule("threshold_credits=10 credits=20");
    let worker = shop.command("jobs run threshold_top_ups").stdout(Stdio::null()).spawn().unwrap();
    eventually("the charge to arrive", || shop.stripe.stalled().pop());
    worker
}

#[test]
fn a_slow_charge_that_succeeds_is_billed_once() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.set("stripe.timeout", "2s");
    assert!(stalled(&shop, true).wait().unwrap().success());
    shop.set("stripe.timeout", "30s");
    shop.check();
    assert_eq!(shop.outcomes(), ["pending provider_timeout"]);
    shop.at("10m").sweep();
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_call_holds_no_lock_and_a_sweeper_may_overtake_it() {
    let shop = Shop::with_card("pm_visa", "0");
    let mut worker = stalled(&shop, true);
    shop.import("invoices", "invoice_number,customer_id,currency,total\nINV-1,acme,USD,5");
    shop.text("settle");
    assert_eq!(shop.run("invoice show INV-1")["status"], "finalized");
    shop.at("10m").sweep();
    assert_eq!(shop.stripe.stalled().len(), 1);

    shop.stripe.release();
    assert!(worker.wait().unwrap().success());
    assert_charged_and_granted_once(&shop);
    assert_eq!(shop.events(), ["succeeded"]);
}

#[test]
fn a_worker_killed_before_or_after_the_charge_loses_nothing() {
    for charged in [false, true] {
        let shop = Shop::with_card("pm_visa", "0");
        let mut worker = stalled(&shop, charged);
        worker.kill().unwrap();
        worker.wait().unwrap();
        shop.check();
        assert_eq!(shop.sends(), 1);
        shop.at("10m").sweep();
        assert_charged_and_granted_once(&shop);
    }
}

#[test]
fn a_charge_that_was_given_up_still_counts_when_its_money_arrives() {
    let shop = Shop::with_card("pm_visa", "0");
    let mut worker = stalled(&shop, false);
    shop.text("wallet auto-top-up acme/main disable");
    shop.at("30h").sweep();
    assert_eq!(shop.outcomes(), ["failed not_found_at_provider"]);
    shop.stripe.release();
    worker.wait().unwrap();
    assert_eq!(shop.events(), ["failed", "succeeded"]);
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_worker_that_wakes_after_its_key_is_forgotten_does_not_send_again() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.stripe.fail("create", [Fault::StallThenAnswer(429)]);
    let mut worker = stalled(&shop, false);
    shop.stripe.clear_faults();
    shop.at("10m").sweep();
    shop.at("30h").stripe.forget_keys();
    shop.stripe.release();
    assert!(worker.wait().unwrap().success());
    assert_eq!(shop.sends(), 2);
    assert_charged_and_granted_once(&shop);
}

#[test]
fn a_second_payment_for_one_top_up_is_flagged_and_grants_nothing() {
    let shop = Shop::with_card("pm_visa", "0");
    let mut worker = stalled(&shop, false);
    shop.at("10m").sweep();
    shop.stripe.forget_keys();
    shop.stripe.release();
    worker.wait().unwrap();
    assert_eq!((shop.stripe.charged().len(), shop.balance()), (2, "20".into()));
    assert_eq!(shop.events(), ["succeeded", "refund_needed"]);
}

#[test]
fn charges_run_side_by_side_within_their_bound_and_unsent_ones_can_be_withdrawn() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.set("top_ups.concurrency", 2);
    shop.import("wallets", "customer_id,code,currency\nacme,b,USD\nacme,c,USD");
    shop.import(
        "auto-topups",
        "customer_id,wallet_code,threshold_credits,credits\nacme,b,0,1\nacme,c,0,1",
    );
    shop.stripe.fail("create", [Fault::Stall { charged: true }; 2]);
    let mut worker = stalled(&shop, true);
    eventually("two charges at once", || (shop.stripe.stalled().len() == 2).then_some(()));
    shop.change_card("pm_other");
    shop.stripe.release();
    worker.wait().unwrap();
    assert_eq!(shop.outcomes(), ["succeeded", "succeeded", "failed withdrawn"]);
    assert_eq!(shop.sends(), 2);
}

#[test]
fn a_sandbox_refuses_a_live_key() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.rule("threshold_credits=10 credits=20");
    shop.set("stripe.secret_key", "sk_live_hunter2");
    assert!(shop.refused("jobs run threshold_top_ups").contains("must be https"));
    let url = shop.stripe.url().replace("http:", "https:");
    shop.set("stripe.base_url", url);
    let refusal = shop.refused("jobs run threshold_top_ups");
    assert!(refusal.contains("live key") && !refusal.contains("hunter2"), "{refusal}");
    assert_eq!(shop.sql("SELECT count(*) FROM top_up_attempts"), ["0"]);
}

#[test]
fn a_resend_window_longer_than_a_keys_life_is_refused() {
    let refusal = Shop::invoicing("0").refused("--set top_ups.resend_window=24h clock show");
    assert!(refusal.contains("top_ups.resend_window"), "{refusal}");
}

#[test]
fn the_database_itself_keeps_the_promises() {
    let shop = after(Fault::LoseReply);
    shop.text("wallet top-up acme/main --credits 1");
    let refused = |statement: &str, cause: &str| {
        let error = shop.try_sql(statement).unwrap_err().to_string();
        assert!(error.contains(cause), "{statement}: {error}");
    };
    refused(
        "INSERT INTO top_up_attempts (id, wallet_id, customer_key, created_at, status,
             trigger_source, funding_method, amount, charge_amount_cents, charge_currency,
             balance_at_fire, grant_id)
         SELECT gen_random_uuid(), wallet_id, customer_key, now(), 'pending', 'auto',
                'send_invoice', 1, 1, 'USD', 0, id FROM grants WHERE status = 'open'",
        "one_automatic_top_up_in_flight",
    );
    refused("UPDATE charges SET provider_key = 'other'", "refused");
    refused("UPDATE top_up_attempts SET charge_amount_cents = 1", "refused");
    shop.at("10m").sweep();
    refused("UPDATE top_up_attempts SET status = 'failed', error_code = 'late'", "refused");
    refused("DELETE FROM top_up_attempts", "refused");
}
