//! Paid top-ups: thresholds, purchases, periods, the sweeper, and the real client against a fake.

mod cancelling;
mod daemon;
mod declines;
mod events;
mod faults;
mod invoiced;
mod limits;
mod mistakes;
mod ongoing;
mod packages;
mod periods;
mod portal_rules;
mod purchases;
mod records;
mod refunds;
mod reloads;
pub mod reversals;
mod saved_cards;
mod storm;
mod sweeper;
mod thresholds;
mod upgrade;

use std::ops::{Deref, DerefMut};

use chrono::{DateTime, Utc};
use serde_json::Value;

use crate::support::http::{Api, Client};
use crate::support::stripe::FakeStripe;
use crate::support::{START, World, column};

/// A world with one customer, `acme`, one wallet, `acme/main`, and a fake Stripe.
pub struct Shop {
    world: World,
    pub stripe: FakeStripe,
}

impl Shop {
    /// `acme` is charged on `card`, and holds `credits` of USD.
    pub fn with_card(card: &str, credits: &str) -> Self {
        let shop = Self::invoicing(credits);
        shop.change_card(card);
        shop
    }

    pub fn invoicing(credits: &str) -> Self {
        let mut world = World::new();
        let stripe = FakeStripe::serving(&mut world);
        world.import(
            "wallets",
            &format!("customer_id,code,currency,credits\nacme,main,USD,{credits}"),
        );
        Self { world, stripe }
    }

    pub fn change_card(&self, card: &str) {
        let header = "customer_id,collection_method,provider_customer_id,payment_method_id";
        self.import("customers", &format!("{header}\nacme,charge_automatically,cus_acme,{card}"));
    }

    /// Sets the rule of `acme/main` from pairs such as `threshold_credits=10 credits=20`.
    pub fn rule(&self, terms: &str) -> &Self {
        self.import("auto-topups", &record(&format!("customer_id=acme wallet_code=main {terms}")));
        self
    }

    pub fn check(&self) {
        self.text("jobs run threshold_top_ups");
    }

    pub fn sweep(&self) {
        self.text("jobs run sweep_top_ups");
    }

    pub fn spend(&self, credits: u32) {
        self.text(&format!("wallet debit acme/main --credits {credits}"));
    }

    /// Sets the clock this long after the start, as in `23h 59m`.
    pub fn at(&self, elapsed: &str) -> &Self {
        let start: DateTime<Utc> = START.parse().unwrap();
        self.clock(&(start + humantime::parse_duration(elapsed).unwrap()).to_rfc3339());
        self
    }

    pub fn balance(&self) -> String {
        column(&self.export("wallets"), "credits_balance").remove(0)
    }

    pub fn shown_rule(&self) -> Value {
        self.run("wallet show acme/main")["auto_top_up"].take()
    }

    /// Attempts, oldest first, without the sweeper's.
    pub fn top_ups(&self) -> Vec<Value> {
        let mut attempts = self.export("topups");
        attempts.retain(|attempt| attempt["replay_of"].is_null());
        attempts
    }

    /// Each top-up's status, with its reason if it has one.
    pub fn outcomes(&self) -> Vec<String> {
        let outcome = |attempt: &Value| {
            let words =
                ["status", "skip_reason", "error_code"].map(|field| attempt[field].as_str());
            words.into_iter().flatten().collect::<Vec<_>>().join(" ")
        };
        self.top_ups().iter().map(outcome).collect()
    }

    /// The types of the `top_up.*` events so far, without that prefix.
    pub fn events(&self) -> Vec<String> {
        let types = column(&self.export("events"), "type");
        types.iter().filter_map(|name| Some(name.strip_prefix("top_up.")?.to_owned())).collect()
    }

    /// A daemon that serves HTTP and starts no top-up by itself, and `acme` in its portal.
    pub fn portal(&self) -> (Api, Client) {
        for job in ["threshold_top_ups", "interval_top_ups", "sweep_top_ups"] {
            self.text(&format!("jobs pause {job}"));
        }
        let api = self.api();
        let acme = api.as_customer("acme");
        (api, acme)
    }

    /// Buys credit for `acme/main`, and gives the top-up's id.
    pub fn buy(&self, arguments: &str) -> String {
        self.run(&format!("wallet buy acme/main {arguments}"))["top_up"]["id"]
            .as_str()
            .unwrap()
            .into()
    }

    pub fn wallet_id(&self, name: &str) -> String {
        self.run(&format!("wallet show {name}"))["id"].as_str().unwrap().into()
    }

    pub fn saved_card(&self) -> String {
        self.sql("SELECT payment_method_id FROM customers WHERE customer_id = 'acme'").remove(0)
    }

    pub fn sends(&self) -> usize {
        self.stripe.requests("create").len()
    }
}

/// A CSV file of one row, from `column=value` pairs.
fn record(pairs: &str) -> String {
    let (columns, values): (Vec<_>, Vec<_>) =
        pairs.split_whitespace().map(|pair| pair.split_once('=').unwrap()).unzip();
    format!("{}\n{}\n", columns.join(","), values.join(","))
}

impl Deref for Shop {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl DerefMut for Shop {
    fn deref_mut(&mut self) -> &mut World {
        &mut self.world
    }
}
