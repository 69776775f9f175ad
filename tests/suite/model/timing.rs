//! No amount depends on when a job ran: one random history is played three times, with the jobs on
//! the dot, at random, and only at the end.

use rand::prelude::*;
use rust_decimal::Decimal;
use serde_json::Value;

use super::population::time;
use crate::support::{World, column};

const STEPS: usize = 90;
const JOBS: [&str; 2] = ["check_expired_wallets", "interval_top_ups"];
const ZONES: [&str; 3] = ["UTC", "America/Los_Angeles", "Asia/Tokyo"];
/// `paid` holds only credit that never expires, so that its charges are easy to work out here.
const WALLETS: [&str; 4] = ["paid", "first", "second", "ending"];

#[test]
fn balances_invoices_and_charges_are_the_same_whenever_the_jobs_run() {
    for seed in super::seeds(0..2) {
        let mut history = History::new(seed);
        for _ in 0..STEPS {
            history.step();
        }
        history.finish();
    }
}

struct History {
    seed: u64,
    rng: StdRng,
    hour: i64,
    on_the_dot: World,
    at_random: World,
    at_the_end: World,
    invoices: usize,
    /// The id of each hold and each grant in each of the three worlds.
    holds: Vec<[String; 3]>,
    grants: Vec<[String; 3]>,
    /// The paid rule's credits, and whether they are a target.
    paid_terms: (Decimal, bool),
    expected_charges: Vec<Decimal>,
}

impl History {
    fn new(seed: u64) -> Self {
        let [on_the_dot, at_random, at_the_end] = [(); 3].map(|()| {
            let mut world = World::new();
            world.set("expiry.grace", ["50h", "0s", "9d"][seed as usize % 3]);
            let wallets = "customer_id,code,currency,credits,priority,expiration_at
                acme,paid,USD,20,3,\nacme,first,USD,10,1,\nacme,second,USD,0,2,
                acme,ending,USD,30,1,2026-12-09T05:00:00Z";
            world.import("wallets", wallets);
            world
        });
        let mut history = Self {
            seed,
            rng: StdRng::seed_from_u64(seed),
            hour: 0,
            on_the_dot,
            at_random,
            at_the_end,
            invoices: 0,
            holds: Vec::new(),
            grants: Vec::new(),
            paid_terms: Default::default(),
            expected_charges: Vec::new(),
        };
        WALLETS.iter().for_each(|wallet| history.set_rule(wallet));
        history
    }

