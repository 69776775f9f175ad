//! The headline workload: a month's file is imported and settled, wallets are topped up, and every
//! `invoice.finalized` is delivered.

use std::collections::HashSet;

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::history;
use crate::receiver::Receiver;
use crate::report::{heading, line, median, ratio, rounds, spread};
use crate::rig::{Cost, Database, Rig};
use crate::workload::{INVOICES_EACH, customers, import, invoices};

const STEPS: [&str; 4] = ["import", "settle", "top-ups", "webhooks"];
const REPORTS: [&str; 3] = ["roll-forward", "roll-forward --by-customer --format csv", "journal"];
const FEE_TYPES: [&str; 4] = ["usage", "seats", "storage", "support"];
const LINES: usize = 8;

pub fn first_month(rig: &Rig) {
    heading(&format!("From the file to the last webhook: {} invoices, in month 1", invoices()));
    let (mut months, mut floors, mut one_by_one) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..rounds() {
        let mut company = Company::new(rig);
        company.start_month();
        floors.push(rig.write_floor());
        months.push(company.measure_month());
        one_by_one.push(company.deliver_again_one_by_one());
    }
    report(&months, &floors);
    line("webhooks one by one instead, seconds", spread(one_by_one.iter().map(|it| it.seconds)));
    let slower = months.iter().zip(one_by_one).zip(&floors).map(|((month, webhooks), floor)| {
        invoices() as f64 / (seconds(&month[..3]) + webhooks.seconds) / floor
    });
    ratio("the whole, with those", slower, "floor");
}

/// Each round is one more month of the same company, beside the first month of a new one.
pub fn thirteenth_month(rig: &Rig) {
    heading(&format!("The same after twelve such months, for {} months", rounds()));
    let mut old = Company::new(rig);
    for _ in 0..12 {
        old.start_month();
        old.settle_month();
    }
    let (mut months, mut floors, mut ratios) = (Vec::new(), Vec::new(), Vec::new());
    let mut reports = Vec::new();
    for _ in 0..rounds() {
        let mut new = Company::new(rig);
        new.start_month();
        old.start_month();
        let first = new.measure_month();
        let first_reports = new.measure_reports();
        drop(new);
        let later = old.measure_month();
        floors.push(rig.write_floor());
        reports.push([first_reports, old.measure_reports()]);
        ratios.push(seconds(&first) / seconds(&later));
        months.push(later);
    }
    report(&months, &floors);
    ratio("the whole", ratios, "month 1");
    heading("Reports for the month just settled, in seconds");
    for (which, name) in REPORTS.iter().enumerate() {
        let [first, later] =
            [0, 1].map(|age| median(reports.iter().map(|it| it[age][which].seconds)));
        let peak_mb = reports.iter().flatten().map(|it| it[which].peak_mb).fold(0.0, f64::max);
        line(name, format!(" {first:.2} in month 1, {later:.2} later, {peak_mb:.0} MB"));
    }
    history::nightly_check(&old.database);
}

fn seconds(steps: &[Cost]) -> f64 {
    steps.iter().map(|step| step.seconds).sum()
}

fn report(months: &[[Cost; 4]], floors: &[f64]) {
    for (step, name) in STEPS.iter().enumerate() {
        let peak_mb = months.iter().map(|month| month[step].peak_mb).fold(0.0, f64::max);
        let seconds = spread(months.iter().map(|month| month[step].seconds));
        line(&format!("{name}, seconds"), format!("{seconds}, {peak_mb:.0} MB"));
    }
    let speeds = || months.iter().map(|month| invoices() as f64 / seconds(month));
    let (speed, floor) = (median(speeds()), median(floors.iter().copied()));
    line("the whole", format!("{speed:.0}/s, and the floor {floor:.0}/s"));
    ratio("the whole", speeds().zip(floors).map(|(speed, floor)| speed / floor), "floor");
}

struct Company<'a> {
    database: Database<'a>,
    receiver: Receiver,
    random: StdRng,
    /// Those that have started.
    months: usize,
    /// The total of this month's file.
    billed_cents: u64,
    /// The first of this month's events.
    first_position: u64,
}

impl<'a> Company<'a> {
    fn new(rig: &'a Rig) -> Self {
        let database = rig.product("migrate --sandbox");
        database.run("clock set 2027-01-01");
        let wallets = ["promo,USD,1,,,usage", "allowance,USD,2,,,", "main,USD,3,150,15000,"];
        for_each_customer(
            &database,
            "wallets",
            "code,currency,priority,credits,price_cents,applies_to",
            &wallets,
        );
        let columns =
            "wallet_code,interval,credits,started_at,expires_with_period,rollover_max_credits";
        let allowance = "allowance,monthly,60,2027-01-01,true,60";
        for_each_customer(&database, "interval-rules", columns, &[allowance]);
        let columns = "wallet_code,threshold_credits,mode,target_credits,funding";
        for_each_customer(&database, "auto-topups", columns, &["main,100,target,150,free"]);
        let (receiver, random) = (Receiver::start(), StdRng::seed_from_u64(1));
        Self { database, receiver, random, months: 0, billed_cents: 0, first_position: 0 }
    }

