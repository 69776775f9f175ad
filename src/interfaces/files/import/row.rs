//! Reads the cells of one row as the types that records hold.

use std::fmt::Display;
use std::str::FromStr;

use rust_decimal::Decimal;
use strum::VariantNames;

use super::survey::Column;
use crate::interfaces::files::columns::{Form, Need};
use crate::interfaces::files::parse::date::Moment;
use crate::interfaces::files::parse::number::{Written, without_float_noise};
use crate::interfaces::files::parse::{currency, quoted, words};
use crate::interfaces::files::read::Cell;
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Cents, Credits, Currency, Major, Rate, parse_decimal};

pub(crate) struct Row<'a> {
    pub columns: &'a [Column],
    pub cells: &'a [Cell<'a>],
    pub default_currency: Option<&'a Currency>,
}

/// One field of a row. Each way of reading it gives nothing if the cell is empty.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    column: &'a Column,
    cell: Cell<'a>,
}

type Name = &'static str;

impl<'a> Row<'a> {
    pub(crate) fn get(&self, name: Name) -> Value<'a> {
        let mut values = self.columns.iter().zip(self.cells);
        let (column, &cell) = values
            .find(|(column, _)| column.field.name == name)
            .expect("a kind reads only the fields that it lists");
        Value { column, cell }
    }

    pub(crate) fn required<T>(
        &self,
        name: Name,
        read: impl FnOnce(Value<'a>) -> Result<Option<T>>,
    ) -> Result<T> {
        read(self.get(name))?.ok_or_else(|| Error::invalid(name, "is required, but is empty"))
    }

    pub(crate) fn currency(&self) -> Result<Currency> {
        self.required("currency", |value| {
            Ok(value.currency()?.or_else(|| self.default_currency.cloned()))
        })
    }

    /// The key as written, such as `acme/main`.
    pub(crate) fn key(&self) -> String {
        const MAX_CHARS: usize = 80;
        let cells = self.columns.iter().zip(self.cells);
        let parts =
            cells.filter(|(column, _)| matches!(column.field.need, Need::Key | Need::OptionalKey));
        let mut key = String::new();
        for part in parts.map(|(_, cell)| cell.as_str()).filter(|part| !part.is_empty()) {
            key.extend((!key.is_empty()).then_some('/'));
            key.push_str(&part[..part.floor_char_boundary(MAX_CHARS)]);
        }
        key
    }
}

impl<'a> Value<'a> {
    pub(crate) fn text(self) -> Result<Option<String>> {
        self.scalar(|text| {
            let text = words::undamaged(text)?;
            if self.column.verbatim { Ok(text) } else { words::name(text) }.map(str::to_owned)
        })
    }

    /// As [`Self::text`], but an empty cell in a column that is there gives empty text.
    pub(crate) fn text_or_cleared(self) -> Result<Option<String>> {
        Ok(self.text()?.or((self.cell != Cell::Absent).then(String::new)))
    }

    pub(crate) fn parsed<T: FromStr<Err: Display>>(self) -> Result<Option<T>> {
        self.or_blank().scalar(|text| text.parse().map_err(|error: T::Err| error.to_string()))
    }

    /// One of an enum's words, in any case or spacing.
    pub(crate) fn word<T: FromStr + VariantNames>(self) -> Result<Option<T>> {
        self.or_blank().scalar(|text| {
            let exact = text.parse().ok();
            let loose =
                || T::VARIANTS.iter().find(|word| words::same_word(word, text))?.parse().ok();
            let choices = || format!("{} is not one of {}", quoted(text), T::VARIANTS.join(", "));
            exact.or_else(loose).ok_or_else(choices)
        })
    }

    pub(crate) fn yes_or_no(self) -> Result<Option<bool>> {
        self.or_blank().scalar(words::yes_or_no)
    }

    pub(crate) fn list(self) -> Result<Option<Vec<String>>> {
        let list = self.nested(|text| words::list(words::name(words::undamaged(text)?)?))?;
        Ok(list.filter(|list| !list.is_empty()))
    }

