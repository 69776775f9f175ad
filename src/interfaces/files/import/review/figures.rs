//! The amounts of one invoice's row in major units, for comparing its columns.

use rust_decimal::Decimal;

use crate::interfaces::files::import::amounts;
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::mapping::Column;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::Topic;
use crate::types::money::Currency;

/// No amount is this large, and sums of numbers below it cannot overflow.
const LIMIT: i64 = 1 << 60;

pub(super) struct Figures<'a> {
    pub row: &'a Row<'a>,
    unread: &'a [&'a Column],
    pub currency: Currency,
    pub total: Option<Decimal>,
    pub due: Decimal,
    pub paid: Decimal,
    /// A credit note may be written with either sign.
    is_unsigned: bool,
}

impl<'a> Figures<'a> {
    pub(super) fn of_row(row: &'a Row<'a>, unread: &'a [&'a Column]) -> Option<Self> {
        let currency = row.currency().ok()?;
        let amount = amounts::of_invoice(row, &currency).ok()?;
        let subject = row.mapping.schema.subject;
        let is_unsigned = subject == Subject::CreditNotes;
        let major = |amount| {
            if is_unsigned { currency.major(amount).abs() } else { currency.major(amount) }
        };
        let paid =
            row.get(subject.paid_field()).money(&currency).ok().flatten().unwrap_or_default();
        Some(Self {
            row,
            unread,
            total: amount.total.map(major),
            due: major(amount.due),
            is_unsigned,
            paid: currency.major(paid).abs(),
            currency,
        })
    }

    pub(super) fn of(&self, column: &Column) -> Option<Decimal> {
        let input = self.row.at(column);
        let number = match input.is_minor() {
            _ if column.profile.numbers == 0 => None,
            true => input.major(&self.currency).ok().flatten(),
            false => input.magnitude(),
        };
        let number = number.filter(|number| number.abs() < LIMIT.into())?;
        Some(if self.is_unsigned { number.abs() } else { number })
    }

    fn about(&self, topics: &[Topic]) -> impl Iterator<Item = Decimal> {
        let columns = self.unread.iter().filter(|column| topics.contains(&column.topic));
        columns.filter_map(|column| self.of(column))
    }

    pub(super) fn sum(&self, topics: &[Topic]) -> Decimal {
        self.about(topics).map(|number| number.abs()).sum()
    }

    /// Whether the row states its total as a gross amount too, or as a net one plus its additions.
    pub(super) fn shows_total_is_gross(&self) -> bool {
        let (added, discount) =
            (self.sum(&[Topic::Tax, Topic::Surcharge]), self.sum(&[Topic::Discount]));
        let worked_out =
            self.about(&[Topic::Net]).flat_map(|net| [net + added, net + added - discount]);
        self.about(&[Topic::Gross]).chain(worked_out).any(|gross| Some(gross) == self.total)
    }

    /// Whether `number` is the total at the row's exchange rate, one way or the other.
    pub(super) fn is_converted_total(&self, number: Decimal) -> bool {
        let rates = self.unread.iter().filter(|column| column.topic == Topic::ExchangeRate);
        let mut rates = rates.filter_map(|column| self.row.at(column).magnitude());
        let is_total = |converted: Option<Decimal>| {
            let pair = converted.filter(|it| it.abs() < LIMIT.into()).zip(self.total);
            pair.is_some_and(|(converted, total)| {
                (converted - total).abs() <= total.abs() / Decimal::ONE_THOUSAND
            })
        };
        rates.any(|rate| {
            rate != Decimal::ONE
                && (is_total(number.checked_mul(rate)) || is_total(number.checked_div(rate)))
        })
    }
}
