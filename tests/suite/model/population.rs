//! Makes up wallets and invoices for both the model and the product, and compares the two.

use chrono::{DateTime, TimeDelta, Utc};
use rand::prelude::*;
use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::books::{Books, CENT, Hours, Invoice, NEVER, Wallet, total_of};
use crate::support::{START, World};

const CURRENCIES: [(&str, u32); 5] = [("USD", 2), ("USD", 2), ("USD", 2), ("JPY", 0), ("KWD", 3)];
/// In 10^-8.
const RATES: [i128; 6] = [100_000_000, 100_000_000, 300_000_000, 50_000_000, 100_000, 33_333_333];
const FEE_TYPES: [&str; 3] = ["seats", "support", "usage"];

/// How far back an invoice may be dated.
const ISSUE_SPREAD: Hours = 3;

pub struct Pair {
    pub world: World,
    pub model: Books,
    pub rng: StdRng,
    pub seed: u64,
}

pub fn time(hours: Hours) -> Option<String> {
    (hours != NEVER)
        .then(|| (START.parse::<DateTime<Utc>>().unwrap() + TimeDelta::hours(hours)).to_rfc3339())
}

/// `value`, which must be whole millionths of a credit, in `wallet`'s credits.
pub fn credits(wallet: &Wallet, value: i128) -> String {
    decimal(value / wallet.micro_credit, 6)
}

/// A price for `value` that hardly any share of it divides.
pub fn discounted(value: i128) -> i64 {
    (value * 7 / 9 / CENT) as i64
}

fn decimal(number: i128, scale: u32) -> String {
    Decimal::from_i128_with_scale(number, scale).normalize().to_string()
}

impl Pair {
    pub fn new(seed: u64) -> Self {
        Self::on(World::new(), seed)
    }

