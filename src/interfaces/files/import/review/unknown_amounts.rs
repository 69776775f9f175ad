//! Judges columns of numbers whose headings say nothing, by how they compare with the totals.
//!
//! Money that never passes the total may be what is due or what was paid. Money that is always a
//! little above it may be the total with tax.

use rust_decimal::Decimal;

use super::figures::Figures;
use super::findings::{Findings, cite};
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::words;
use crate::interfaces::files::read::Cell;

/// No tax adds more than this share.
const MAX_TAX_PERCENT: i64 = 40;

pub(super) struct UnknownAmounts<'a> {
    mapping: &'a Mapping,
    /// Nothing if another column tells what is due.
    total: Option<&'a Column>,
    may_be_net: bool,
    columns: Vec<(&'a Column, Pattern)>,
    /// On every row so far, three or more of the columns have added up to the total.
    is_breakdown: bool,
}

#[derive(Default)]
struct Pattern {
    has_total: bool,
    has_zero: bool,
    has_part: bool,
    is_too_large: bool,
    /// Some number has other decimals than the total beside it, as a weight has.
    is_written_otherwise: bool,
    /// The first line with less than its total, and the first with more.
    below: Option<String>,
    above: Option<String>,
}

impl<'a> UnknownAmounts<'a> {
    pub(super) fn new(
        mapping: &'a Mapping,
        unread: &[&'a Column],
        total: Option<&'a Column>,
        may_be_net: bool,
    ) -> Self {
        let unknown =
            unread.iter().filter(|it| it.topic == Topic::Unknown && it.profile.is_numeric());
        let columns = unknown.map(|&column| (column, Pattern::default())).collect();
        Self { mapping, total, may_be_net, columns, is_breakdown: true }
    }

    pub(super) fn observe(&mut self, figures: &Figures<'_>) {
        let compared = self.total.zip(figures.total).filter(|_| !self.columns.is_empty());
        let Some((total_column, total)) = compared else { return };
        let row = figures.row;
        let (mut sum, mut parts) = (Decimal::ZERO, 0);
        for (column, pattern) in &mut self.columns {
            let mut number = figures.of(column).unwrap_or_default().abs();
            if row.at(total_column).is_minor()
                && column.unit.is_none()
                && !column.profile.looks_like_money
            {
                number = figures.currency.major(number);
            }
            let decimals = [total_column, column].map(|it| decimals_in(row.at(it).cell));
            pattern.is_written_otherwise |=
                matches!(decimals, [Some(2), Some(other)] if other != 2 && !number.is_zero());
            if !pattern.is_written_otherwise {
                (sum, parts) = (sum + number, parts + 1);
            }
            // It agrees with what has been worked out from the payments.
            if figures.paid.is_zero() || number != figures.due {
                pattern.compare(number, total, || cite(row, &[total_column, column]));
            }
        }
        self.is_breakdown &= parts >= 3 && sum == total;
    }

    pub(super) fn finish(&self, findings: &mut Findings) {
        let Some(total) = self.total.filter(|_| !self.is_breakdown) else { return };
        for (column, pattern) in self.columns.iter().filter(|(_, pattern)| !pattern.is_too_large) {
            if !self.may_be_money(total, column, pattern) {
                continue;
            }
            let name = &*column.name;
            let is_lesser_total = !self.mapping.schema.matches(&column.heading).is_empty();
            let is_part = pattern.has_part || (pattern.has_zero && pattern.has_total);
            let ask =
                |line| Question::new(format!("{line}, and it is not known what the second is."));
            let question = match (&pattern.below, &pattern.above) {
                (Some(line), None) if is_part && !is_lesser_total => ask(line)
                    .column(
                        self.mapping.schema.subject.due_field(),
                        name,
                        "If it is what is still due",
                    )
                    .column("deduct", name, "If it has been paid or credited"),
                (None, Some(line)) if self.may_be_net => {
                    ask(line).column("total", name, "If it is the invoice's total")
                }
                _ => continue,
            };
            findings.ask(column, || question.ignore(name, "If it has no bearing on what is due"));
        }
    }

    fn may_be_money(&self, total: &Column, column: &Column, pattern: &Pattern) -> bool {
        let words = words::split(&column.name);
        if pattern.has_total || VOCABULARY.says(&words, "amount") {
            return true;
        }
        // Whole numbers are mostly counts. An abbreviation or another script leaves that open.
        let is_obscure = !column.name.is_ascii() || words.iter().all(|word| word.len() == 1);
        let looks_alike = match column.profile.looks_like_money {
            true => !pattern.is_written_otherwise,
            false => is_obscure && !total.profile.looks_like_money,
        };
        looks_alike && !self.mapping.has_own_headings()
    }
}

impl Pattern {
    fn compare(&mut self, number: Decimal, total: Decimal, line: impl FnOnce() -> String) {
        self.has_total |= number == total && !total.is_zero();
        self.has_zero |= number.is_zero();
        self.has_part |= !number.is_zero() && number < total;
        self.is_too_large |= number > total.abs() * Decimal::new(100 + MAX_TAX_PERCENT, 2);
        if number < total {
            self.below.get_or_insert_with(line);
        } else if number > total {
            self.above.get_or_insert_with(line);
        }
    }
}

/// How many digits follow the last mark of a number that somebody wrote.
fn decimals_in(cell: Cell<'_>) -> Option<usize> {
    let Cell::Text(text) = cell else { return None };
    let fraction = text.rsplit_once(['.', ',']).map_or("", |(_, fraction)| fraction);
    Some(fraction.bytes().take_while(u8::is_ascii_digit).count())
}
