//! Rules that count the invoices to come, and the ongoing balance that they go by.

use super::{Shop, record};

const RULE: &str = "threshold_credits=10 credits=50 basis=after_invoices";

fn draft(shop: &Shop, total: &str) {
    shop.text(&format!("invoice create INV-{total} --customer acme --total {total}"));
}

fn ongoing(shop: &Shop, wallet: &str) -> String {
    shop.run(&format!("wallet show acme/{wallet}"))["ongoing_balance"].as_str().unwrap().into()
}

#[test]
fn one_charge_covers_a_draft_before_it_is_settled() {
    let shop = Shop::with_card("pm_visa", "50");
    shop.rule(RULE).check();
    draft(&shop, "479.80");
    assert_eq!(ongoing(&shop, "main"), "-429.8");
    let (api, acme) = shop.portal();
    let wallet = api.read(&format!("/v1/wallets/{}", shop.wallet_id("acme/main")));
    assert_eq!(wallet["ongoing_balance_cents"], "-42980");
    assert_eq!(acme.read("/portal/credit-accounts")["data"][0]["ongoingBalance"], -42980);

    shop.check();
    shop.check();
    shop.text("settle");
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![45_000], "20.2".into()));
    assert_eq!(shop.run("invoice show INV-479.80")["status"], "paid");
    shop.verify();
}

#[test]
fn a_run_lets_the_rule_buy_first_unless_its_job_is_paused() {
    for (is_paused, charged, balance) in [(false, vec![45_000], "20.2"), (true, vec![], "0")] {
        let shop = Shop::with_card("pm_visa", "50");
        shop.rule(RULE);
        if is_paused {
            shop.text("jobs pause threshold_top_ups");
        }
        draft(&shop, "479.80");
        shop.text("settle");
        assert_eq!((shop.stripe.charged(), shop.balance()), (charged, balance.into()));
        shop.verify();
    }
}

#[test]
fn a_draft_waits_up_to_a_week_for_the_charge_that_covers_it() {
    for (payment, status) in [("succeeded", "paid"), ("processing", "finalized")] {
        let shop = Shop::with_card("pm_processing", "50");
        shop.rule(RULE);
        draft(&shop, "479.80");
        assert!(shop.text("settle").contains("1 customers awaiting top up"));
        assert_eq!(shop.run("invoice show INV-479.80")["status"], "draft");
        shop.stripe.set_status(&"pi_1".into(), payment);
        shop.at("7d").sweep();
        shop.text("settle");
        assert_eq!(shop.run("invoice show INV-479.80")["status"], status);
        assert_eq!(shop.sends(), 1);
    }
}

#[test]
fn a_purchase_never_calls_for_the_next_one() {
    for (other, charged) in [(1000, 5000), (700, 35_000)] {
        let shop = Shop::with_card("pm_visa", "0");
        shop.text(&format!("wallet create acme/other --credits {other} --priority 2"));
        shop.rule(RULE);
        draft(&shop, "1000");
        for _ in 0..3 {
            shop.check();
        }
        assert_eq!(shop.stripe.charged(), [charged]);
    }
}

#[test]
fn nothing_is_bought_that_would_expire_before_the_draft_is_due() {
    let shop = Shop::with_card("pm_visa", "50");
    let package = "code=short currency=USD credits=100 price_cents=10000 price_currency=USD";
    shop.import("packages", &record(&format!("{package} valid_days=10")));
    shop.rule("threshold_credits=10 mode=package package_code=short basis=after_invoices");
    shop.text("invoice create I --customer acme --total 430 --finalize-at 2026-12-31T00:00:00Z");
    shop.check();
    shop.at("20d").check();
    assert_eq!(shop.sends(), 0);
    shop.at("21d").check();
    shop.at("30d").text("settle");
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![40_000], "20".into()));
}

#[test]
fn a_draft_beyond_the_wallets_expiry_or_its_next_period_is_not_bought_for() {
    for has_plan in [false, true] {
        let shop = Shop::with_card("pm_visa", "50");
        if has_plan {
            let plan = "customer_id=acme wallet_code=main code=plan interval=monthly credits=500";
            shop.import("interval-rules", &record(&format!("{plan} started_at=2026-12-20")));
        } else {
            shop.text("wallet update acme/main --expiration-at 2026-12-20T00:00:00Z");
        }
        shop.rule(RULE);
        shop.text("invoice create I --customer acme --total 400 --period-end 2027-01-20T00:00:00Z");
        shop.check();
        assert_eq!(shop.sends(), 0);
    }
}

