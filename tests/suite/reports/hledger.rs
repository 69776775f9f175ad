//! hledger, which shares nothing with us, reads the journal and finds the same liability.

use std::collections::BTreeMap;
use std::process::Command;

use rust_decimal::Decimal;

use super::{sums, worked_case};
use crate::model::month_end::{MONTHS, three_months};
use crate::support::World;

/// In minor units, by currency. hledger refuses a journal that does not balance.
fn liability(world: &World, journal: &str) -> BTreeMap<String, Decimal> {
    let output = Command::new("hledger")
        .arg("--file")
        .arg(world.file("books.journal", journal))
        .args(["balance", "^liabilities:deferred revenue$", "--no-total", "--format", "%(total)"])
        .output()
        .expect("hledger is installed");
    assert!(output.status.success(), "{}\n{journal}", String::from_utf8_lossy(&output.stderr));
    let balances = String::from_utf8(output.stdout).unwrap();
    sums(balances.lines().filter_map(|line| line.trim().split_once(' ')).map(
        |(amount, currency)| {
            let minor_units = match currency {
                "JPY" => 1,
                "KWD" => 1000,
                _ => 100,
            };
            (currency, -amount.parse::<Decimal>().unwrap() * Decimal::from(minor_units))
        },
    ))
}

#[test]
#[ignore = "needs hledger"]
fn the_worked_case_leaves_560_owed() {
    let world = worked_case();
    world.text("wallet create acme/dinars --currency KWD --credits 2 --price-cents 1000");
    let journal = |period| world.text(&format!("report journal {period} --format hledger"));
    assert_eq!(
        liability(&world, &journal("--month 2027-01")),
        [("USD".into(), 56_000.into())].into()
    );
    assert_eq!(liability(&world, &journal("--from 2027-01")), [("KWD".into(), 1000.into())].into());
}

#[test]
#[ignore = "needs hledger"]
fn random_histories_balance_month_after_month() {
    for seed in 3..5 {
        let (world, mut journal) = (three_months(seed), String::new());
        for month in MONTHS {
            journal += &world.text(&format!("report journal --month {month} --format hledger"));
            let owed = world.closings(&format!("--month {month}"), "cost");
            assert_eq!(liability(&world, &journal), owed, "seed {seed}, {month}");
        }
        assert!(journal.contains("Invoices settled") && journal.contains("Expiry"), "{journal}");
    }
}