    fn worlds(&self) -> [&World; 3] {
        [&self.on_the_dot, &self.at_random, &self.at_the_end]
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.rng).unwrap()
    }

    /// Runs a command in each world, and returns the ids of what it made if it succeeded.
    fn run_each(&self, command: impl Fn(usize) -> String) -> Option<[String; 3]> {
        println!("seed {}, hour {}: {}", self.seed, self.hour, command(0));
        let outputs = [0, 1, 2].map(|world| {
            self.worlds()[world].command(&format!("--json {}", command(world))).output().unwrap()
        });
        let codes = outputs.each_ref().map(|output| output.status.code());
        assert!(codes == [Some(0); 3] || codes == [Some(1); 3], "{outputs:?}");
        (codes[0] == Some(0)).then(|| {
            outputs.map(|output| {
                serde_json::from_slice::<Value>(&output.stdout).unwrap()["id"].to_string()
            })
        })
    }

    fn run(&self, command: &str) -> Option<[String; 3]> {
        self.run_each(|_| command.into())
    }

    fn hours_from_now(&mut self, choices: &[i64]) -> String {
        let hours = self.pick(choices);
        time(self.hour + hours).unwrap()
    }

    fn step(&mut self) {
        let (wallet, credits) = (self.pick(&WALLETS), self.rng.random_range(1..25));
        let movement = format!("acme/{wallet} --credits {credits}");
        let free = self.pick(&WALLETS[1..]);
        match self.rng.random_range(0..100) {
            0..24 => self.move_clock(),
            24..38 => self.bill(credits * 2),
            38..45 => {
                let number = self.rng.random_range(0..=self.invoices);
                let step = self.rng.next_u32();
                let returned = format!("return --reference {step} --amount-cents {credits}00");
                let verb = self.pick(&["void", "void", "apply-credit", &returned]);
                self.run(&format!("invoice {verb} I{number}"));
            }
            45..53 => _ = self.run(&format!("wallet debit {movement}")),
            53..61 => {
                let expiry = self.hours_from_now(&[3, 24, 70]);
                self.holds
                    .extend(self.run(&format!("wallet hold {movement} --expires-at {expiry}")));
            }
            61..66 => {
                let verb = self.pick(&["confirm", "release"]);
                if let Some(ids) = self.holds.pop() {
                    self.run_each(|world| format!("wallet {verb}-hold {}", ids[world]));
                }
            }
            66..73 => {
                let (start, end) =
                    (self.hours_from_now(&[-5, 0, 20]), self.hours_from_now(&[24, 60]));
                let dates = format!("--effective-at {start} --expires-at {end}");
                self.grants.extend(
                    self.run(&format!("wallet grant acme/{free} --credits {credits} {dates}")),
                );
            }
            73..77 => {
                let expiry = self.hours_from_now(&[-9, 30, 100]);
                if let Some(ids) = self.grants.last() {
                    self.run_each(|world| {
                        format!("wallet update-grant {} --expires-at {expiry}", ids[world])
                    });
                }
            }
            77..85 => {
                let verb = self.pick(&["freeze", "unfreeze", "unfreeze"]);
                self.run(&format!("wallet {verb} acme/{wallet}"));
            }
            85..88 => _ = self.run(&format!("wallet transfer {movement} acme/{free}")),
            88..92 => {
                let zone = self.pick(&ZONES);
                self.import("customers", &format!("customer_id,timezone\nacme,{zone}"));
            }
            _ => self.set_rule(wallet),
        }
    }

    fn import(&self, kind: &str, csv: &str) -> bool {
        self.worlds().iter().for_each(|world| _ = world.file("rows.csv", csv));
        self.run(&format!("import {kind} rows.csv")).is_some()
    }

    fn set_rule(&mut self, wallet: &str) {
        let (credits, is_target) = (self.rng.random_range(10..60), self.rng.random_bool(0.4));
        let amounts = if is_target { format!(",{credits}") } else { format!("{credits},") };
        let terms = match wallet {
            "paid" => {
                self.paid_terms = (credits.into(), is_target);
                "a,daily,paid,false,0".into()
            }
            _ => {
                let (code, interval) =
                    (self.pick(&["a", "b"]), self.pick(&["daily", "daily", "weekly"]));
                format!(
                    "{code},{interval},free,{}",
                    self.pick(&["false,0", "true,0", "true,8", "true,99"])
                )
            }
        };
        let columns = "customer_id,wallet_code,credits,target_credits,code,interval,funding,\
                       expires_with_period,rollover_max_credits";
        let is_stored =
            self.import("interval-rules", &format!("{columns}\nacme,{wallet},{amounts},{terms}"));
        assert!(is_stored || wallet == "ending");
    }

    fn bill(&mut self, total: i32) {
        let midnight = -(self.hour % 24);
        let period_end = match self.rng.random_bool(0.85) {
            true => format!(
                "--period-end {}",
                self.hours_from_now(&[midnight, midnight, midnight - 48, 5])
            ),
            false => String::new(),
        };
        self.run(&format!(
            "invoice create I{} --customer acme --total {total} {period_end}",
            self.invoices
        ))
        .unwrap();
        self.invoices += 1;
        if self.rng.random_bool(0.7) {
            self.run("settle").unwrap();
        }
    }

    fn move_clock(&mut self) {
        self.hour += self.pick(&[2, 7, 24 - self.hour % 24, 26, 50]);
        let until = time(self.hour).unwrap();
        self.run_jobs_on_the_dot(&until);
        self.worlds().iter().for_each(|world| world.clock(&until));
        match self.rng.random_range(0..4) {
            job @ 0..2 => _ = self.at_random.run(&format!("jobs run {}", JOBS[job])),
            2 => self.compare_a_read_with_a_write(),
            _ => {}
        }
    }

    fn run_jobs_on_the_dot(&mut self, until: &str) {
        let next = format!(
            "SELECT format('%s %s', to_json(greatest(due_at, business_now())),
                           count(*) FILTER (WHERE funding = 'paid'))
             FROM upcoming_changes WHERE due_at <= '{until}' GROUP BY due_at ORDER BY due_at LIMIT 1"
        );
        while let Some(found) = self.on_the_dot.sql(&next).pop() {
            let (instant, paid_periods) = found.split_once(' ').unwrap();
            self.on_the_dot.clock(instant);
            JOBS.iter().for_each(|job| _ = self.on_the_dot.run(&format!("jobs run {job}")));
            if paid_periods != "0" {
                self.expect_charge();
            }
        }
    }

    /// Nothing is ever paid for here, so all that was charged before is still on its way.
    fn expect_charge(&mut self) {
        let wallet = self.on_the_dot.export("wallets").remove(0);
        let credits = |field: &str| wallet[field].as_str().unwrap().parse::<Decimal>().unwrap();
        let owned = credits("credits_balance")
            + credits("held_credits")
            + self.expected_charges.iter().sum::<Decimal>();
        let (amount, is_target) = self.paid_terms;
        let charge = if is_target { amount - owned } else { amount };
        self.expected_charges.extend((charge > Decimal::ZERO).then_some(charge));
    }

    /// A refused write says what it found, and leaves nothing behind.
    fn compare_a_read_with_a_write(&self) {
        for wallet in self.at_random.export("wallets") {
            let [code, balance] =
                ["code", "credits_balance"].map(|field| wallet[field].as_str().unwrap());
            let refusal = self
                .at_the_end
                .refused(&format!("wallet adjust acme/{code} --credits -999999 --note n"));
            let found = match wallet["status"].as_str() {
                Some("terminated") => "has expired".into(),
                _ => format!("has {balance} credits"),
            };
            assert!(refusal.contains(&found), "seed {}: {found}, but {refusal}", self.seed);
        }
    }

    fn finish(&self) {
        self.run("wallet unfreeze acme/paid").unwrap();
        self.run("settle").unwrap();
        JOBS.iter().for_each(|job| _ = self.run(&format!("jobs run {job}")).unwrap());
        let [first, second, third] = self.worlds().map(outcome);
        assert_eq!(first, second, "seed {}", self.seed);
        assert_eq!(first, third, "seed {}", self.seed);

        let expected: Vec<_> = self
            .expected_charges
            .iter()
            .map(|charge| (charge * Decimal::ONE_HUNDRED).normalize().to_string())
            .collect();
        assert!(!expected.is_empty());
        for world in self.worlds() {
            assert_eq!(
                column(&world.export("topups"), "charge_amount_cents"),
                expected,
                "seed {}",
                self.seed
            );
            world.verify();
        }
    }
}

/// The wallets, the invoices, and every ledger entry with its time.
fn outcome(world: &World) -> Vec<String> {
    let lines = |kind: &str, fields: &[&str]| -> Vec<String> {
        let is_a_purchase =
            |row: &&Value| row["type"] == "PENDING" || row["invoice_type"] == "top_up";
        let line = |row: &Value| fields.iter().map(|field| format!("{} ", row[field])).collect();
        world.export(kind).iter().filter(|row| !is_a_purchase(row)).map(line).collect()
    };
    [
        lines(
            "wallets",
            &[
                "code",
                "status",
                "credits_balance",
                "consumed_credits",
                "held_credits",
                "terminated_at",
            ],
        ),
        lines("invoices", &["invoice_number", "status", "amount_due_cents"]),
        lines(
            "ledger",
            &["wallet_code", "created_at", "type", "reason", "amount", "balance_after"],
        ),
    ]
    .concat()
}
