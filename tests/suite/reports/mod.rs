//! The month end: what credit cost, the roll-forward, the journal, statements and expiring credit.

mod cost;
mod hledger;
mod journal;
mod months;
mod purchases;
mod routes;
mod statements;
mod upgrade;

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde_json::Value;

use crate::support::World;

pub const FIGURES: [&str; 8] =
    ["opening", "added", "consumed", "expired", "refunded", "adjusted", "transferred", "closing"];

/// 1,000 credits are bought for $800 and 200 are free. January has a $500 invoice, and February has
/// 100 of usage before the rest expires.
fn worked_case() -> World {
    let world = World::new();
    world.play(
        "clock set 2027-01-05
         wallet create acme/main --credits 200
         wallet grant acme/main --credits 1000 --price-cents 80000 --expires-at 2027-02-15
         clock set 2027-01-31
         invoice create INV-1 --customer acme --total 500
         settle
         clock set 2027-02-10
         wallet debit acme/main --credits 100 --feature-id render
         clock set 2027-03-02",
    );
    world
}

pub fn cents(row: &Value, name: &str) -> Decimal {
    row[format!("{name}_cents")].as_str().map_or(Decimal::ZERO, |text| text.parse().unwrap())
}

impl World {
    /// Runs a command from each line.
    #[track_caller]
    fn play(&self, commands: &str) {
        for command in commands.lines() {
            self.text(command);
        }
    }

    #[track_caller]
    pub fn rows(&self, report_and_flags: &str) -> Vec<Value> {
        serde_json::from_value(self.run(&format!("report {report_and_flags}"))).unwrap()
    }

    /// Each row's names, and then its figures that are not 0.
    #[track_caller]
    fn roll_forward(&self, flags: &str) -> Vec<String> {
        let line = |row: &Value| {
            let names = ["customer_id", "currency", "basis"].map(|field| row[field].as_str());
            let figures = FIGURES.iter().filter(|name| !cents(row, name).is_zero());
            let figures = figures.map(|name| format!("{name}={}", cents(row, name)));
            Vec::from_iter(names.into_iter().flatten().map(String::from).chain(figures)).join(" ")
        };
        self.rows(&format!("roll-forward {flags}")).iter().map(line).collect()
    }

    /// Each entry's kind, and then its accounts by their last names. A debit is positive.
    #[track_caller]
    fn journal(&self, month: &str) -> Vec<String> {
        let entry = |lines: &[Value]| {
            let sides = lines.iter().map(|line| {
                let account = line["account"].as_str().unwrap().rsplit(':').next().unwrap();
                format!("{account} {}", cents(line, "debit") - cents(line, "credit"))
            });
            let kind = lines[0]["description"].as_str().unwrap().split(',').next().unwrap();
            let currency = lines[0]["currency"].as_str().unwrap();
            format!("{kind} {currency}: {}", Vec::from_iter(sides).join(", "))
        };
        let lines = self.rows(&format!("journal --month {month}"));
        lines.chunk_by(|a, b| a["entry"] == b["entry"]).map(entry).collect()
    }

    /// The closings of one basis that are not 0, by currency.
    #[track_caller]
    pub fn closings(&self, flags: &str, basis: &str) -> BTreeMap<String, Decimal> {
        let rows = self.rows(&format!("roll-forward {flags}"));
        let rows = rows.iter().filter(|row| row["basis"] == basis);
        sums(rows.map(|row| (row["currency"].as_str().unwrap(), cents(row, "closing"))))
    }

    /// Checks, over all history, that the reports agree with each other and with the grants.
    #[track_caller]
    pub fn check_reports(&self) {
        const ALWAYS: &str = "--from 2020-01";
        let grants = self.export("grants");
        let priced = grants.iter().filter_map(|grant| {
            Some((grant["price_currency"].as_str()?, cents(grant, "cost_remaining")))
        });
        let owed = sums(priced);
        assert_eq!(self.closings(ALWAYS, "cost"), owed);

        let lines = self.rows(&format!("journal {ALWAYS}"));
        let net = |line: &Value| cents(line, "credit") - cents(line, "debit");
        let by_entry = lines.iter().map(|line| (line["entry"].as_str().unwrap(), net(line)));
        assert_eq!(sums(by_entry), BTreeMap::new(), "every entry balances");
        assert!(lines.iter().all(|line| net(line).is_integer()), "{lines:?}");
        let deferred =
            lines.iter().filter(|line| line["account"] == "liabilities:deferred revenue");
        assert_eq!(
            sums(deferred.map(|line| (line["currency"].as_str().unwrap(), net(line)))),
            owed
        );
        self.verify();
    }
}

/// Those that are not 0.
pub fn sums<'a>(amounts: impl Iterator<Item = (&'a str, Decimal)>) -> BTreeMap<String, Decimal> {
    let mut sums = BTreeMap::<String, Decimal>::new();
    for (name, amount) in amounts {
        *sums.entry(name.into()).or_default() += amount;
    }
    sums.retain(|_, sum| !sum.is_zero());
    sums
}
