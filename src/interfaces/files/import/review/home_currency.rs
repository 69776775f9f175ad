//! Makes sure that an amount in the home currency, the one that the books are kept in, is only
//! read for invoices in that currency.

use indexmap::IndexMap;
use rust_decimal::Decimal;

use super::findings::Findings;
use crate::interfaces::files::import::amounts::TOTAL_FIELDS;
use crate::interfaces::files::import::layout::Layout;
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::question::{Question, only_flag};
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::Topic;
use crate::interfaces::files::parse::words::quoted;
use crate::types::money::Currency;

const MAX_OFFERS: usize = 4;

pub(super) struct HomeCurrency<'a> {
    mapping: &'a Mapping,
    unread: &'a [&'a Column],
    amount: &'a Column,
    /// What `--currency` gives.
    given: Option<Currency>,
    /// Each currency of the open rows, as it is written and with what those rows show of it.
    seen: IndexMap<Currency, (String, Shown)>,
}

/// Of several things that rows show, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shown {
    Nothing,
    Home,
    Foreign,
}

impl<'a> HomeCurrency<'a> {
    /// Nothing unless the layout says that the amount due is in the home currency.
    pub(super) fn new(
        mapping: &'a Mapping,
        layout: &Layout,
        unread: &'a [&'a Column],
    ) -> Option<Self> {
        let due = mapping.schema.subject.due_field();
        let amount = mapping.column(due).filter(|_| !mapping.is_chosen_by_user(due))?;
        let mut listed = layout.home_currency_columns.0.iter();
        let given = mapping.binding("currency").and_then(|it| it.default.as_ref()?.parse().ok());
        listed.any(|heading| mapping.find(heading) == Some(amount.position)).then(|| Self {
            mapping,
            unread,
            amount,
            given,
            seen: IndexMap::new(),
        })
    }

    pub(super) fn observe(&mut self, row: &Row<'_>) {
        let Some(currency) = row.currency().ok().filter(Currency::is_money) else { return };
        let shown = self.unread.iter().map(|column| shown_by(row, column)).max();
        let written = || self.mapping.column("currency").map_or("", |it| row.at(it).cell.as_str());
        let (_, so_far) =
            self.seen.entry(currency).or_insert_with(|| (written().into(), Shown::Nothing));
        *so_far = shown.unwrap_or(Shown::Nothing).max(*so_far);
    }

    /// No file says what the home currency is. Unless the user does, only US dollars pass for it.
    pub(super) fn finish(&self, findings: &mut Findings) {
        let home = self.given.clone().unwrap_or(Currency::USD);
        let is_doubtful = |(currency, (_, shown)): (&Currency, &(String, Shown))| match shown {
            Shown::Nothing => *currency != home || self.seen.values().any(|it| it.1 == Shown::Home),
            shown => *shown == Shown::Foreign,
        };
        if self.seen.iter().any(is_doubtful) {
            findings.ask(self.amount, || self.ask());
        } else if self.given.is_none() && self.seen.values().any(|it| it.1 == Shown::Nothing) {
            findings.warnings.push(format!(
                "{} is in the home currency, which is taken to be USD; name it with --currency",
                quoted(&self.amount.name)
            ));
        }
    }

    fn ask(&self) -> Question {
        let mut question = Question::new(format!(
            "{} is in the home currency, and invoices may be in another. If they are, export the \
             amount due in each invoice's own currency as well.",
            quoted(&self.amount.name)
        ));
        let may_be_home = |(currency, (_, shown)): &(&Currency, &(String, Shown))| {
            *shown != Shown::Foreign && self.given.as_ref().is_none_or(|given| given == *currency)
        };
        for (currency, (written, _)) in self.seen.iter().filter(may_be_home).take(MAX_OFFERS) {
            let column = self.mapping.column("currency").filter(|_| self.seen.len() > 1);
            let only = column.map(|column| only_flag(&column.name, &[written]));
            let named = self.given.is_none().then(|| format!("--currency {currency}"));
            let when = match only {
                Some(_) => format!("If the home currency is {currency}, to load only its invoices"),
                None => format!("If the home currency is {currency}"),
            };
            question =
                question.answer(Vec::from_iter(only.into_iter().chain(named)).join(" "), when);
        }
        question.column(
            self.mapping.schema.subject.due_field(),
            &self.amount.name,
            "If it is in each invoice's own currency after all",
        )
    }
}

/// What an exchange rate or a foreign amount shows of its row's currency.
fn shown_by(row: &Row<'_>, column: &Column) -> Shown {
    let at_home = match column.topic {
        Topic::ExchangeRate => Some(Decimal::ONE),
        Topic::ForeignAmount => {
            row.mapping.any_column(&TOTAL_FIELDS).and_then(|it| row.at(it).magnitude())
        }
        _ => return Shown::Nothing,
    };
    match row.at(column).magnitude().filter(|number| !number.is_zero()) {
        None => Shown::Nothing,
        number if number == at_home => Shown::Home,
        Some(_) => Shown::Foreign,
    }
}
