//! Customers who toggle, edit, buy and repeat at random, and an operator who acts around them.
//!
//! Each keeps a record of what it asked for, which every top-up must be traced to in the end.

use std::collections::{BTreeMap, BTreeSet};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::{SEED, is_capped};
use crate::support::http::{Client, Reply};
use crate::support::stripe::sign;
use crate::top_ups::Shop;

const CALLERS: usize = 16;
const STEPS_PER_ROUND: usize = 6;
const RULE: &str = "/portal/credit-auto-topups/USD";
/// No purchase costs whole dollars, which is how its payment is told from a rule's.
const PACKAGE_CENTS: i64 = 1001;

pub struct Callers {
    random: StdRng,
    operator: Client,
    all: Vec<Caller>,
    repeats: usize,
}

#[derive(Default)]
struct Caller {
    number: usize,
    /// While the rule is off: the automatic top-ups that had been started before.
    off_since: Option<BTreeSet<String>>,
    /// The amounts that the customer has given the rule.
    amounts: Vec<i64>,
    purchases: Vec<Purchase>,
    gifts: i64,
}

struct Purchase {
    is_by_operator: bool,
    order: Value,
    cents: i64,
}

impl Callers {
    pub fn new(shop: &Shop, api: &Client) -> Self {
        let header = "code,currency,credits,rate_amount,price_cents,price_currency";
        shop.import(
            "packages",
            &format!("{header}\nk,USD,{PACKAGE_CENTS},0.01,{PACKAGE_CENTS},USD"),
        );
        let all = (0..CALLERS).map(|number| Caller { number, ..Caller::default() }).collect();
        Self { random: StdRng::seed_from_u64(SEED), operator: api.clone(), all, repeats: 0 }
    }

    /// One round, under a new API key of the same name.
    pub fn act(&mut self, shop: &Shop) {
        self.operator = self.operator.using(&shop.api_key("tests"));
        let (operator, random) = (&self.operator, &mut self.random);
        for caller in &mut self.all {
            let portal = operator.as_customer(&caller.number.to_string());
            for _ in 0..STEPS_PER_ROUND {
                match random.random_range(0..20) {
                    0..4 => caller.turn_off(&portal),
                    4..8 => caller.edit(&portal, random.random_range(2..5) * 1000),
                    roll @ 8..12 => caller.buy(shop, operator, &portal, roll),
                    12..16 if !caller.purchases.is_empty() => {
                        caller.send(
                            operator,
                            &portal,
                            random.random_range(0..caller.purchases.len()),
                        );
                        self.repeats += 1;
                    }
                    16 => caller.get_a_wallet_that_comes_first(operator),
                    _ => forge_events(shop, operator, random.random_range(0..3)),
                }
            }
        }
    }

    pub fn turn_everything_off(&mut self) {
        for caller in &mut self.all {
            caller.turn_off(&self.operator.as_customer(&caller.number.to_string()));
        }
    }

    /// In cents, by customer.
    pub fn gifts(&self) -> BTreeMap<String, i64> {
        let given = self.all.iter().filter(|caller| caller.gifts > 0);
        given.map(|caller| (caller.number.to_string(), caller.gifts)).collect()
    }

    pub fn assert_every_top_up_was_asked_for(&self, shop: &Shop) {
        let mut unspent: Vec<Vec<i64>> =
            self.all.iter().map(|it| it.purchases.iter().map(|it| it.cents).collect()).collect();
        let mut bought = 0;
        for top_up in shop.top_ups().iter().filter(|top_up| top_up["status"] != "skipped") {
            let number = |field: &str| top_up[field].as_str().unwrap().parse::<i64>().unwrap();
            let (customer, cents) = (number("customer_id") as usize, number("charge_amount_cents"));
            if top_up["trigger_source"] == "manual" {
                let request = unspent[customer].iter().position(|asked| *asked == cents);
                unspent[customer].swap_remove(request.unwrap_or_else(|| panic!("{top_up}")));
                bought += 1;
            } else {
                let own = self.all.get(customer).map_or(&[][..], |caller| &caller.amounts);
                assert!(cents == 2000 || own.contains(&cents), "{top_up}");
                assert_eq!(top_up["wallet_code"], "main", "{top_up}");
            }
        }
        assert!(bought >= 50 && self.repeats >= 50, "{bought} bought, {} repeats", self.repeats);
        for caller in &self.all {
            caller.assert_idle_while_off(&self.operator.as_customer(&caller.number.to_string()));
        }
    }
}

