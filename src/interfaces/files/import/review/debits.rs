//! Makes sure that each debit is for what was used, from the right wallet, and under its own key.

use std::hash::{BuildHasher, RandomState};

use super::findings::{Findings, cite};
use crate::interfaces::files::import::amounts;
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::options::flag;
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::Topic;

const KEY: &str = "usage_event_id";

pub(super) struct Debits<'a> {
    /// All unread columns, since even a harmless one tells two rows apart.
    details: Vec<&'a Column>,
    other_keys: Vec<&'a Column>,
    wallet_names: Vec<&'a Column>,
    hasher: RandomState,
    /// For each row, the hashes of its key and of its details, and its line.
    seen: Vec<(u64, u64, u64)>,
}

impl<'a> Debits<'a> {
    /// Nothing if every column is read.
    pub(super) fn new(mapping: &'a Mapping) -> Option<Self> {
        let details = Vec::from_iter(mapping.unread());
        let is_plain =
            mapping.is_chosen_by_user(KEY) || mapping.column(KEY)?.heading.folded == "usageeventid";
        let is_key = |column: &&Column| {
            !is_plain && mapping.schema.matches(&column.heading).iter().any(|it| it.1.name == KEY)
        };
        let names_wallet = |column: &&Column| {
            let heading = &column.heading.folded;
            heading == "code" || (heading.contains("wallet") && column.topic != Topic::Due)
        };
        (mapping.schema.subject == Subject::Debits && !details.is_empty()).then(|| Self {
            other_keys: details.iter().copied().filter(is_key).collect(),
            wallet_names: details.iter().copied().filter(names_wallet).collect(),
            details,
            hasher: RandomState::new(),
            seen: Vec::new(),
        })
    }

    pub(super) fn observe(&mut self, row: &Row<'_>, unread: &[&Column], findings: &mut Findings) {
        check_credits(row, unread, findings);
        let (key, text) = (row.get(KEY), |column: &Column| row.raw.cell(column.position).as_str());
        for &column in &self.other_keys {
            if let Some(read) = key.column.filter(|read| !["", text(read)].contains(&text(column)))
            {
                findings.ask(column, || {
                    Question::new(format!(
                        "{}, and either may be its key.",
                        cite(row, &[read, column])
                    ))
                    .column(
                        KEY,
                        &read.name,
                        "If events are also sent over HTTP under the first, or not at all",
                    )
                    .column(
                        KEY,
                        &column.name,
                        "If they are sent under the second",
                    )
                });
            }
        }
        if row.get("wallet_id").is_empty() && row.get("wallet_code").is_empty() {
            for &column in self.wallet_names.iter().filter(|it| !row.at(it).is_empty()) {
                findings.ask(column, || {
                    Question::new(format!("{}, which may name its wallet.", cite(row, &[column])))
                        .column("wallet_code", &column.name, "If it is the wallet's code")
                        .ignore(&column.name, "To debit the default wallet")
                });
            }
        }
        if !key.is_empty() {
            let name = [KEY, "customer_id", "wallet_id", "wallet_code", "currency"];
            let name = self.hasher.hash_one(name.map(|field| row.get(field).cell.as_str()));
            let details =
                self.details.iter().fold(0, |hash, it| self.hasher.hash_one((hash, text(it))));
            self.seen.push((name, details, row.raw.line));
        }
    }

    /// Two lines of one transaction would pass for one event that was written twice.
    pub(super) fn finish(mut self, findings: &mut Findings) {
        self.seen.sort_unstable();
        let differ = |pair: &&[(u64, u64, u64)]| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1;
        if let Some([(_, _, one), (_, _, other)]) = self.seen.windows(2).find(differ) {
            let problem = format!(
                "Lines {} and {} have one {KEY}, but differ in a column that is not read. If both \
                 are to be debited, give each its own.",
                one.min(other),
                one.max(other)
            );
            let flags =
                Vec::from_iter(self.details.iter().map(|it| flag("ignore-column", &it.name)));
            findings.ask_of_file(
                Question::new(problem).answer(flags.join(" "), "If they are one event"),
            );
        }
    }
}

fn check_credits(row: &Row<'_>, unread: &[&Column], findings: &mut Findings) {
    let input = row.get("credits");
    let Some(read) = input.column.filter(|_| !row.mapping.is_chosen_by_user("credits")) else {
        return;
    };
    for &column in unread.iter().filter(|it| it.profile.is_numeric() && !it.profile.has_unix_times)
    {
        let may_lower =
            matches!(column.topic, Topic::Reduction | Topic::Cancellation | Topic::Discount);
        // Under a heading such as `Amount`, the number that was read has no better claim.
        let is_rival =
            matches!(column.topic, Topic::Quantity | Topic::Gross | Topic::Net | Topic::Unknown)
                && !amounts::is_said_in_credits(row.mapping);
        let differs = |number| may_lower || Some(number) != input.magnitude();
        let number = || row.at(column).magnitude().filter(|it| !it.is_zero() && differs(*it));
        if (may_lower || is_rival) && number().is_some() {
            findings.ask(column, || {
                let question = Question::new(format!("{}.", cite(row, &[read, column])));
                match may_lower {
                    true => {
                        question.column("deduct", &column.name, "If the second is to be taken off")
                    }
                    false => question.column(
                        "credits",
                        &column.name,
                        "If the second is the credits to debit",
                    ),
                }
                .column("credits", &read.name, "To debit the first as it is")
            });
        }
    }
}
