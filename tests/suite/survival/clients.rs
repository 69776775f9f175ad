//! Callers that make every kind of write, repeat each until it is answered, and keep the receipts.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use rand::prelude::*;
use serde_json::{Value, json};

use super::fleet::Directory;
use crate::support::eventually;

/// The lots that [`Caller::write`] shares out among the kinds of write.
const LOTS: u32 = 26;
/// The share of successes that are taken as lost on their way back.
const LOST_SHARE: f64 = 0.2;

/// A customer whom all callers fight over.
pub struct Busy {
    pub customer_id: String,
    /// In euros, which no invoice and no rule touches, so the receipts alone give its balance.
    pub counted_wallet: String,
    /// In dollars, with an auto top-up.
    pub card_wallet: String,
}

/// What the daemons have acknowledged.
#[derive(Default)]
pub struct Receipts {
    pub answered: usize,
    /// In cents, by counted wallet.
    pub changes: BTreeMap<String, i64>,
    /// Such as `debit KEY`, in the form in which the audit reads them back.
    pub records: BTreeSet<String>,
    pub faults: Vec<String>,
}

pub struct Caller<'a> {
    directory: &'a Directory,
    customers: &'a [Busy],
    rng: StdRng,
    lost_share: f64,
    pub receipts: Receipts,
}

fn credits(cents: i64) -> Value {
    json!({ "credits": rust_decimal::Decimal::new(cents, 2) })
}

impl<'a> Caller<'a> {
    pub fn new(directory: &'a Directory, customers: &'a [Busy], seed: u64) -> Self {
        Self {
            directory,
            customers,
            rng: StdRng::seed_from_u64(seed),
            lost_share: LOST_SHARE,
            receipts: Receipts::default(),
        }
    }

    /// Makes every kind of write, and repeats each. What a storm covers then does not depend on how
    /// many writes the machine gets through while the faults last.
    pub fn write_every_kind_twice(&mut self) {
        self.lost_share = 1.0;
        (0..LOTS).for_each(|lot| self.write(lot));
        self.lost_share = LOST_SHARE;
    }

    pub fn write_something(&mut self) {
        let lot = self.rng.random_range(0..LOTS);
        self.write(lot);
    }

    fn write(&mut self, lot: u32) {
        let [customer, other] = [(); 2].map(|()| self.customers.choose(&mut self.rng).unwrap());
        let (wallet, cents, name) =
            (&*customer.counted_wallet, self.rng.random_range(100..5000), self.unique());
        let on_wallet = |action: &str| format!("/v1/wallets/{wallet}/{action}");
        match lot {
            0..3 => self.moves(wallet, cents, &on_wallet("top_up"), credits(cents)),
            3..6 => self.debit(wallet, cents, &name),
            6 => self.moves(
                wallet,
                -cents,
                &on_wallet("adjust"),
                json!({"credits": credits(-cents)["credits"], "note": name}),
            ),
            7..9 => {
                let body = json!({"source_wallet_id": wallet, "target_wallet_id": other.counted_wallet, "credits": credits(cents)["credits"]});
                if self.post("/v1/wallets/transfer", body).is_some() {
                    self.note_change(wallet, -cents);
                    self.note_change(&other.counted_wallet, cents);
                }
            }
            9..11 => self.hold(wallet, cents),
            11..14 => self.invoice(customer, &name, cents),
            14..16 => {
                _ = self
                    .post(&format!("/v1/wallets/{}/debit", customer.card_wallet), credits(cents))
            }
            16 => {
                _ = self
                    .post(&format!("/v1/wallets/{}/purchase", customer.card_wallet), credits(cents))
            }
            17 => self.short_lived_wallet(customer, &name),
            18 => {
                self.post(&on_wallet("freeze"), json!({}));
                self.post(&on_wallet("unfreeze"), json!({}));
            }
            19..22 => self.debits_at_once(&name),
            22..24 => self.debit_batch(&name),
            24 => self.invoice_batch(&name),
            _ => self.administer(customer, &name),
        }
    }

    fn debit(&mut self, wallet: &str, cents: i64, event: &str) {
        let body = json!({"credits": credits(cents)["credits"], "usage_event_id": event});
        if self.post(&format!("/v1/wallets/{wallet}/debit"), body).is_some() {
            self.note_debit(wallet, cents, event);
        }
    }