impl Caller {
    fn turn_off(&mut self, portal: &Client) {
        assert_eq!(portal.send("DELETE", RULE, "").ok()["enabled"], false);
        self.off_since.get_or_insert_with(|| automatic_top_ups(portal));
    }

    /// An edit turns the rule on, unless it is one of those that the operator has locked.
    fn edit(&mut self, portal: &Client, amount: i64) {
        self.assert_idle_while_off(portal);
        let reply = portal.put(RULE, json!({"threshold": 500, "topupAmount": amount}));
        if is_capped(self.number) {
            reply.refused(400, "RULE_LOCKED");
        } else {
            reply.ok();
            self.amounts.push(amount);
            self.off_since = None;
        }
    }

    fn assert_idle_while_off(&self, portal: &Client) {
        if let Some(before) = &self.off_since {
            assert_eq!(*before, automatic_top_ups(portal), "customer {}", self.number);
        }
    }

    /// Buys a package, an amount in a form that saves a new card, or a plain amount.
    fn buy(&mut self, shop: &Shop, operator: &Client, portal: &Client, roll: u32) {
        let index = self.purchases.len();
        let (customer, cents) = (self.number.to_string(), 101 + index as i64);
        let amount = json!({"customerId": customer, "creditCurrencyId": "USD", "amountCents": cents,
            "savePaymentMethod": roll == 9 && index % 4 == 3});
        let (order, cents) = match roll {
            8 => (json!({"creditPackageId": "k"}), PACKAGE_CENTS),
            _ => (amount, cents),
        };
        self.purchases.push(Purchase { is_by_operator: roll == 10, order, cents });
        let reply = self.send(operator, portal, index);
        if reply.status == 200 && reply.ok()["outcome"] == "requires_form" {
            shop.stripe.complete_form(&reply.ok()["client"]["token"], &format!("pm_new_{index}"));
        }
    }

    fn send(&self, operator: &Client, portal: &Client, index: usize) -> Reply {
        let Purchase { is_by_operator, order, .. } = &self.purchases[index];
        let (client, prefix) = if *is_by_operator { (operator, "v1") } else { (portal, "portal") };
        let client = client.keyed(&format!("{}-{index}", self.number));
        let reply = client.post(&format!("/{prefix}/credit-topups"), order.clone());
        assert!([200, 402].contains(&reply.status), "{reply:?}");
        let leaks = ["stolen", "mode key", "secret_key"].iter().any(|it| reply.text.contains(it));
        assert!(*is_by_operator || !leaks, "{reply:?}");
        reply
    }

    fn get_a_wallet_that_comes_first(&mut self, operator: &Client) {
        let wallet = json!({"customer_id": self.number.to_string(), "credits": 3, "priority": 1});
        operator.post("/v1/wallets", wallet).created();
        self.gifts += 300;
    }
}

fn automatic_top_ups(portal: &Client) -> BTreeSet<String> {
    let page = portal.read("/portal/credit-topups?triggerSource=auto&limit=100");
    page["data"].as_array().unwrap().iter().map(|top_up| top_up["id"].to_string()).collect()
}

/// Reports the latest unpaid payment as paid, in an event that is wrong in one way.
fn forge_events(shop: &Shop, api: &Client, flaw: u32) {
    let unpaid = shop.stripe.payments().into_iter().rfind(|it| it["status"] != "succeeded");
    let Some(mut payment) = unpaid else { return };
    payment["status"] = "succeeded".into();
    let mut event = json!({"type": "payment_intent.succeeded", "livemode": flaw == 0});
    match flaw {
        1 => event["account"] = "acct_other".into(),
        2 => payment["customer"] = "cus_stranger".into(),
        _ => {}
    }
    event["data"] = json!({"object": payment});
    let (signature, body) = sign(&event, 0);
    let stripe = api.anonymous().with("Stripe-Signature", &signature);
    assert_eq!(stripe.send("POST", "/providers/stripe", &body).ok()["recognized"], false);
}
