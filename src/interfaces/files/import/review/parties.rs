//! Makes sure that the customer and the currency that are read are the invoice's own.

use std::collections::HashSet;

use rust_decimal::Decimal;

use super::findings::{Findings, cite};
use crate::interfaces::files::import::amounts::TOTAL_FIELDS;
use crate::interfaces::files::import::layout::Layout;
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::currency;
use crate::interfaces::files::parse::words::quoted;
use crate::types::money::Currency;

pub(super) struct Parties<'a> {
    mapping: &'a Mapping,
    unread: &'a [&'a Column],
    /// Unread columns that may hold the currency.
    currency_rivals: Vec<&'a Column>,
    /// The customer's column, if it was taken for no better reason than being called Account.
    account: Option<&'a Column>,
    /// The amount's column, if the layout says that it is in the home currency.
    home_amount: Option<&'a Column>,
    currencies: HashSet<Currency>,
}

impl<'a> Parties<'a> {
    pub(super) fn new(mapping: &'a Mapping, layout: &Layout, unread: &'a [&'a Column]) -> Self {
        let account = mapping.column("customer_id").filter(|column| {
            column.heading.folded.starts_with("account")
                && !mapping.is_chosen_by_user("customer_id")
        });
        let is_home = |column: &&Column| {
            let mut listed = layout.home_currency_columns.0.iter();
            listed.any(|heading| mapping.find(heading) == Some(column.position))
        };
        let due = mapping.schema.subject.due_field();
        let home_amount = mapping.column(due).filter(is_home);
        let home_amount = home_amount.filter(|_| !mapping.is_chosen_by_user(due));
        let may_be_currency = |column: &&Column| match column.topic {
            _ if mapping.is_recognized || mapping.is_chosen_by_user("currency") => false,
            Topic::Unknown => mapping.column("currency").is_none(),
            topic => topic == Topic::Currency,
        };
        let currency_rivals = unread.iter().copied().filter(may_be_currency).collect();
        Self { mapping, unread, currency_rivals, account, home_amount, currencies: HashSet::new() }
    }

    pub(super) fn has_work(&self) -> bool {
        self.account.or(self.home_amount).is_some() || !self.currency_rivals.is_empty()
    }

    pub(super) fn observe(&mut self, row: &Row<'_>, findings: &mut Findings) {
        if let Some(account) = self.account
            && VOCABULARY.is_ledger_account(row.at(account).cell.as_str())
        {
            findings.ask(account, || self.ask_about_account(row, account));
        }
        if self.home_amount.is_none() && self.currency_rivals.is_empty() {
            return;
        }
        let Ok(currency) = row.currency() else { return };
        for &column in &self.currency_rivals {
            if self.names_another_currency(row, column, &currency) {
                findings.ask(column, || {
                    Question::new(format!(
                        "{}, but would be read as {currency}.",
                        cite(row, &[column])
                    ))
                    .column("currency", &column.name, "If that is the currency of the amounts")
                    .ignore(&column.name, "If it is not")
                });
            }
        }
        if let Some(amount) = self.home_amount {
            if self.unread.iter().any(|column| shows_conversion(row, column)) {
                findings.ask(amount, || ask_about_home_currency(self.mapping, amount, None));
            }
            self.currencies.extend((self.currencies.len() < 2).then_some(currency));
        }
    }

    pub(super) fn finish(&self, findings: &mut Findings) {
        if let Some(amount) = self.home_amount.filter(|_| self.currencies.len() > 1) {
            let example = self.currencies.iter().min();
            findings.ask(amount, || ask_about_home_currency(self.mapping, amount, example));
        }
    }

    fn names_another_currency(&self, row: &Row<'_>, column: &Column, read: &Currency) -> bool {
        // Many three-letter words are codes too, such as `ALL` and `TOP`.
        const COMMON: [&str; 7] = ["USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD"];
        let text = row.at(column).cell.as_str();
        let is_other_code = || currency::read(text).is_ok_and(|it| it.is_money() && it != *read);
        match (column.topic, self.mapping.column("currency")) {
            (Topic::Currency, Some(_)) => is_other_code(),
            (Topic::Currency, None) => !text.is_empty() && !currency::can_mean(text, read),
            _ => COMMON.contains(&text) && is_other_code(),
        }
    }

    fn ask_about_account(&self, row: &Row<'_>, account: &Column) -> Question {
        let problem = format!(
            "{}, which looks like an account of the ledger and not a customer.",
            cite(row, &[account])
        );
        let others = self.unread.iter().copied().filter(|column| column.topic == Topic::Customer);
        others.chain([account]).fold(Question::new(problem), |question, column| {
            question.column(
                "customer_id",
                &column.name,
                format!("If the customer is under {}", quoted(&column.name)),
            )
        })
    }
}

fn shows_conversion(row: &Row<'_>, column: &Column) -> bool {
    let number = || row.at(column).magnitude().filter(|number| !number.is_zero());
    let total = || row.at(row.mapping.any_column(&TOTAL_FIELDS)?).magnitude();
    match column.topic {
        Topic::ExchangeRate => number().is_some_and(|rate| rate != Decimal::ONE),
        Topic::ForeignAmount => number().is_some_and(|amount| Some(amount) != total()),
        _ => false,
    }
}

fn ask_about_home_currency(
    mapping: &Mapping,
    amount: &Column,
    example: Option<&Currency>,
) -> Question {
    let problem = format!(
        "{} is in the home currency, and some invoices are in another. Export the amount due in \
         each invoice's own currency as well.",
        quoted(&amount.name)
    );
    let mut question = Question::new(problem);
    if let Some(column) = mapping.column("currency") {
        let code = example.map_or("USD", Currency::code);
        question = question.only(
            &column.name,
            &[code],
            format!("To load only the home currency, if that is {code}"),
        );
    }
    question.column(
        mapping.schema.subject.due_field(),
        &amount.name,
        "If it is in each invoice's own currency after all",
    )
}