    fn note_debit(&mut self, wallet: &str, cents: i64, event: &str) {
        self.note_change(wallet, -cents);
        self.receipts.records.insert(format!("debit {event}"));
    }

    /// Single debits that arrive together, so that daemons commit them in groups.
    fn debits_at_once(&mut self, name: &str) {
        let (directory, customers) = (self.directory, self.customers);
        std::thread::scope(|scope| {
            let threads = Vec::from_iter((0..12).map(|n| {
                let mut caller = Caller::new(directory, customers, self.rng.next_u64());
                scope.spawn(move || {
                    let wallet = &customers[n % customers.len()].counted_wallet;
                    caller.debit(wallet, 1 + n as i64, &format!("{name}-single-{n}"));
                    caller.receipts
                })
            }));
            for theirs in threads.into_iter().map(|thread| thread.join().unwrap()) {
                theirs.changes.iter().for_each(|(wallet, &cents)| self.note_change(wallet, cents));
                self.receipts.answered += theirs.answered;
                self.receipts.records.extend(theirs.records);
                self.receipts.faults.extend(theirs.faults);
            }
        });
    }

    /// Some debits name a wallet and some a currency, and some ask for too much.
    fn debit_batch(&mut self, name: &str) {
        let debits = Vec::from_iter((0..20).map(|n| {
            let cents = if n % 7 == 3 { 9_000_000 } else { self.rng.random_range(1..50) };
            (self.customers.choose(&mut self.rng).unwrap(), cents, format!("{name}-{n}"))
        }));
        let items = debits.iter().map(|(customer, cents, event)| {
            let mut item = match cents % 2 {
                0 => json!({"wallet_id": customer.counted_wallet}),
                _ => json!({"customer_id": customer.customer_id, "currency": "EUR"}),
            };
            (item["credits"], item["usage_event_id"]) =
                (credits(*cents)["credits"].take(), json!(event));
            item
        });
        for place in self.batch("/v1/debits/batch", items.collect()) {
            let (customer, cents, event) = &debits[place];
            self.note_debit(&customer.counted_wallet, *cents, event);
        }
    }

    fn invoice_batch(&mut self, name: &str) {
        let items = (0..8).map(|n| {
            let customer_id = &self.customers[n % self.customers.len()].customer_id;
            json!({"invoice_number": format!("{name}-{n}"), "customer_id": customer_id, "currency": "USD", "total_cents": 50})
        });
        for place in self.batch("/v1/invoices/batch", items.collect()) {
            self.receipts.records.insert(format!("invoice {name}-{place}"));
        }
    }

    /// Sends some of the items and then all of them, until each has an answer. Gives the places of
    /// those that succeeded.
    fn batch(&mut self, path: &str, items: Vec<Value>) -> BTreeSet<usize> {
        let mut succeeded = BTreeSet::new();
        for start in [self.rng.random_range(0..items.len()), 0] {
            let results = eventually("each item's answer", || {
                let reply = self.post(path, json!(items[start..])).unwrap_or_default();
                let results = reply["results"].as_array().cloned().unwrap_or_default();
                results.iter().all(|result| result["status"] != 503).then_some(results)
            });
            for (place, result) in (start..).zip(results) {
                match result["status"].as_u64().unwrap() {
                    200 | 201 => _ = succeeded.insert(place),
                    400 if !succeeded.contains(&place) => {}
                    status => {
                        self.receipts.faults.push(format!("{path} answered {status}: {result}"))
                    }
                }
            }
        }
        succeeded
    }

    fn moves(&mut self, wallet: &str, cents: i64, path: &str, body: Value) {
        if self.post(path, body).is_some() {
            self.note_change(wallet, cents);
        }
    }

    fn note_change(&mut self, wallet: &str, cents: i64) {
        *self.receipts.changes.entry(wallet.into()).or_default() += cents;
    }

    /// A hold that is not confirmed comes back, by its release or by its expiry.
    fn hold(&mut self, wallet: &str, cents: i64) {
        let Some(hold) = self.post(&format!("/v1/wallets/{wallet}/holds"), credits(cents)) else {
            return;
        };
        let path = |action: &str| format!("/v1/holds/{}/{action}", hold["id"].as_str().unwrap());
        self.post(&path("adjust"), credits(cents + 7));
        match self.rng.random_range(0..4) {
            0 => _ = self.post(&path("release"), json!({})),
            1 => {}
            _ => self.moves(wallet, 3 - cents, &path("confirm"), credits(cents - 3)),
        }
    }

