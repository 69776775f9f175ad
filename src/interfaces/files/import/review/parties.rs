//! Makes sure that the customer and the currency that are read are the invoice's own.

use super::findings::{Findings, cite};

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
    /// Unread columns such as `Bill To`, each with whether it has held a row's own customer, and
    /// the first line on which it held anything else.
    payers: Vec<(&'a Column, bool, Option<String>)>,
}

impl<'a> Parties<'a> {
    pub(super) fn new(mapping: &'a Mapping, unread: &'a [&'a Column]) -> Self {
        let account = mapping.column("customer_id").filter(|column| {
            column.heading.folded.starts_with("account")
                && !mapping.is_chosen_by_user("customer_id")
        });
        let is_payer = |column: &&Column| {
            mapping.schema.subject.is_document()
                && !mapping.is_chosen_by_user("customer_id")
                && VOCABULARY.names_payer(&column.name)
        };
        let payers = unread.iter().copied().filter(is_payer).map(|it| (it, false, None)).collect();
        let may_be_currency = |column: &&Column| match column.topic {
            _ if mapping.is_chosen_by_user("currency") => false,
            Topic::Unknown => mapping.column("currency").is_none(),
            topic => topic == Topic::Currency,
        };
        let currency_rivals = unread.iter().copied().filter(may_be_currency).collect();
        Self { mapping, unread, currency_rivals, account, payers }
    }

    pub(super) fn has_work(&self) -> bool {
        self.account.is_some() || !self.payers.is_empty() || !self.currency_rivals.is_empty()
    }

    pub(super) fn observe(&mut self, row: &Row<'_>, findings: &mut Findings) {
        if let Some(account) = self.account
            && VOCABULARY.is_ledger_account(row.at(account).cell.as_str())
        {
            findings.ask(account, || self.ask_about_account(row, account));
        }
        for (column, has_matched, other) in &mut self.payers {
            let (payer, customer) = (row.at(column), row.get("customer_id"));
            if payer.cell.as_str() == customer.cell.as_str() {
                *has_matched |= !payer.is_empty();
            } else if let (false, Some(customer)) = (payer.is_empty(), customer.column) {
                other.get_or_insert_with(|| cite(row, &[customer, column]));
            }
        }
        if self.currency_rivals.is_empty() {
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
    }

    /// A column that never holds the customer's id may hold its name, or an address.
    pub(super) fn finish(&self, findings: &mut Findings) {
        for (column, _, line) in self.payers.iter().filter(|(_, has_matched, _)| *has_matched) {
            let Some(line) = line else { continue };
            findings.ask(column, || {
                Question::new(format!("{line}, so it is unclear whose wallets pay."))
                    .column("customer_id", &column.name, "If the second's do")
                    .ignore(&column.name, "If the first's do")
            });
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
