//! What a package is worth in each wallet, and retiring one.

use serde_json::{Value, json};

use super::{Shop, record};
use crate::support::column;
use crate::support::http::{Client, Reply};

const THOUSAND: &str = "code=k currency=USD credits=1000 price_cents=1000 price_currency=USD";

/// A shop that sells 1,000 credits for $10, and has a customer `new` with no wallet.
fn selling(extra: &str) -> Shop {
    let shop = Shop::invoicing("0");
    shop.import("packages", &record(&format!("{THOUSAND} {extra}")));
    shop.import("customers", "customer_id\nnew");
    shop
}

fn buy(customer: &Client) -> Reply {
    customer.post("/portal/credit-topups", json!({"creditPackageId": "k"}))
}

fn cents_bought(receipt: &Value) -> &Value {
    &receipt["topup"]["credits"]
}

#[test]
fn a_package_with_a_rate_is_worth_the_same_in_any_wallet() {
    let shop = selling("rate_amount=0.01");
    let (api, acme) = shop.portal();
    shop.text("wallet create acme/dear --rate 99 --priority 2");
    let new = api.as_customer("new");
    assert_eq!([cents_bought(&buy(&new).ok()), cents_bought(&buy(&acme).ok())], [1000, 1000]);
    let wallet = &new.read("/portal/wallet")[0];
    assert_eq!([&wallet["rate_amount"], &wallet["pending_credits"]], ["0.01", "1000"]);
    assert_eq!(new.read("/portal/credit-packages")["data"][0]["rateAmount"], json!(0.01));

    // An edit by a program that knows nothing of rates must not take the rate away.
    let edit = json!({"code": "k", "currency": "USD", "credits": 1000, "price_cents": 900,
        "price_currency": "USD"});
    assert_eq!(api.post("/v1/packages", edit).created()["rate_amount"], "0.01");
}

#[test]
fn without_a_rate_no_wallet_is_created_while_another_rate_is_in_use() {
    let shop = selling("");
    let (api, acme) = shop.portal();
    shop.text("wallet create globex/main --rate 0.01");
    let new = api.as_customer("new");
    buy(&new).blames("creditPackageId");
    let order = json!({"customerId": "new", "creditPackageId": "k"});
    api.post("/v1/credit-topups", order).blames("creditPackageId");
    assert_eq!(new.read("/portal/wallet"), json!([]));

    // Nor does it help to have the wallet created by something else first.
    new.post("/portal/credit-topups", json!({"creditCurrencyId": "USD", "amountCents": 1})).ok();
    buy(&new).blames("creditPackageId");
    let wallet = new.read("/portal/wallet")[0]["id"].as_str().unwrap().to_owned();
    new.post(&format!("/portal/wallet/{wallet}/top_up"), json!({"package_code": "k"}))
        .blames("package_code");

    assert_eq!(cents_bought(&buy(&acme).ok()), 100_000);
    shop.text("wallet terminate globex/main");
    assert_eq!(cents_bought(&buy(&new).ok()), 100_000);
}

#[test]
fn a_terminated_wallets_rate_blocks_nothing() {
    let shop = selling("");
    let (_api, acme) = shop.portal();
    shop.text("wallet create acme/old --rate 2 --priority 2");
    buy(&acme).blames("creditPackageId");
    shop.text("wallet terminate acme/old");
    buy(&acme).ok();
}

#[test]
fn a_retired_package_is_off_sale_until_it_is_restored() {
    let shop = selling("active=true");
    let (api, acme) = shop.portal();
    let bought = buy(&acme.keyed("order-1")).ok();
    assert_eq!(api.send("DELETE", "/v1/packages/k", "").ok()["active"], false);
    shop.import("packages", &record(&format!("{THOUSAND} active=true name=Renamed")));

    buy(&acme).refused(400, "PACKAGE_RETIRED");
    assert!(shop.refused("wallet buy acme/main --package k").contains("retired"));
    assert_eq!(buy(&acme.keyed("order-1")).ok()["topup"]["id"], bought["topup"]["id"]);
    assert_eq!(acme.read("/portal/credit-packages")["data"], json!([]));
    assert!(shop.text("package list").contains("retired"));

    shop.text("package restore k");
    buy(&acme).ok();
    shop.import("packages", &record(&format!("{THOUSAND} retired=yes")));
    assert_eq!(api.read("/v1/packages/k")["active"], false);
}

#[test]
fn a_rule_stops_buying_a_package_that_is_retired() {
    let shop = selling("");
    shop.rule("threshold_credits=1 package_code=k");
    shop.text("package retire k");
    shop.rule("threshold_credits=2 package_code=k").check();
    assert_eq!(column(&shop.top_ups(), "skip_reason"), ["package_retired"]);
}