    fn invoice(&mut self, customer: &Busy, number: &str, cents: i64) {
        let body = json!({"invoice_number": number, "customer_id": customer.customer_id, "currency": "USD", "total_cents": cents * 3});
        self.records(format!("invoice {number}"), "/v1/invoices", body);
        match self.rng.random_range(0..3) {
            0 => _ = self.post(&format!("/v1/invoices/{number}/finalize"), json!({})),
            1 => _ = self.post("/v1/invoices/bulk_finalize", json!({"invoice_ids": [number]})),
            _ => {}
        }
        match self.rng.random() {
            true => self.records(
                format!("void {number}"),
                &format!("/v1/invoices/{number}/void"),
                json!({}),
            ),
            false => self.records(
                format!("payment {number}"),
                &format!("/v1/invoices/{number}/payments"),
                json!({"reference": number, "amount_cents": 1}),
            ),
        }
    }

    /// Without a code, so that only the idempotency key keeps it from being made twice.
    fn short_lived_wallet(&mut self, customer: &Busy, name: &str) {
        let body = json!({"customer_id": customer.customer_id, "name": name, "initial_granted_credits": 5});
        let Some(wallet) = self.post("/v1/wallets", body) else { return };
        self.receipts.records.insert(format!("wallet {name}"));
        let path = format!("/v1/wallets/{}", wallet["id"].as_str().unwrap());
        self.post(&format!("{path}/interval_rules"), json!({"interval": "daily", "credits": 2, "expires_with_period": true, "rollover_max_credits": 1}));
        if let Some(grant) = self.post(&format!("{path}/grants"), credits(300)) {
            self.post(&format!("/v1/grants/{}/void", grant["id"].as_str().unwrap()), json!({}));
        }
        match self.rng.random() {
            true => self.send("DELETE", &path, json!({})),
            false => self.send(
                "PUT",
                &path,
                json!({"expiration_at": "2026-12-04T00:00:00Z", "priority": 2}),
            ),
        };
    }

    fn administer(&mut self, customer: &Busy, name: &str) {
        self.send("PUT", &format!("/v1/customers/{}", customer.customer_id), json!({"name": name}));
        self.post(&format!("/v1/customers/{}/portal_token", customer.customer_id), json!({}));
        self.post("/v1/currencies", json!({"slug": "tokens", "name": name}));
        self.post("/v1/packages", json!({"code": "small", "currency": "USD", "credits": 5, "price_cents": 500, "price_currency": "USD", "name": name}));
        self.send(
            "PUT",
            &format!("/v1/wallets/{}/auto_topup", customer.card_wallet),
            json!({"threshold_credits": 20, "credits": 60}),
        );
        self.post(
            "/v1/jobs",
            json!({"job": "finalize_invoices", "args": {"customer_id": customer.customer_id}}),
        );
    }

    fn records(&mut self, record: String, path: &str, body: Value) {
        if self.post(path, body).is_some() {
            self.receipts.records.insert(record);
        }
    }

    fn unique(&mut self) -> String {
        format!("storm-{:016x}", self.rng.next_u64())
    }

    fn post(&mut self, path: &str, body: Value) -> Option<Value> {
        self.send("POST", path, body)
    }

    /// Gives the result, or nothing if a rule refused it. Now and then it acts as if a success had
    /// been lost on its way back, and asks again.
    fn send(&mut self, method: &str, path: &str, body: Value) -> Option<Value> {
        let (key, mut lose_one) = (self.unique(), self.rng.random_bool(self.lost_share));
        let reply = eventually("an answer", || {
            let client = self.directory.any(self.rng.random_range(0..100)).keyed(&key);
            let reply = client
                .try_send(method, path, &body.to_string())
                .ok()
                .filter(|reply| reply.status != 503)?;
            (reply.status >= 300 || !std::mem::take(&mut lose_one)).then_some(reply)
        });
        self.receipts.answered += 1;
        // Leaves the processor to the daemons' jobs for a moment.
        std::thread::sleep(Duration::from_millis(self.rng.random_range(0..10)));
        match reply.status {
            200..300 => return Some(serde_json::from_str(&reply.text).unwrap_or_default()),
            400 | 402 => {}
            status => self
                .receipts
                .faults
                .push(format!("{method} {path} answered {status}: {}", reply.text)),
        }
        None
    }
}
