//! Makes sure that the amount which would be settled is what is still due.

use rust_decimal::Decimal;

use super::figures::Figures;
use super::findings::{Findings, ask_about_broken_cell, cite};
use super::unknown_amounts::UnknownAmounts;
use crate::interfaces::files::import::amounts::TOTAL_FIELDS;
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::layout::Layout;
use crate::interfaces::files::import::mapping::{Column, Mapping, Origin};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::words::{self, quoted};
use crate::interfaces::files::parse::{currency, date};
use crate::interfaces::files::read::Cell;

const NO_BEARING: &str = "If it has no bearing on what is due";
const TO_DEDUCT: &str = "If the second is to be taken off";
const ADDITIONS: &[Topic] = &[Topic::Tax, Topic::Surcharge];

pub(super) struct InvoiceAmounts<'a> {
    mapping: &'a Mapping,
    subject: Subject,
    unread: &'a [&'a Column],
    total: Option<&'a Column>,
    due: Option<&'a Column>,
    /// Unless a layout names it, and so vouches for how it fits the others.
    paid: Option<&'a Column>,
    /// The heading of the total does not say whether tax is in it, as `Amount` does not.
    may_be_net: bool,
    /// The user has named the total, in a column whose heading says nothing about payments.
    may_be_remainder: bool,
    is_total_chosen: bool,
    is_due_chosen: bool,
    /// The unread columns that could raise a question.
    watched: Vec<&'a Column>,
    unknown: UnknownAmounts<'a>,
}

