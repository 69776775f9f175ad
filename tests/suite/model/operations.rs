//! Random sequences of every operation, with the clock moving and the jobs running now and then.

use rand::prelude::*;
use serde_json::json;

use super::books::{Hold, NEVER, Portions, Rule, total_of};
use super::population::{Pair, credits, discounted, time};

const STEPS: usize = 200;

#[test]
fn any_sequence_of_operations_gives_the_models_result() {
    for seed in super::seeds(0..2) {
        let mut pair = Pair::new(seed);
        pair.add_wallets(2, 4, &[48, 120, 240, 480, NEVER]);
        pair.add_rules();
        for step in 1..=STEPS {
            pair.step();
            if step % 25 == 0 {
                pair.compare();
            }
        }
    }
}

impl Pair {
    pub fn add_rules(&mut self) {
        let mut rows = Vec::new();
        for index in 0..self.model.wallets.len() {
            if self.model.wallets[index].expiry == NEVER && self.rng.random_bool(0.8) {
                let ((interval, every), expires) = (
                    self.pick(&[("daily", 24), ("daily", 24), ("weekly", 168)]),
                    self.rng.random_bool(0.7),
                );
                let rollover_max =
                    if expires && self.rng.random() { self.some_value(index, 2000) } else { 0 };
                let rule = Rule {
                    every,
                    next: every,
                    value: self.some_value(index, 4000),
                    is_target: self.rng.random_bool(0.3),
                    expires,
                    rollover_max,
                };
                let wallet = &mut self.model.wallets[index];
                rows.push(json!({
                    "customer_id": wallet.customer, "wallet_code": wallet.code, "interval": interval, "expires_with_period": expires,
                    "credits": (!rule.is_target).then(|| credits(wallet, rule.value)),
                    "target_credits": rule.is_target.then(|| credits(wallet, rule.value)),
                    "rollover_max_credits": credits(wallet, rollover_max),
                }));
                wallet.rule = Some(rule);
            }
        }
        self.import("interval-rules", rows);
    }

    pub fn step(&mut self) {
        let wallet = self.rng.random_range(0..self.model.wallets.len());
        let value = self.some_value(wallet, 1500);
        match self.rng.random_range(0..143) {
            0..15 => self.move_clock(),
            15..18 => self.run_jobs(),
            18..30 => {
                self.add_invoices(3);
                self.model.settle();
                self.world.run("settle");
            }
            30..35 => self.void_invoice(),
            35..42 => self.correct_invoice(),
            42..52 => self.debit(wallet, value),
            52..59 => self.grant(wallet, value),
            59..62 => self.void_grant(wallet),
            62..66 => self.adjust(wallet, value),
            66..74 => self.transfer(wallet, value),
            74..83 => self.hold(wallet, value),
            83..93 => self.change_hold(),
            93..99 => self.toggle_frozen(wallet),
            99..124 => self.correct_invoice(),
            124..130 => self.reverse_debit(),
            130..136 => self.give_bought_credit(),
            136..142 => self.credit_invoice(),
            _ => {
                self.model.wallets[wallet].terminate();
                self.expect(
                    true,
                    format!("wallet terminate {}", self.model.wallets[wallet].name()),
                );
            }
        }
    }

    /// Runs a command that the model has accepted or refused.
    #[track_caller]
    pub fn expect(&self, accepted: bool, command: String) -> serde_json::Value {
        println!("seed {}, hour {}: {command}", self.seed, self.model.now);
        if accepted { self.world.run(&command) } else { self.world.refused(&command).into() }
    }

    pub fn target(&self, wallet: usize, value: i128) -> String {
        let wallet = &self.model.wallets[wallet];
        format!("{} --credits {}", wallet.name(), credits(wallet, value))
    }

    /// Often to a period's boundary, or into the grace after it.
    fn move_clock(&mut self) {
        let to_midnight = 24 - self.model.now % 24;
        let hours = self.pick(&[1, 5, to_midnight, to_midnight + 2, to_midnight + 6, 75]);
        self.model.advance(hours);
        self.world.clock(&time(self.model.now).unwrap());
    }

    fn run_jobs(&mut self) {
        let mut jobs = ["check_expired_wallets", "interval_top_ups"];
        jobs.shuffle(&mut self.rng);
        for job in jobs {
            self.expect(true, format!("jobs run {job}"));
        }
    }

    fn spend(&mut self, wallet: usize, value: i128) -> Option<Portions> {
        let (wallet, now) = (&mut self.model.wallets[wallet], self.model.now);
        wallet.is_usable(now).then(|| wallet.take(value, now))?
    }

    fn debit(&mut self, wallet: usize, value: i128) {
        let portions = self.spend(wallet, value);
        self.expect(portions.is_some(), format!("wallet debit {}", self.target(wallet, value)));
        if let Some(portions) = portions {
            let wallet = &mut self.model.wallets[wallet];
            let newest =
                self.world.run(&format!("wallet transactions {} --limit 1", wallet.name()));
            wallet.consumed += value;
            wallet.debits.push((newest[0]["id"].to_string(), portions));
        }
    }

    fn grant(&mut self, index: usize, value: i128) {
        let now = self.model.now;
        let (priority, expiry) =
            (self.pick(&[0, 10, 30]), self.pick(&[now + 3, now + 48 - now % 24, NEVER]));
        let wallet = &mut self.model.wallets[index];
        let (accepted, reference) = (wallet.is_usable(now), wallet.grants.len());
        if accepted {
            wallet.add(value, priority, expiry, now);
        }
        let expires = time(expiry).map(|time| format!("--expires-at {time}")).unwrap_or_default();
        let price = if priority == 0 { 0 } else { discounted(value) };
        self.expect(
            accepted,
            format!(
                "wallet grant {} --priority {priority} --reference g{reference} --price-cents {price} {expires}",
                self.target(index, value)
            ),
        );
    }

