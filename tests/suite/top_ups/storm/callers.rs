//! Customers who toggle, edit, buy and repeat at random, and an operator who acts around them.
//!
//! Each keeps a record of what it asked for, which every top-up must be traced to in the end.

use std::collections::{BTreeMap, BTreeSet};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::{SEED, is_capped};
use crate::support::http::{Client, Reply};
use crate::support::stripe::{sign, signed_event};
use crate::top_ups::Shop;

const CALLERS: usize = 16;
const STEPS_PER_ROUND: usize = 7;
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
                match random.random_range(0..25) {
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
                    roll @ 20.. => caller.take_money_back(shop, operator, roll),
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

    /// Cancels, refunds or disputes one of the customer's top-ups, or ends an earlier one of those.
    fn take_money_back(&self, shop: &Shop, operator: &Client, roll: u32) {
        let listed =
            operator.read(&format!("/v1/credit-topups?customerId={}&limit=100", self.number));
        let latest = |status: &str| {
            let all = listed["data"].as_array().unwrap().iter();
            all.filter(|it| it["replayOf"].is_null()).find(|it| it["status"] == status)
        };
        let ask = |top_up: &Value, verb: &str, body: Value| {
            let id = top_up["id"].as_str().unwrap();
            let client = operator.keyed(&format!("{verb}-{id}"));
            for _ in 0..2 {
                let reply = client.post(&format!("/v1/top_ups/{id}/{verb}"), body.clone());
                assert!([200, 400].contains(&reply.status), "{reply:?}");
            }
        };
        let paid = latest("succeeded").map(|it| (it, it["paymentId"].as_str().unwrap()));
        match (roll, paid) {
            (20, _) => latest("pending").into_iter().for_each(|it| ask(it, "cancel", json!({}))),
            (21, Some((top_up, _))) => ask(top_up, "refund", json!({"credits": "0.4"})),
            (22, Some((_, payment))) if shop.stripe.refunded(payment) == 0 => {
                deliver(operator, "charge.refunded", &shop.stripe.refund(payment, 50).1);
            }
            (23, Some((_, payment))) => _ = shop.stripe.dispute(payment),
            _ => {
                let open =
                    shop.stripe.disputes().into_iter().find(|it| it["status"] == "needs_response");
                if let Some(dispute) = open {
                    let end = ["won", "lost"][self.number % 2];
                    deliver(operator, "charge.dispute.closed", &shop.stripe.decide(&dispute, end));
                }
                if let Some(refund) = shop.stripe.refunds().pop().filter(|_| self.number % 4 == 1) {
                    shop.stripe.decide(&refund, "failed");
                }
            }
        }
        if !self.number.is_multiple_of(3) {
            operator.post(&format!("/v1/customers/{}/resume_top_ups", self.number), json!({})).ok();
        }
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

fn deliver(api: &Client, kind: &str, object: &Value) {
    let (signature, body) = signed_event(kind, object, 0);
    api.anonymous()
        .with("Stripe-Signature", &signature)
        .send("POST", "/providers/stripe", &body)
        .ok();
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