#[test]
fn a_plain_rule_does_not_count_drafts() {
    let shop = Shop::with_card("pm_visa", "50");
    shop.rule("threshold_credits=10 credits=50");
    draft(&shop, "479.80");
    shop.check();
    assert_eq!(shop.sends(), 0);
}

#[test]
fn two_wallets_do_not_both_buy_for_one_shortage() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.text("wallet create acme/promo --credits 30 --priority 1");
    shop.text("wallet create acme/euro --credits 999 --currency EUR");
    shop.text("wallet update acme/main --priority 2");
    shop.text("wallet create acme/second --priority 3");
    for wallet in ["main", "second"] {
        let rule = format!("customer_id=acme wallet_code={wallet} threshold_credits=0 credits=1");
        shop.import("auto-topups", &record(&format!("{rule} basis=after_invoices")));
    }
    draft(&shop, "100");
    assert_eq!(
        ["promo", "euro", "main", "second"].map(|it| ongoing(&shop, it)),
        ["0", "999", "-70", "0"]
    );
    shop.check();
    shop.check();
    let mut charged = shop.stripe.charged();
    charged.sort();
    assert_eq!(charged, [100, 7100]);
}

#[test]
fn a_draft_that_last_periods_credit_will_pay_is_not_bought_for() {
    let mut shop = Shop::with_card("pm_visa", "20");
    shop.set("expiry.grace", "3d");
    shop.text("wallet grant acme/main --credits 100 --expires-at 2026-12-02T00:00:00Z");
    shop.rule(RULE);
    shop.at("30h")
        .text("invoice create LATE --customer acme --total 80 --period-end 2026-12-02T00:00:00Z");
    shop.check();
    assert_eq!((shop.sends(), ongoing(&shop, "main")), (0, "20".into()));

    shop.text("invoice create MORE --customer acme --total 75 --period-end 2026-12-02T00:00:00Z");
    assert_eq!(ongoing(&shop, "main"), "-35");
    shop.text("settle");
    assert_eq!((shop.stripe.charged(), shop.balance()), (vec![5000], "15".into()));
    shop.verify();
}

#[test]
fn open_invoices_count_only_if_runs_pay_them() {
    for (pays_open, charged, balance) in [(true, 45_000, "20.2"), (false, 5000, "50")] {
        let mut shop = Shop::with_card("pm_visa", "50");
        shop.set("settlement.pay_open_invoices", pays_open);
        shop.rule(RULE);
        draft(&shop, "479.80");
        shop.text("invoice finalize INV-479.80");
        for _ in 0..2 {
            shop.text("settle");
            shop.check();
        }
        assert_eq!((shop.stripe.charged(), shop.balance()), (vec![charged], balance.into()));
        shop.verify();
    }
}

#[test]
fn a_bounced_purchase_holds_its_rule_back_until_it_is_paid_again() {
    let shop = Shop::invoicing("0");
    shop.rule("threshold_credits=10 credits=20").check();
    let invoice = shop.top_ups()[0]["invoice_id"].as_str().unwrap().to_owned();
    shop.text(&format!("invoice pay {invoice} --reference cheque"));
    shop.text(&format!("invoice reverse-payment {invoice} --reference cheque"));
    shop.check();
    assert_eq!((shop.top_ups().len(), shop.shown_rule()["state"].take()), (1, "pending".into()));
    shop.text(&format!("invoice pay {invoice} --reference wire"));
    shop.spend(20);
    shop.check();
    assert_eq!(shop.top_ups().len(), 2);
}

#[test]
fn a_purchase_that_is_being_charged_counts_for_another_wallets_rule() {
    let shop = Shop::with_card("pm_processing", "0");
    shop.text("wallet create acme/other --credits 20 --priority 2");
    let rule = format!("customer_id=acme wallet_code=other {RULE}");
    shop.import("auto-topups", &record(&rule));
    shop.buy("--credits 300");
    draft(&shop, "300");
    shop.check();
    assert_eq!(shop.sends(), 1);
}
