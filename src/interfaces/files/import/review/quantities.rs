//! Makes sure that an amount beside a quantity is not the price of one.

use rust_decimal::Decimal;

use super::figures::Figures;
use super::findings::{Findings, cite};
use crate::interfaces::files::import::amounts::TOTAL_FIELDS;
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::words;

pub(super) struct Quantities<'a> {
    unread: &'a [&'a Column],
    amount: &'a Column,
    quantity: &'a Column,
}

impl<'a> Quantities<'a> {
    /// Nothing if the headings leave no doubt, as `Total` and `Line Amount` do not.
    pub(super) fn new(mapping: &'a Mapping, unread: &'a [&'a Column]) -> Option<Self> {
        mapping.schema.field("quantity").filter(|it| mapping.binding(it.name).is_none())?;
        let amount = mapping.any_column(&TOTAL_FIELDS)?;
        let is_price = amount.topic == Topic::Price;
        let is_vague = amount.topic == Topic::Unknown
            && !["total", "invoice", "rechnung"]
                .iter()
                .any(|it| amount.heading.folded.contains(it))
            && !TOTAL_FIELDS.iter().any(|field| mapping.is_chosen_by_user(field));
        let is_quantity = |column: &&Column| {
            column.topic == Topic::Quantity
                && (is_price || VOCABULARY.says(&words::split(&column.name), "quantity"))
        };
        let quantity = unread.iter().copied().find(is_quantity)?;
        let is_all = mapping.any_column(&["amount_due", "line_amount"]).is_none();
        (is_all && (is_price || is_vague)).then_some(Self { unread, amount, quantity })
    }

    pub(super) fn observe(&self, row: &Row<'_>, findings: &mut Findings) {
        let quantity = row.at(self.quantity).magnitude();
        if quantity.is_none_or(|it| it.is_zero() || it == Decimal::ONE) {
            return;
        }
        let Some(figures) = Figures::of_row(row, self.unread) else { return };
        let amount = figures.of(self.amount).unwrap_or_default();
        let mut prices = self.unread.iter().filter(|column| column.topic == Topic::Price);
        let has_other_price = prices.any(|it| figures.of(it).is_some_and(|price| price != amount));
        if !amount.is_zero() && !has_other_price && !figures.shows_total_is_gross() {
            findings.ask(self.quantity, || {
                Question::new(format!("{}.", cite(row, &[self.amount, self.quantity])))
                    .ignore(&self.quantity.name, "If the first is for the whole quantity")
                    .column("quantity", &self.quantity.name, "If it is the price of one")
            });
        }
    }
}
