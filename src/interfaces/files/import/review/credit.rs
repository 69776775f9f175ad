//! Makes sure that the credit which would be loaded is what is left today.

use std::hash::{BuildHasher, RandomState};

use rust_decimal::Decimal;

use super::findings::{Findings, cite};
use crate::interfaces::files::import::amounts;
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::mapping::{Column, Mapping, Origin};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::words::{self, quoted};
use crate::types::money::Rate;

/// Without codes, a customer's second wallet in one currency would pass for a repeat of the first.
#[derive(Default)]
pub(super) struct UncodedWallets {
    hasher: RandomState,
    /// A hash of each one's customer and currency, and its line.
    seen: Vec<(u64, u64)>,
}

impl UncodedWallets {
    fn has_work(mapping: &Mapping) -> bool {
        mapping.schema.kind == "wallets"
            && (mapping.column("code").is_none() || mapping.is_recognized)
    }

    pub(super) fn observe(&mut self, row: &Row<'_>) {
        let code = row.get("code");
        if Self::has_work(row.mapping) && (code.column.is_none() || code.is_empty()) {
            let owner = (row.get("customer_id").cell.as_str(), row.currency().ok());
            self.seen.push((self.hasher.hash_one(owner), row.raw.line));
        }
    }

    pub(super) fn finish(mut self, findings: &mut Findings) {
        self.seen.sort_unstable();
        if let Some(pair) = self.seen.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let problem = format!(
                "Lines {} and {} are wallets of one customer in one currency, and have no codes to \
                 tell them apart.",
                pair[0].1, pair[1].1
            );
            findings.ask_of_file(Question::new(problem).column(
                "code",
                "HEADING",
                "Name a column that does",
            ));
        }
    }
}

/// The column in which one of our own exports shows what is on hold, if its credit is to be loaded.
pub(super) fn held_column(mapping: &Mapping) -> Option<&Column> {
    let subject = mapping.schema.subject;
    let loads_credit =
        subject == Subject::Credit && mapping.any_column(&subject.amount_fields()).is_some();
    let held = mapping.unread().find(|column| column.heading.folded == "heldcredits");
    held.filter(|_| loads_credit && mapping.is_recognized)
}

/// A hold cannot be loaded, and only its end tells whether its credit is used or comes back.
pub(super) fn check_held(row: &Row<'_>, held: &Column, findings: &mut Findings) {
    if row.at(held).magnitude().is_some_and(|credits| !credits.is_zero()) {
        findings.ask(held, || {
            let problem = format!(
                "{}, which would not be loaded. Confirm or release the holds, and export again.",
                cite(row, &[held])
            );
            Question::new(problem).ignore(&held.name, "To leave the held credit out")
        });
    }
}

pub(super) const UNLESS: &str = "If it has no bearing on the credit";

pub(super) fn has_work(mapping: &Mapping, unread: &[&Column]) -> bool {
    !unread.is_empty() || mapping.column("remaining").is_some() || UncodedWallets::has_work(mapping)
}

pub(super) fn observe(row: &Row<'_>, unread: &[&Column], findings: &mut Findings) {
    let mapping = row.mapping;
    let mut origins = mapping
        .schema
        .subject
        .amount_fields()
        .into_iter()
        .filter_map(|field| mapping.binding(field));
    if origins.any(|binding| binding.origin == Origin::User) {
        return;
    }
    let currency = row.currency().ok();
    let rate = row.get("rate_amount").rate(currency.as_ref()).ok().flatten().unwrap_or(Rate::ONE);
    if !mapping.is_recognized {
        check_unit(row, rate, findings);
    }
    let worth = currency.as_ref().map(|currency| (currency, rate));
    let Ok(credits) = amounts::of_credit(row, worth) else { return };
    let credits = Decimal::from(credits.unwrap_or_default());
    for &column in unread.iter().filter(|column| column.profile.is_numeric()) {
        let input = row.at(column);
        let number = match &currency {
            Some(currency) if input.is_minor() => input.major(currency).ok().flatten(),
            _ => input.magnitude(),
        };
        let agrees = |number| number == credits || Some(number) == credits.checked_mul(rate.into());
        if let Some(question) =
            number.filter(|&it| !agrees(it)).and_then(|it| doubt(row, column, it, credits))
        {
            findings.ask(column, || question);
        }
    }
}

/// At a rate other than 1, a column called `Balance` may hold credits or their worth.
fn check_unit(row: &Row<'_>, rate: Rate, findings: &mut Findings) {
    let input = row.get("remaining");
    let Some(column) = input.column.filter(|_| rate != Rate::ONE && !input.is_minor()) else {
        return;
    };
    let given = row.get(amounts::given_field(row.mapping)).credits();
    let is_clear = column.heading.folded.contains("credit")
        || input.magnitude().is_none_or(|number| number.is_zero())
        || amounts::is_worth_of(row, &given, rate);
    if !is_clear {
        findings.ask(column, || {
            Question::new(format!("{}, and a credit is worth {rate}.", cite(row, &[column])))
                .column("credits", &column.name, "If that is a number of credits")
                .column("value", &column.name, "If it is their worth in money")
        });
    }
}

fn may_be_the_credit(column: &Column) -> bool {
    let says = |list| VOCABULARY.says(&words::split(&column.name), list);
    match column.topic {
        Topic::Price | Topic::Customer | Topic::Status => false,
        Topic::OtherAmount => says("amount") || says("due") || says("reduction"),
        _ => true,
    }
}

/// The question that an unread number raises, given that it is not the credit that was read.
fn doubt(row: &Row<'_>, column: &Column, number: Decimal, credits: Decimal) -> Option<Question> {
    let name = &*column.name;
    let Some(read) = row.mapping.any_column(&row.mapping.schema.subject.amount_fields()) else {
        return (may_be_the_credit(column) && !row.mapping.is_recognized).then(|| {
            Question::new(format!(
                "{}, and no column was taken for the opening credit.",
                cite(row, &[column])
            ))
            .column("credits", name, "If that is the credit to load")
            .ignore(name, UNLESS)
        });
    };
    let knows_what_is_left =
        row.mapping.is_recognized || row.mapping.any_column(&["remaining", "value"]).is_some();
    // A sheet that speaks of an opening balance is likely to track its use in other columns.
    let may_be_use = read.topic == Topic::Original
        && read.name != "initial_granted_credits"
        && number.abs() < credits;
    // Credits that are worth something else need a rate.
    let is_their_worth = ["value", "worth", "remainingvalue"].contains(&&*column.heading.folded);
    let is_rival = match column.topic {
        _ if is_their_worth => !number.is_zero(),
        Topic::Due => true,
        _ if knows_what_is_left => false,
        Topic::Reduction | Topic::Cancellation | Topic::Original | Topic::Gross => {
            !number.is_zero()
        }
        Topic::Unknown => (column.profile.looks_like_money || may_be_use) && !number.is_zero(),
        Topic::OtherAmount => VOCABULARY.says(&words::split(name), "use") && !number.is_zero(),
        _ => false,
    };
    is_rival.then(|| {
        let question = Question::new(format!("{}.", cite(row, &[read, column])));
        let question = match column.topic {
            Topic::Reduction | Topic::Cancellation => {
                question.column("deduct", name, "If the second is to be taken off")
            }
            Topic::Unknown | Topic::OtherAmount if !is_their_worth => question
                .column("deduct", name, "If the second is to be taken off")
                .column("credits", name, "If the second is the credit to load"),
            _ => question.column("credits", name, "If the second is the credit to load"),
        };
        question.column("credits", &read.name, format!("To load {} as it is", quoted(&read.name)))
    })
}