    /// All that happens before the file comes: the promotion and the allowance are renewed.
    fn start_month(&mut self) {
        self.months += 1;
        self.database.run(&format!("clock set {}-28", self.month()));
        self.database.run("jobs run interval_top_ups");
        let promotion = format!("promo,month-{},25", self.months);
        for_each_customer(&self.database, "grants", "wallet_code,reference,credits", &[&promotion]);
    }

    fn month(&self) -> String {
        format!("{}-{:02}", 2027 + (self.months - 1) / 12, (self.months - 1) % 12 + 1)
    }

    fn measure_reports(&self) -> [Cost; 3] {
        REPORTS
            .map(|name| self.database.measure(&format!("report {name} --month {}", self.month())))
    }

    fn measure_month(&mut self) -> [Cost; 4] {
        // In the weeks between two month ends, autovacuum and the checkpointer would have run.
        self.database.sql("VACUUM ANALYZE");
        self.first_position = self.add_endpoint(" --batch 1000") + 1;
        self.database.sql("CHECKPOINT");
        let [import, settle, top_ups] = self.settle_month();
        [import, settle, top_ups, self.deliver()]
    }

    fn deliver_again_one_by_one(&self) -> Cost {
        self.add_endpoint("");
        let replay =
            format!("webhooks replay {} --from {}", self.receiver.url, self.first_position);
        self.database.run(&replay);
        self.deliver()
    }

    fn settle_month(&mut self) -> [Cost; 3] {
        let mut owners = Vec::from_iter((0..customers() * INVOICES_EACH).map(|n| n % customers()));
        owners.shuffle(&mut self.random);
        self.billed_cents = 0;
        let rows = owners.into_iter().map(|customer| {
            let amounts: [u64; LINES] =
                std::array::from_fn(|_| self.random.random_range(100..=900));
            let lines = amounts.iter().zip(FEE_TYPES.iter().cycle()).map(|(cents, fee_type)| {
                format!(r#"{{""fee_type"":""{fee_type}"",""amount_cents"":{cents}}}"#)
            });
            let (number, total) = (self.random.random::<u64>(), amounts.iter().sum::<u64>());
            self.billed_cents += total;
            let lines = Vec::from_iter(lines).join(",");
            format!(r#"INV-{number:016X},customer-{customer},USD,{total},"[{lines}]""#)
        });
        let header = "invoice_number,customer_id,currency,total_cents,lines";
        let import = import(&self.database, "invoices", header, rows);
        let costs = [
            import,
            self.database.measure("settle"),
            self.database.measure("jobs run threshold_top_ups"),
        ];
        let top_ups = self.database.run("runs list --job threshold_top_ups --limit 1");
        let fired = top_ups[0]["counts"]["top_ups_fired"].as_u64().unwrap() as usize;
        assert!(fired > customers() * 99 / 100, "only {fired} wallets were topped up");
        costs
    }

    /// Returns its position in the feed.
    fn add_endpoint(&self, flags: &str) -> u64 {
        let add = format!("webhooks add {} --events invoice.finalized{flags}", self.receiver.url);
        self.database.run(&add)["position"].as_u64().unwrap()
    }

    /// Fails unless each invoice's event came once, and they account for the whole file.
    fn deliver(&self) -> Cost {
        let cost = self.database.measure("jobs run deliver_webhooks");
        self.database.run(&format!("webhooks remove {}", self.receiver.url));
        let cents = |value: &serde_json::Value| value.as_str().unwrap().parse::<u64>().unwrap();
        let (mut numbers, mut accounted) = (HashSet::new(), 0);
        for event in self.receiver.take_events() {
            let invoice = &event["data"];
            assert!(numbers.insert(invoice["invoice_number"].to_string()));
            let settlements = invoice["settlements"].as_array().unwrap().iter();
            accounted += settlements.map(|it| cents(&it["amount_cents"])).sum::<u64>();
            accounted += cents(&invoice["amount_due_cents"]);
        }
        assert_eq!((numbers.len(), accounted), (invoices(), self.billed_cents));
        cost
    }
}

fn for_each_customer(database: &Database, kind: &str, columns: &str, rows: &[&str]) {
    let rows = (0..customers())
        .flat_map(|customer| rows.iter().map(move |row| format!("customer-{customer},{row}")));
    import(database, kind, &format!("customer_id,{columns}"), rows);
}
