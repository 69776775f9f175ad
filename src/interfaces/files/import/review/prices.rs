//! Makes sure that credit which was paid for is not loaded as free, or for another price.

use rust_decimal::Decimal;

use super::findings::{Findings, cite};
use crate::interfaces::files::import::mapping::{Column, Mapping, Origin};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::import::{amounts, price};
use crate::interfaces::files::parse::words;

const IN_ALL: &str = "If it is what was paid in all";
const FOR_EACH: &str = "If it is what was paid for each credit";
const FOR_THE_REST: &str = "If it is what was paid for the credit that is left";
const NOT_A_PRICE: &str = "To load the credit without that price";

pub(super) struct Prices<'a> {
    /// The unread columns that look like a price, if none is read.
    rivals: Vec<&'a Column>,
    /// The price that is read, if only its heading says that it is one.
    taken: Option<&'a Column>,
    /// The file gives the credit that is left, and not what was bought.
    has_only_the_rest: bool,
}

impl<'a> Prices<'a> {
    pub(super) fn new(mapping: &'a Mapping, unread: &[&'a Column]) -> Option<Self> {
        mapping.schema.field("cost_remaining")?;
        let read = price::FIELDS.into_iter().find_map(|field| mapping.binding(field));
        let rivals = unread.iter().copied().filter(|it| read.is_none() && looks_like_a_price(it));
        let taken = read.filter(|it| it.field.name == "price" && it.origin == Origin::Heading);
        let given = mapping.column(amounts::given_field(mapping));
        let prices = Self {
            rivals: rivals.collect(),
            taken: taken.and_then(|_| mapping.column("price")),
            has_only_the_rest: given.is_none_or(|column| column.topic == Topic::Due),
        };
        (prices.taken.is_some() || !prices.rivals.is_empty()).then_some(prices)
    }

    pub(super) fn observe(&self, row: &Row<'_>, findings: &mut Findings) {
        let number = |column| row.at(column).magnitude().filter(|number| !number.is_zero());
        let for_all = |question: Question, name| match self.has_only_the_rest {
            true => question.column("cost_remaining", name, FOR_THE_REST),
            false => question.column("price", name, IN_ALL),
        };
        for &column in self.rivals.iter().filter(|it| number(it).is_some()) {
            findings.ask(column, || {
                let problem =
                    format!("{}, which may be what the credit cost.", cite(row, &[column]));
                let (mut question, name) = (Question::new(problem), &column.name);
                let takes_rate = row.mapping.schema.field("rate_amount").is_some()
                    && row.mapping.binding("rate_amount").is_none();
                if !words::split(name).iter().any(|word| word == "unit" || word == "per") {
                    question = for_all(question, name);
                } else if takes_rate {
                    question =
                        question.column("rate_amount", name, "If it is what a credit is worth");
                }
                question.column("unit_price", name, FOR_EACH).ignore(name, NOT_A_PRICE)
            });
        }
        let Some((column, price)) = self.taken.and_then(|it| Some((it, number(it)?))) else {
            return;
        };
        let problem = if self.has_only_the_rest && column.heading.folded != "price" {
            "but not how much credit that bought"
        } else if column.heading.folded == "price" && may_be_for_one(row, price) {
            "which may be for one credit or for all"
        } else {
            return;
        };
        findings.ask(column, || {
            let question = Question::new(format!("{}, {problem}.", cite(row, &[column])));
            match column.heading.folded == "price" {
                true => {
                    for_all(question, &column.name).column("unit_price", &column.name, FOR_EACH)
                }
                false => for_all(question, &column.name).ignore(&column.name, NOT_A_PRICE),
            }
        });
    }
}

fn looks_like_a_price(column: &Column) -> bool {
    let words = words::split(&column.name);
    // `Paid Credits` counts credits, and `Price per Credit` does not.
    let counts_credits = column.topic == Topic::Reduction && words.iter().any(|it| it == "credits");
    let profile = &column.profile;
    VOCABULARY.says(&words, "cost")
        && !counts_credits
        && column.topic != Topic::PaymentReference
        && profile.is_numeric()
        && (profile.has_magnitudes || profile.looks_like_money || column.topic == Topic::Price)
        && !profile.has_unix_times
}

/// Whether a price is nearer to what one credit is worth than to what all of them are.
fn may_be_for_one(row: &Row<'_>, price: Decimal) -> bool {
    let fields = [amounts::given_field(row.mapping), "remaining"];
    let credits = fields.into_iter().find_map(|field| row.get(field).magnitude());
    let rate = row.get("rate_amount").magnitude().unwrap_or(Decimal::ONE);
    let of_face = price.checked_div(rate).filter(|&times| times <= Decimal::TWO);
    of_face.is_some() && credits > Some(Decimal::TWO)
}
