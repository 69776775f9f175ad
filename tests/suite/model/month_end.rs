//! The reports over random histories: each month joins the next, ends at the model's balances, and
//! never changes once it is over.

use rust_decimal::Decimal;

use super::books::{Hours, NEVER, total_of};
use super::population::{Pair, time};
use crate::reports::{FIGURES, cents, sums};
use crate::support::World;

pub const MONTHS: [&str; 3] = ["2026-12", "2027-01", "2027-02"];
const MONTH_ENDS: [Hours; 3] = [31 * 24, 62 * 24, 90 * 24];
const STEPS_A_MONTH: usize = 50;

#[test]
fn each_month_closes_at_the_wallets_balances_and_the_next_one_opens_there() {
    super::seeds(0..2).for_each(|seed| drop(three_months(seed)));
}

pub fn three_months(seed: u64) -> World {
    let mut pair = Pair::new(seed);
    pair.add_wallets(2, 4, &[120, MONTH_ENDS[0], MONTH_ENDS[1], NEVER]);
    pair.add_rules();
    let read = |world: &World, month| {
        ["roll-forward --by-customer", "journal"]
            .map(|report| world.rows(&format!("{report} --month {month}")))
    };
    let mut closed = Vec::new();
    for (month, end) in MONTHS.into_iter().zip(MONTH_ENDS) {
        for _ in 0..STEPS_A_MONTH {
            pair.step();
        }
        assert!(pair.model.now < end, "seed {seed} has run past {month}");
        pair.compare_closings(month);
        pair.model.advance(end - pair.model.now);
        pair.world.clock(&time(end).unwrap());
        closed.push(read(&pair.world, month));
    }
    pair.compare_closings("2027-03");
    assert_eq!(MONTHS.map(|month| read(&pair.world, month)), *closed, "seed {seed}");

    let figures = |month: usize, name| {
        let rows = closed[month][0].iter().filter(|row| !cents(row, name).is_zero());
        let line = |row: &serde_json::Value| {
            format!(
                "{} {} {} {}",
                row["customer_id"],
                row["currency"],
                row["basis"],
                cents(row, name)
            )
        };
        Vec::from_iter(rows.map(line))
    };
    for month in 1..MONTHS.len() {
        assert_eq!(figures(month, "opening"), figures(month - 1, "closing"), "seed {seed}");
    }
    for row in closed.iter().flat_map(|[rows, _]| rows) {
        let [opening, added, leaving @ .., closing] = FIGURES.map(|name| cents(row, name));
        assert_eq!(opening + added - leaving.iter().sum::<Decimal>(), closing, "{row}");
    }
    pair.world
}

impl Pair {
    /// The month so far closes at what the model's wallets have and hold.
    fn compare_closings(&self, month: &str) {
        let (model, seed) = (&self.model, self.seed);
        let owed = model.wallets.iter().map(|wallet| {
            let held: i128 = wallet.holds.iter().map(|hold| total_of(&hold.portions)).sum();
            (wallet.currency, Decimal::from_i128_with_scale(wallet.balance(model.now) + held, 14))
        });
        let period = format!("--month {month}");
        assert_eq!(self.world.closings(&period, "face"), sums(owed), "seed {seed}");
        assert_eq!(
            self.world.closings(&period, "cost"),
            self.world.closings("--from 2026-12", "cost")
        );
        let strayed = self.world.sql(
            "SELECT id::text FROM grants
             WHERE abs(cost_remaining_cents - price_cents * (remaining + held) / amount) > 2",
        );
        assert_eq!(strayed, [""; 0], "seed {seed}: cost is in proportion to credit");
        self.world.check_reports();
    }
}