impl<'a> InvoiceAmounts<'a> {
    pub(super) fn new(mapping: &'a Mapping, layout: &Layout, unread: &'a [&'a Column]) -> Self {
        let subject = mapping.schema.subject;
        let (total, due) = (
            mapping.any_column(&subject.amount_fields()[1..]),
            mapping.column(subject.due_field()),
        );
        let says_whole = |column: &Column| {
            let is_named = ["total", "invoice"].iter().any(|it| column.heading.folded.contains(it));
            let is_a_line = mapping.any_column(&TOTAL_FIELDS).is_none();
            column.topic == Topic::Gross || (is_named && !is_a_line && column.topic != Topic::Net)
        };
        let is_familiar = |column: &Column| {
            let mut matches = mapping.schema.matches(&column.heading).into_iter();
            column.topic == Topic::Gross
                || matches.any(|it| subject.amount_fields()[1..].contains(&it.1.name))
        };
        let is_total_chosen = TOTAL_FIELDS.iter().any(|field| mapping.is_chosen_by_user(field));
        let may_be_net = !is_total_chosen
            && !mapping.is_recognized
            && mapping.binding("tax").is_none()
            && total.is_some_and(|it| !says_whole(it));
        let has_decimals = due.or(total).is_some_and(|read| read.profile.looks_like_money);
        // It seems to count things, as `Open Tickets` does.
        let is_count = |column: &&Column| {
            has_decimals
                && !column.profile.looks_like_money
                && VOCABULARY.has_unknown_word(&column.name)
        };
        let is_watched = |column: &&Column| match column.topic {
            Topic::Due if VOCABULARY.says(&words::split(&column.name), "holding") => false,
            // The layout has read or ignored the vendor's own amounts, so these were not expected.
            topic if mapping.is_recognized => match topic {
                Topic::Due => true,
                Topic::Reduction | Topic::Cancellation => subject == Subject::Invoices,
                Topic::ForeignAmount => layout.home_currency_columns.0.is_empty(),
                _ => false,
            },
            Topic::Unknown => true,
            Topic::AgedAmount => due.is_none(),
            _ if is_count(column) && column.profile.is_numeric() => false,
            Topic::Due | Topic::ForeignAmount | Topic::Original | Topic::Gross => true,
            Topic::Reduction => due.is_none() || !column.profile.has_magnitudes,
            Topic::Cancellation => due.is_none(),
            Topic::Tax | Topic::Surcharge | Topic::Discount => due.is_none() && may_be_net,
            _ => false,
        };
        Self {
            mapping,
            subject,
            unread,
            total,
            due,
            paid: mapping.column(subject.paid_field()).filter(|_| {
                mapping
                    .binding(subject.paid_field())
                    .is_some_and(|it| it.origin != Origin::KnownLayout)
            }),
            may_be_net,
            may_be_remainder: total.is_some_and(|it| !is_familiar(it))
                && !mapping.is_recognized
                && !mapping.is_chosen_by_user(subject.paid_field()),
            is_total_chosen,
            is_due_chosen: mapping.is_chosen_by_user(subject.due_field()),
            watched: unread.iter().copied().filter(is_watched).collect(),
            unknown: UnknownAmounts::new(
                mapping,
                unread,
                total.filter(|_| due.is_none() && !mapping.is_recognized),
                may_be_net,
            ),
        }
    }

    pub(super) fn has_work(&self) -> bool {
        let due = self.due.filter(|_| !self.mapping.is_recognized);
        !self.watched.is_empty() || due.or(self.paid).is_some()
    }

    pub(super) fn observe(&mut self, row: &Row<'_>, findings: &mut Findings) {
        if !self.has_work() {
            return;
        }
        // A row that cannot be read is reported when it is loaded.
        let Some((figures, read)) = Figures::of_row(row, self.unread).zip(self.due.or(self.total))
        else {
            return;
        };
        // In a vendor's file a negative row is a credit note, which is passed over.
        if self.is_due_chosen || (self.mapping.is_recognized && figures.due < Decimal::ZERO) {
            return;
        }
        if !self.mapping.is_recognized {
            self.check_read_columns(&figures, findings);
        } else if let Some(paid) = self.paid.filter(|_| self.is_left_in(&figures, figures.paid)) {
            findings.ask(paid, || {
                Question::new(format!("{}.", cite(row, &[read, paid])))
                    .column("deduct", &paid.name, TO_DEDUCT)
                    .ignore(&paid.name, NO_BEARING)
            });
        }
        self.check_ages(&figures, read, findings);
        for &column in &self.watched {
            let pair = || Question::new(format!("{}.", cite(row, &[read, column])));
            let is_charge = matches!(column.topic, Topic::Tax | Topic::Surcharge | Topic::Discount);
            let number =
                figures.of(column).or_else(|| row.at(column).percentage().filter(|_| is_charge));
            let question = number.and_then(|it| self.doubt_number(&figures, column, it, pair));
            if let Some(question) = question.or_else(|| self.doubt_flag(row, column)) {
                findings.ask(column, || question);
            }
        }
        self.unknown.observe(&figures);
    }

    pub(super) fn finish(&self, findings: &mut Findings) {
        self.unknown.finish(findings);
    }

    /// Whether a vendor's amount due is too large to have been lowered by `reduction`.
    fn is_left_in(&self, figures: &Figures<'_>, reduction: Decimal) -> bool {
        self.mapping.is_recognized
            && self.subject == Subject::Invoices
            && self.due.is_some_and(|due| due.topic != Topic::ForeignAmount)
            && !reduction.is_zero()
            && figures.total.is_some_and(|total| figures.due + reduction.abs() > total)
    }

    /// An aging report spreads what is still due over its columns of ages.
    fn check_ages(&self, figures: &Figures<'_>, read: &Column, findings: &mut Findings) {
        let is_aged = |column: &&&Column| column.topic == Topic::AgedAmount;
        let mut ages = self.watched.iter().filter(is_aged);
        let Some(column) = ages.next() else { return };
        let current = self.unread.iter().find(|column| column.heading.folded == "current");
        let current = current.and_then(|column| figures.of(column)).unwrap_or_default();
        let aged = figures.sum(&[Topic::AgedAmount]) + current;
        // One column alone is empty until the invoice reaches that age.
        let is_complete = ages.next().is_some() || (Decimal::ZERO < aged && aged < figures.due);
        if is_complete && aged != figures.due && !self.is_total_chosen {
            findings.ask(column, || {
                let problem = format!(
                    "{}, but its amounts by age add up to {aged}. Add a column of what is due.",
                    cite(figures.row, &[read])
                );
                Question::new(problem).column("total", &read.name, "If all of it is due")
            });
        }
    }

    /// The total, the amount due and the amount paid must fit together.
    fn check_read_columns(&self, figures: &Figures<'_>, findings: &mut Findings) {
        let (row, paid) = (figures.row, self.paid.filter(|_| !figures.paid.is_zero()));
        if let (None, Some(total), Some(paid), true) =
            (self.due, self.total, paid, self.may_be_remainder)
        {
            findings.ask(paid, || {
                Question::new(format!("{}.", cite(row, &[total, paid])))
                    .column(
                        self.subject.paid_field(),
                        &paid.name,
                        "If what was paid is still to be taken off",
                    )
                    .ignore(&paid.name, "If it has been taken off already")
            });
        }
        let is_stated = |due: &&Column| figures.due > Decimal::ZERO && !row.at(due).is_empty();
        let Some(due) = self.due.filter(is_stated) else { return };
        let heading = &*due.heading.folded;
        let fits = match figures.total {
            Some(total) => figures.due + figures.paid <= total + figures.sum(ADDITIONS),
            // A `Balance` alone may be a running one. `Amount Due` is what was asked for in some
            // systems, and what is left of that in others.
            None => {
                heading != "balance"
                    && (paid.is_none() || !heading.contains("due") || heading.contains("balance"))
            }
        };
        if fits {
            return;
        }
        findings.ask(due, || {
            let cited: Vec<_> = [self.total, paid, Some(due)].into_iter().flatten().collect();
            let question = Question::new(format!(
                "{}, so it is unclear what is still due.",
                cite(row, &cited)
            ))
            .column(
                self.subject.due_field(),
                &due.name,
                format!("If it is {}", quoted(&due.name)),
            );
            match paid.filter(|_| figures.total.is_none_or(|total| total == figures.due)) {
                Some(paid) => question.column(
                    "deduct",
                    &paid.name,
                    format!("If it is that less {}", quoted(&paid.name)),
                ),
                None if self.total.is_none() => question,
                None => question
                    .ignore(&due.name, "If that is something else, such as the customer's balance"),
            }
        });
    }

    /// The question that a number in an unread column raises, if any. `pair` starts it.
    fn doubt_number(
        &self,
        figures: &Figures<'_>,
        column: &Column,
        number: Decimal,
        pair: impl Fn() -> Question,
    ) -> Option<Question> {
        let name = &*column.name;
        let is_new_figure =
            !number.is_zero() && number != figures.due && Some(number) != figures.total;
        if is_new_figure && self.may_be_in_own_currency(figures, column, number) {
            let field = if VOCABULARY.says(&words::split(name), "due") {
                self.subject.due_field()
            } else {
                "total"
            };
            let question = pair().column(field, name, "If the second is in the invoice's currency");
            return Some(question.ignore(name, "If the first is"));
        }
        let is_amount = column.profile.has_magnitudes && !column.profile.has_unix_times;
        let is_before_payments = self.due.is_some()
            && (Some(number) == figures.total || number == figures.due + figures.paid);
        let (field, when) = match column.topic {
            Topic::Due if number != figures.due && !is_before_payments => {
                (self.subject.due_field(), "If the second is what is still due")
            }
            Topic::Reduction | Topic::Cancellation
                if is_amount && self.is_left_in(figures, number) =>
            {
                ("deduct", TO_DEDUCT)
            }
            _ if self.due.is_some() || number.is_zero() => return None,
            Topic::Reduction | Topic::Cancellation if is_amount && number != figures.paid => {
                ("deduct", TO_DEDUCT)
            }
            Topic::Gross if is_new_figure && !self.is_total_chosen => {
                ("total", "If the second is the invoice's total")
            }
            Topic::Original if Some(number) < figures.total && !self.is_total_chosen => {
                ("total", "If the second is the invoice's total")
            }
            _ if !self.may_be_net || figures.shows_total_is_gross() => return None,
            Topic::Tax | Topic::Surcharge => ("tax", "If the second is still to be added"),
            Topic::Discount => ("deduct", "If the second is still to be taken off"),
            _ => return None,
        };
        let otherwise =
            if field == "tax" { "If the first already includes it" } else { NO_BEARING };
        // A percentage shows that something is missing, but cannot be added as money.
        let mut question = pair();
        if column.is_rate() || figures.row.at(column).percentage().is_some() {
            question.problem +=
                " If that rate is still to be applied, add a column with its amount.";
        } else {
            question = question.column(field, name, when);
        }
        Some(question.ignore(name, otherwise))
    }

    /// Whether the amount that was read may be the home currency's, and this one the invoice's.
    fn may_be_in_own_currency(
        &self,
        figures: &Figures<'_>,
        column: &Column,
        number: Decimal,
    ) -> bool {
        let sign = &*column.heading.sign;
        match column.topic {
            Topic::ForeignAmount => true,
            Topic::Unknown | Topic::Original | Topic::Gross if !self.is_total_chosen => {
                let is_total_signed =
                    self.total.is_some_and(|total| !total.heading.sign.is_empty());
                if sign.is_empty() {
                    figures.is_converted_total(number)
                } else {
                    currency::can_mean(sign, &figures.currency) && !is_total_signed
                }
            }
            _ => false,
        }
    }

    /// The question that a cell without a number raises, where no column tells what is due.
    fn doubt_flag(&self, row: &Row<'_>, column: &Column) -> Option<Question> {
        if let Cell::Broken(what) = row.at(column).cell
            && self.due.is_none()
            && column.topic != Topic::Unknown
        {
            return Some(ask_about_broken_cell(row, column, what));
        }
        let says_paid = || VOCABULARY.says(&words::split(&column.name), "paid");
        // An amount due goes before a date of payment, but a closed invoice may keep its own.
        let is_closed =
            || words::yes_or_no(row.at(column).cell.as_str()) == Ok(true) && says_paid();
        let is_told = match self.due {
            Some(_) => !is_closed(),
            None => self.mapping.column(self.subject.paid_field()).is_some(),
        };
        if is_told || self.mapping.column("status").is_some() {
            return None;
        }
        let (input, profile, name) = (row.at(column), &column.profile, &*column.name);
        let question = || Question::new(format!("{}.", cite(row, &[column])));
        let is_flag = !profile.is_numeric() || !profile.has_magnitudes || profile.has_unix_times;
        let question = match column.topic {
            // In any language, a date on some rows alone may be that of a payment.
            Topic::Unknown
                if profile.has_gaps
                    && !profile.is_numeric()
                    && !self.mapping.has_own_headings()
                    && !VOCABULARY.says(&words::split(name), "other_subject")
                    && date::is_written_date(input.cell.as_str()) =>
            {
                question().only(name, &[""], "If such rows have been paid")
            }
            // The field may be taken, as by `Paid` beside `Closed`.
            Topic::Reduction if is_flag && input.affirms() == Some(true) => {
                let is_free =
                    self.subject == Subject::Invoices && self.mapping.column("paid").is_none();
                question().column(
                    if is_free { "paid" } else { "voided" },
                    name,
                    "To pass such rows over",
                )
            }
            Topic::Reduction
                if says_paid()
                    && input.cell.as_str().ends_with('%')
                    && input.cell.as_str().contains(|c| ('1'..='9').contains(&c)) =>
            {
                question().only(name, &["", "0%"], "To pass such rows over")
            }
            // As a means of payment is, or a list of payments, on the paid rows alone.
            Topic::Reduction
                if !profile.is_numeric()
                    && input.affirms().is_none()
                    && says_paid()
                    && (profile.has_gaps || input.cell.as_str().starts_with("[{")) =>
            {
                let none: &[_] = if self.mapping.is_json { &["", "[]"] } else { &[""] };
                question().only(name, none, "To pass such rows over")
            }
            Topic::Due if !profile.is_numeric() && matches!(input.yes_or_no(), Ok(Some(false))) => {
                question().only(name, &["yes", "y", "true"], "To pass such rows over")
            }
            _ => return None,
        };
        Some(question.ignore(name, NO_BEARING))
    }
}