    /// Takes JSON of any shape, whether it is nested in JSON or written in a cell.
    pub(crate) fn nested<T>(
        self,
        read: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>> {
        let cell = if let Cell::Nested(json) = self.cell { Cell::Text(json) } else { self.cell };
        Self { cell, ..self }.or_blank().scalar(read)
    }

    pub(crate) fn currency(self) -> Result<Option<Currency>> {
        self.or_blank().scalar(|text| currency::read(text).map_err(|error| error.to_string()))
    }

    pub(crate) fn time(self) -> Result<Option<DateTime>> {
        Ok(self.moment()?.map(Moment::start))
    }

    pub(crate) fn expiry(self) -> Result<Option<DateTime>> {
        Ok(self.moment()?.map(Moment::end))
    }

    pub(crate) fn whole<T: TryFrom<Decimal>>(self) -> Result<Option<T>> {
        let number = self.number(Some(0), |_| false)?;
        let whole = |number: Decimal| {
            let whole = number.is_integer().then(|| number.try_into().ok()).flatten();
            whole.ok_or_else(|| format!("{number} is not a whole number in range"))
        };
        number.map(whole).transpose().field(self.column.field.name)
    }

    /// Minor units. A currency sign would suggest major ones, so none is taken.
    pub(crate) fn cents(self) -> Result<Option<Cents>> {
        self.convert(self.number(Some(0), |unit| unit == "¢")?, Cents::try_from)
    }

    pub(crate) fn major(self, currency: &Currency) -> Result<Option<Major>> {
        Ok(self.number(Some(currency.exponent()), is_unit_of(Some(currency)))?.map(Major::from))
    }

    pub(crate) fn rate(self, currency: Option<&Currency>) -> Result<Option<Rate>> {
        let rate = self.number(Some(Rate::DECIMALS), is_unit_of(currency))?;
        self.convert(rate, Rate::try_from)
    }

    pub(crate) fn credits(self) -> Result<Option<Credits>> {
        self.credits_worth(None)
    }

    /// Where one credit is one unit of `currency`, credits may be written as money.
    pub(crate) fn credits_worth(self, currency: Option<&Currency>) -> Result<Option<Credits>> {
        let fits = |unit: &str| unit.eq_ignore_ascii_case("credits") || is_unit_of(currency)(unit);
        self.convert(self.number(None, fits)?, Credits::try_from)
    }

    fn number(self, decimals: Option<u32>, fits: impl Fn(&str) -> bool) -> Result<Option<Decimal>> {
        let number = self.or_blank().scalar(|text| {
            let unit = &*self.column.unit;
            if !unit.is_empty() && !fits(unit) {
                return Err(format!("the heading says {unit}, which does not fit this row"));
            }
            if let Cell::Number(exact) = self.cell {
                return parse_decimal(exact).map_err(|error| error.to_string());
            }
            let written = Written::new(text)?;
            match written.units.iter().find(|unit| !unit.is_empty() && !fits(unit)) {
                Some(unit) => Err(format!(
                    "{} is not a plain number, and {} is not its unit or currency",
                    quoted(text),
                    quoted(unit)
                )),
                None => written.read(self.column.numbers, decimals),
            }
        })?;
        Ok(number
            .map(|number| decimals.map_or(number, |places| without_float_noise(number, places))))
    }

    fn moment(self) -> Result<Option<Moment>> {
        debug_assert_eq!(self.column.field.form, Form::Date);
        self.or_blank().scalar(|text| self.column.dates.read(text))
    }

    fn convert<T, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        self,
        number: Option<Decimal>,
        convert: impl FnOnce(Decimal) -> Result<T, E>,
    ) -> Result<Option<T>> {
        number.map(convert).transpose().field(self.column.field.name)
    }

    /// Takes `N/A` and the like for an empty cell, where the field can be left empty.
    fn or_blank(self) -> Self {
        let may_be_empty = self.column.field.need == Need::Optional;
        match self.cell {
            Cell::Text(text) if may_be_empty && words::is_placeholder(text) => {
                Self { cell: Cell::Blank, ..self }
            }
            _ => self,
        }
    }

    fn scalar<T>(self, read: impl FnOnce(&'a str) -> Result<T, String>) -> Result<Option<T>> {
        let read = match self.cell {
            Cell::Absent | Cell::Blank => return Ok(None),
            Cell::Text(text) | Cell::Number(text) => read(text),
            Cell::Nested(json) => Err(format!("{} is not a single value", quoted(json))),
            Cell::Broken(what) => Err(format!("holds {what}")),
        };
        read.map(Some).field(self.column.field.name)
    }
}

fn is_unit_of(currency: Option<&Currency>) -> impl Fn(&str) -> bool {
    move |unit| currency.is_some_and(|currency| currency::can_mean(unit, currency))
}
