//! The least and the most that one top-up may cost: the wallet's limits, and Stripe's.

use serde_json::json;

use super::{Shop, record};

#[test]
fn a_purchase_must_be_within_the_wallets_limits_or_else_the_settings() {
    let mut shop = Shop::with_card("pm_visa", "0");
    shop.set("top_ups.paid_top_up_min_amount_cents", 500);
    shop.set("top_ups.paid_top_up_max_amount_cents", 100_000);
    let buy = |credits| format!("wallet buy acme/main --credits {credits}");
    assert!(shop.refused(&buy("900000")).contains("at most 1,000.00 USD"));
    assert!(shop.refused(&buy("4.99")).contains("at least 5.00 USD"));
    shop.text(&buy("5"));

    shop.text("wallet update acme/main --paid-top-up-max-amount-cents 200000");
    shop.text(&buy("2000"));
    assert!(shop.refused(&buy("2000.01")).contains("at most 2,000.00 USD"));
    shop.text("wallet update acme/main --no-paid-top-up-limits");
    shop.refused(&buy("2000"));
    shop.text("wallet top-up acme/main --credits 5000");
    assert_eq!((shop.stripe.charged(), shop.top_ups().len()), (vec![500, 200_000], 2));
}

#[test]
fn limits_bind_rules_and_periods_on_a_card_and_on_an_invoice() {
    for shop in [Shop::with_card("pm_visa", "0"), Shop::invoicing("0")] {
        let wallet = "customer_id=acme code=held currency=USD \
                      paid_top_up_min_amount_cents=1000 paid_top_up_max_amount_cents=5000";
        shop.import("wallets", &record(wallet));
        assert_eq!(shop.import("wallets", &record(wallet))["unchanged"], 1);
        let rule = |kind, terms| {
            shop.import(kind, &record(&format!("customer_id=acme wallet_code=held {terms}")))
        };
        rule("auto-topups", "threshold_credits=60 credits=20");
        shop.check();
        rule("interval-rules", "interval=daily credits=9 funding=paid");
        shop.at("1d").text("jobs run interval_top_ups");
        assert_eq!(
            shop.outcomes(),
            ["skipped above_maximum_purchase", "skipped below_minimum_purchase"]
        );
    }
}

#[test]
fn limits_are_set_through_the_api_and_bind_the_portal() {
    let shop = Shop::invoicing("50");
    let (api, acme) = shop.portal();
    let wallet = format!("/v1/wallets/{}", shop.wallet_id("acme/main"));
    let (min, max) = ("paid_top_up_min_amount_cents", "paid_top_up_max_amount_cents");
    assert_eq!(api.put(&wallet, json!({min: 1000, max: 5000})).ok()[max], "5000");
    api.put(&wallet, json!({max: 999})).blames(max);
    api.put(&wallet, json!({min: -1})).blames(min);
    api.post("/v1/wallets", json!({"customer_id": "acme", max: 0})).blames(max);

    let order = json!({"creditCurrencyId": "USD", "amountCents": 5001});
    acme.post("/portal/credit-topups", order.clone()).refused(400, "ABOVE_MAXIMUM_PURCHASE");
    acme.put("/portal/credit-auto-topups/USD", json!({"threshold": 0, "topupAmount": 999}))
        .refused(400, "BELOW_MINIMUM_PURCHASE");
    assert_eq!(api.put(&wallet, json!({max: null})).ok()[min], "1000");
    acme.post("/portal/credit-topups", order).ok();
}

#[test]
fn nothing_outside_stripes_own_limits_is_sent() {
    let shop = Shop::with_card("pm_visa", "0");
    for (currency, credits, cause) in [
        ("KRW", "49", "no less than 50 KRW"),
        ("ZAR", "0.49", "no less than 0.50 ZAR"),
        ("EUR", "10000000000", "no more than 9,999,999,999.99 EUR"),
        ("ISK", "10000000000", "no more than 9,999,999,999 ISK"),
    ] {
        shop.text(&format!("wallet create acme/{currency} --currency {currency}"));
        let refusal = shop.refused(&format!("wallet buy acme/{currency} --credits {credits}"));
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(shop.sends(), 0);
}

#[test]
fn a_move_to_another_time_zone_gives_no_month_a_second_cap() {
    const LA: &str = "America/Los_Angeles";
    // Each case moves at 02:00 UTC on 1 February, which is still January in Los Angeles.
    for (from, to, charges_before_moving) in
        [("UTC", LA, true), ("UTC", LA, false), (LA, "UTC", true), (LA, "Asia/Tokyo", false)]
    {
        let shop = Shop::with_card("pm_visa", "0");
        let move_to =
            |zone| shop.import("customers", &format!("customer_id,timezone\nacme,{zone}"));
        let check_at = |time| {
            shop.clock(time);
            shop.check();
        };
        move_to(from);
        shop.rule("threshold_credits=1000 credits=50 monthly_charge_limit_cents=5000");
        check_at("2027-01-15T00:00:00Z");
        if charges_before_moving {
            check_at("2027-02-01T01:00:00Z");
        }
        shop.clock("2027-02-01T02:00:00Z");
        move_to(to);
        for time in ["2027-02-01T02:00:00Z", "2027-02-01T09:00:00Z", "2027-02-28T12:00:00Z"] {
            check_at(time);
        }
        assert_eq!(shop.stripe.charged(), [5000, 5000], "{from} to {to}");
        assert_eq!(shop.shown_rule()["month_to_date_charge_cents"], "5000");
        shop.verify();
    }
}