    /// Only grants that were given by hand have a reference, which is their place in the model.
    fn void_grant(&mut self, index: usize) {
        let (wallet, now) = (&mut self.model.wallets[index], self.model.now);
        let grants = self.world.export("grants");
        let by_hand =
            grants.iter().filter(|grant| grant["wallet_code"] == wallet.code).filter_map(|grant| {
                Some((grant["reference"].as_str()?[1..].parse::<usize>().ok()?, &grant["id"]))
            });
        if let Some((place, id)) = by_hand
            .filter(|&(place, _)| now < wallet.grants[place].expiry && wallet.is_alive(now))
            .choose(&mut self.rng)
        {
            wallet.grants[place].voided = true;
            wallet
                .holds
                .iter_mut()
                .for_each(|hold| hold.portions.retain(|&(grant, _)| grant != place));
            self.expect(true, format!("wallet void-grant {id}"));
        }
    }

    fn adjust(&mut self, index: usize, value: i128) {
        let value = self.pick(&[value, -value]);
        let (wallet, now) = (&mut self.model.wallets[index], self.model.now);
        let accepted = wallet.is_alive(now) && (value > 0 || wallet.take(-value, now).is_some());
        if accepted && value > 0 {
            wallet.add(value, 30, NEVER, now);
        }
        self.expect(accepted, format!("wallet adjust {} --note model", self.target(index, value)));
    }

    fn transfer(&mut self, from: usize, value: i128) {
        let (wallets, now) = (&self.model.wallets, self.model.now);
        let to = (0..wallets.len())
            .filter(|&to| wallets[to].currency == wallets[from].currency)
            .choose(&mut self.rng)
            .unwrap();
        let narrow_enough = wallets[from].applies_to.is_none()
            || wallets[from].applies_to == wallets[to].applies_to;
        let portions = (from != to && narrow_enough && wallets[to].is_usable(now))
            .then(|| self.spend(from, value))
            .flatten();
        for &(grant, value) in portions.iter().flatten() {
            let source = &self.model.wallets[from];
            let (priority, expiry) =
                (source.grants[grant].priority, source.grants[grant].expiry.min(source.expiry));
            let start = source.grants[grant].start;
            self.model.wallets[to].add(value, priority, expiry, now).start = start;
        }
        self.expect(
            portions.is_some(),
            format!(
                "wallet transfer {} {}",
                self.target(from, value),
                self.model.wallets[to].name()
            ),
        );
    }

    fn hold(&mut self, wallet: usize, value: i128) {
        let (portions, expiry) =
            (self.spend(wallet, value), self.model.now + self.pick(&[1, 20, 90]));
        let hold = self.expect(
            portions.is_some(),
            format!(
                "wallet hold {} --expires-at {}",
                self.target(wallet, value),
                time(expiry).unwrap()
            ),
        );
        self.model.wallets[wallet].holds.extend(portions.map(|portions| Hold {
            id: hold["id"].to_string(),
            portions,
            expiry,
        }));
    }

    fn change_hold(&mut self) {
        let holders = (0..self.model.wallets.len())
            .filter(|&index| !self.model.wallets[index].holds.is_empty());
        let Some(index) = holders.choose(&mut self.rng) else { return };
        let verb = self.pick(&["adjust", "confirm", "confirm", "release"]);
        let value = if verb == "release" { 0 } else { self.some_value(index, 1500) };
        let mut hold = self.model.wallets[index].holds.remove(0);

        let excess = value - total_of(&hold.portions);
        let accepted = match excess {
            1.. => self.spend(index, excess).map(|more| hold.portions.extend(more)).is_some(),
            _ => verb != "confirm" || !self.model.wallets[index].frozen,
        };
        let wallet = &mut self.model.wallets[index];
        let amount = if verb == "release" {
            String::new()
        } else {
            format!("--credits {}", credits(wallet, value))
        };
        let command = format!("wallet {verb}-hold {} {amount}", hold.id);
        if accepted {
            let mut to_keep = value;
            for (grant, held) in &mut hold.portions {
                let kept = to_keep.min(*held);
                wallet.put_back(&[(*grant, *held - kept)]);
                (to_keep, *held) = (to_keep - kept, kept);
            }
            wallet.consumed += if verb == "confirm" { value } else { 0 };
        }
        if !accepted || verb == "adjust" {
            wallet.holds.push(hold);
        }
        self.expect(accepted, command);
    }

    /// Wallets with a target are left alone: the model does not fill to one in arrears.
    fn toggle_frozen(&mut self, index: usize) {
        let index = self
            .model
            .wallets
            .iter()
            .position(|wallet| wallet.frozen && !wallet.terminated)
            .unwrap_or(index);
        let wallet = &mut self.model.wallets[index];
        if wallet.rule.as_ref().is_none_or(|rule| !rule.is_target) {
            let accepted = wallet.is_alive(self.model.now - self.model.grace);
            wallet.frozen ^= accepted;
            wallet.start_periods(self.model.now);
            let verb = if wallet.frozen == accepted { "freeze" } else { "unfreeze" };
            let command = format!("wallet {verb} {}", wallet.name());
            self.expect(accepted, command);
        }
    }
}