    pub fn on(mut world: World, seed: u64) -> Self {
        let grace = [0, 30, 6][seed as usize % 3];
        world.set("expiry.grace", format!("{grace}h"));
        Self {
            world,
            model: Books { grace, ..Books::default() },
            rng: StdRng::seed_from_u64(seed),
            seed,
        }
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.rng).unwrap()
    }

    /// Up to about `cents`, in whole millionths of a credit.
    pub fn some_value(&mut self, wallet: usize, cents: i128) -> i128 {
        let micro_credit = self.model.wallets[wallet].micro_credit;
        self.rng.random_range(1..=cents * CENT / micro_credit) * micro_credit
    }

    pub fn import(&self, kind: &str, rows: Vec<Value>) {
        self.world.file("rows.json", Value::from(rows).to_string());
        self.world.run(&format!("import {kind} rows.json --decimal-mark ."));
    }

    /// Gives each customer `wallets_each`, with up to three grants in each.
    pub fn add_wallets(&mut self, customers: usize, wallets_each: usize, expiries: &[Hours]) {
        let (mut wallet_rows, mut grant_rows) = (Vec::new(), Vec::new());
        for index in 0..customers * wallets_each {
            let ((currency, exponent), rate) = (self.pick(&CURRENCIES), self.pick(&RATES));
            let wallet = Wallet {
                customer: format!("modelled-{}", index % customers),
                code: format!("w{index}"),
                currency,
                micro_credit: rate * 10_i128.pow(exponent),
                priority: self.pick(&[1, 2, 3]),
                expiry: if self.rng.random_bool(0.3) { self.pick(expiries) } else { NEVER },
                applies_to: self.pick(&[None, None, None, Some("usage"), Some("seats")]),
                frozen: false,
                terminated: false,
                consumed: 0,
                grants: Vec::new(),
                holds: Vec::new(),
                rule: None,
                debits: Vec::new(),
            };
            wallet_rows.push(json!({
                "customer_id": wallet.customer, "code": wallet.code, "currency": currency, "rate_amount": decimal(rate, 8),
                "priority": wallet.priority, "expiration_at": time(wallet.expiry), "applies_to": wallet.applies_to,
            }));
            self.model.wallets.push(wallet);
            for reference in 0..self.rng.random_range(0..4) {
                let (value, expiry) = (self.some_value(index, 5000), self.pick(expiries));
                let (kind, priority) =
                    self.pick(&[("plan", 10), ("promotional", 30), ("purchased", 50)]);
                let wallet = &mut self.model.wallets[index];
                wallet.add(value, priority, expiry, self.model.now);
                grant_rows.push(json!({
                    "customer_id": wallet.customer, "wallet_code": wallet.code, "reference": format!("g{reference}"),
                    "credits": credits(wallet, value), "kind": kind, "expires_at": time(expiry),
                }));
            }
        }
        self.import("wallets", wallet_rows);
        self.import("grants", grant_rows);
    }

    pub fn add_invoices(&mut self, count: usize) {
        let rows = self.make_invoices(count);
        self.import("invoices", rows);
    }

    /// Invoices that are issued after all earlier ones, for the caller to import.
    pub fn later_invoices(&mut self, count: usize) -> Vec<Value> {
        self.model.advance(ISSUE_SPREAD);
        self.make_invoices(count)
    }

    fn make_invoices(&mut self, count: usize) -> Vec<Value> {
        let mut rows = Vec::new();
        for _ in 0..count {
            let like = self.model.wallets.choose(&mut self.rng).unwrap();
            let (customer, currency, now) = (like.customer.clone(), like.currency, self.model.now);
            let lines: Vec<_> = (0..self.rng.random_range(0..4))
                .map(|_| (self.pick(&FEE_TYPES), self.rng.random_range(0..1500)))
                .collect();
            let invoice = Invoice {
                number: format!("I{}", self.model.invoices.len()),
                customer,
                currency,
                total: if lines.is_empty() {
                    self.rng.random_range(0..3000)
                } else {
                    lines.iter().map(|(_, cents)| cents).sum()
                },
                issued: now - self.rng.random_range(0..ISSUE_SPREAD),
                period_end: self.pick(&[
                    None,
                    Some(now),
                    Some(now - now % 24),
                    Some(now - now % 24),
                ]),
                lines,
                arrived: now,
                is_draft: true,
                voided: false,
                covers: Vec::new(),
                unreturned: Vec::new(),
                draws: Vec::new(),
            };
            let lines: Vec<_> = invoice
                .lines
                .iter()
                .map(|(fee_type, cents)| json!({"fee_type": fee_type, "amount_cents": cents}))
                .collect();
            rows.push(json!({
                "invoice_number": invoice.number, "customer_id": invoice.customer, "currency": currency, "total_cents": invoice.total,
                "issued_at": time(invoice.issued), "period_end": invoice.period_end.and_then(time), "lines": lines,
            }));
            self.model.invoices.push(invoice);
        }
        rows
    }

    #[track_caller]
    pub fn compare(&self) {
        let (model, seed) = (&self.model, self.seed);
        let stored = |kind: &str, fields: &[&str]| -> Vec<String> {
            let line = |row: &Value| {
                fields
                    .iter()
                    .map(|field| row[field].as_str().unwrap())
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            let is_modelled =
                |row: &&Value| row["customer_id"].as_str().unwrap().starts_with("modelled");
            self.world.export(kind).iter().filter(is_modelled).map(line).collect()
        };
        let wallets = model.wallets.iter().map(|wallet| {
            let held = wallet.holds.iter().map(|hold| total_of(&hold.portions)).sum();
            format!(
                "{} {} {} {}",
                wallet.code,
                decimal(wallet.balance(model.now), 14),
                decimal(wallet.consumed, 14),
                credits(wallet, held)
            )
        });
        assert_eq!(
            stored("wallets", &["code", "balance_cents", "consumed_amount_cents", "held_credits"]),
            Vec::from_iter(wallets),
            "seed {seed}"
        );

        let invoices =
            model.invoices.iter().map(|invoice| format!("{} {}", invoice.number, invoice.due()));
        assert_eq!(
            stored("invoices", &["invoice_number", "amount_due_cents"]),
            Vec::from_iter(invoices),
            "seed {seed}"
        );

        let draws = model.invoices.iter().flat_map(|invoice| {
            invoice.draws.iter().map(|(wallet, portions)| {
                format!(
                    "{} {} {}",
                    invoice.number,
                    model.wallets[*wallet].code,
                    total_of(portions) / CENT
                )
            })
        });
        let settled = self.world.sql(
            "SELECT format('%s %s %s', i.invoice_number, w.code, s.amount_cents)
             FROM invoice_settlements s JOIN invoices i ON i.id = s.invoice_id JOIN wallets w ON w.id = s.wallet_id
             JOIN customers c ON c.key = i.customer_key
             WHERE c.customer_id LIKE 'modelled%' AND s.amount_cents > 0 ORDER BY i.arrival, s.ordinal",
        );
        assert_eq!(settled, Vec::from_iter(draws), "seed {seed}");
        self.world.verify();
    }
}
