//! Reads the cells of one row as the types that records hold.

use std::fmt::Display;
use std::str::FromStr;

use rust_decimal::Decimal;
use strum::VariantNames;

use super::fields::Need;
use super::mapping::{Column, Mapping, Origin};
use super::options::Unit;
use crate::interfaces::files::parse::date::Moment;
use crate::interfaces::files::parse::number::{self, DecimalMark, Numeral, without_float_noise};
use crate::interfaces::files::parse::words::quoted;
use crate::interfaces::files::parse::{currency, date, words};
use crate::interfaces::files::read::{Cell, RawRow};
use crate::types::calendar::GivenTime;
use crate::types::error::{Context, Error, Result};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits, Currency, MoneyError, Rate, parse_decimal};

/// The fields that are read as [`words::number`].
const NUMBER_FIELDS: [&str; 4] =
    ["invoice_number", "credit_note_number", "reference", "usage_event_id"];

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub mapping: &'a Mapping,
    pub raw: &'a RawRow,
}

/// What one row gives for one field. Each way of reading it gives nothing if the cell is empty.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    mapping: &'a Mapping,
    field: &'static str,
    is_optional: bool,
    /// Nothing for a default.
    pub column: Option<&'a Column>,
    pub cell: Cell<'a>,
}

impl<'a> Row<'a> {
    pub(super) fn get(&self, field: &'static str) -> Input<'a> {
        let mapping = self.mapping;
        let mut input =
            Input { mapping, field, is_optional: true, column: None, cell: Cell::Absent };
        let Some(binding) = mapping.binding(field) else { return input };
        input.is_optional = matches!(binding.field.need, Need::Optional | Need::Qualifier);
        for &position in &binding.columns {
            let cell = self.raw.cell(position);
            if cell != Cell::Absent {
                (input.column, input.cell) = (Some(&mapping.columns[position]), cell);
            }
            if !cell.is_empty() || (cell == Cell::Blank && binding.origin == Origin::Heading) {
                break;
            }
        }
        if let Some(default) =
            binding.default.as_deref().filter(|_| input.or_blank().cell.is_empty())
        {
            (input.column, input.cell) = (None, Cell::Text(default));
        }
        input
    }

    /// A field's text just as the file has it, with any space or wrapping.
    pub(super) fn as_written(&self, field: &'static str) -> Option<&'a str> {
        self.raw.untrimmed(self.get(field).column?.position)
    }

    /// Whether a separator in a value seems to have pushed cells along, or the JSON is broken. Empty
    /// last columns can take in the overflow, and then only the currency or the amount tells.
    pub(super) fn has_slipped(&self) -> bool {
        let is_garbled = || {
            let amounts = self.mapping.schema.subject.amount_fields().map(|it| self.get(it));
            self.get("currency").currency().is_err()
                || amounts.iter().any(|it| !it.is_empty() && it.magnitude().is_none())
        };
        self.raw.fault.is_some() || is_garbled()
    }

    /// The numbers of the invoices or credit notes that a row which [has slipped](Self::has_slipped)
    /// may be about, each as it is written and as it would be read.
    pub(super) fn possible_numbers(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let (mapping, raw) = (self.mapping, self.raw);
        let binding = mapping.binding(mapping.schema.subject.number_field());
        let texts = binding.into_iter().flat_map(|it| &it.columns).flat_map(move |&position| {
            raw.possible_texts(position, mapping.columns.len(), &mapping.columns[position].name)
        });
        let spellings = texts.flat_map(|text| [Ok(text), words::number(words::trimmed(text))]);
        spellings.flatten().filter(|text| !text.is_empty())
    }

    /// The cell of a column, whether or not a field reads it.
    pub(super) fn at(&self, column: &'a Column) -> Input<'a> {
        let cell = self.raw.cell(column.position);
        Input { mapping: self.mapping, field: "", is_optional: true, column: Some(column), cell }
    }

    pub(super) fn required<T>(
        &self,
        field: &'static str,
        read: impl FnOnce(Input<'a>) -> Result<Option<T>>,
    ) -> Result<T> {
        read(self.get(field))?.ok_or_else(|| Error::invalid(field, "is required, but is empty"))
    }

    pub(super) fn currency(&self) -> Result<Currency> {
        self.required("currency", Input::currency)
    }

    /// Refuses a row whose cells may have slipped, or that gives one field twice.
    pub(super) fn require_sound(&self) -> Result<()> {
        if let Some(fault) = &self.raw.fault {
            return Err(Error::Failed(fault.clone()));
        }
        let has = |position| self.raw.cell(position) != Cell::Absent;
        match self.mapping.clashes.iter().find(|&&(first, second)| has(first) && has(second)) {
            Some(&(first, _)) => Err(Error::Failed(format!(
                "the column {} appears twice; remove or rename one",
                quoted(&self.mapping.columns[first].name)
            ))),
            None => Ok(()),
        }
    }

    /// The key as written, such as `acme/main`.
    pub(super) fn key(&self) -> String {
        const MAX_BYTES: usize = 80;
        let fields = self.mapping.schema.fields.iter();
        let fields = fields.filter(|field| matches!(field.need, Need::Key | Need::OptionalKey));
        let mut key = String::new();
        for part in fields.map(|field| self.get(field.name).cell.as_str()) {
            key.extend((!key.is_empty() && !part.is_empty()).then_some('/'));
            key.push_str(&part[..part.floor_char_boundary(MAX_BYTES)]);
        }
        key
    }
}

impl<'a> Input<'a> {
    pub(super) fn is_empty(self) -> bool {
        self.or_blank().cell.is_empty()
    }

    pub(super) fn text(self) -> Result<Option<String>> {
        self.scalar(|text| {
            let text = words::undamaged(text)?;
            let bare = match self.field {
                _ if self.mapping.is_json => text,
                field if NUMBER_FIELDS.contains(&field) => words::number(text)?,
                _ => words::name(text)?,
            };
            Ok(bare.to_owned())
        })
    }

    /// As [`Self::text`], but an empty cell in a column that is there gives empty text.
    pub(super) fn text_or_cleared(self) -> Result<Option<String>> {
        Ok(self.text()?.or((self.cell != Cell::Absent).then(String::new)))
    }

    pub(super) fn parsed<T: FromStr<Err: Display>>(self) -> Result<Option<T>> {
        self.or_blank().scalar(|text| text.parse().map_err(|error: T::Err| error.to_string()))
    }

    /// One of an enum's words, in any case or spacing.
    pub(super) fn word<T: FromStr + VariantNames>(self) -> Result<Option<T>> {
        self.or_blank().scalar(|text| {
            let exact = text.parse().ok();
            let loose =
                || T::VARIANTS.iter().find(|word| words::same_word(word, text))?.parse().ok();
            let choices = || format!("{} is not one of {}", quoted(text), T::VARIANTS.join(", "));
            exact.or_else(loose).ok_or_else(choices)
        })
    }

    pub(super) fn yes_or_no(self) -> Result<Option<bool>> {
        self.or_blank().scalar(words::yes_or_no)
    }

    /// Whether the cell says that something has happened, by a yes, a date or an amount. Nothing
    /// if it holds other text.
    pub(super) fn affirms(self) -> Option<bool> {
        let text = self.cell.as_str();
        if self.is_empty() || text.starts_with("0000-00-00") {
            return Some(false);
        }
        let is_known = matches!(self.cell, Cell::Broken(_)) || date::is_written_date(text);
        let number = || Numeral::new(text).is_ok_and(|it| it.is_well_formed() && it.has_no_words());
        let is_nonzero = || text.contains(|c| matches!(c, '1'..='9'));
        words::yes_or_no(text)
            .ok()
            .or(is_known.then_some(true))
            .or_else(|| number().then(is_nonzero))
    }

    pub(super) fn list(self) -> Result<Option<Vec<String>>> {
        let list = self.nested(|text| words::list(words::name(words::undamaged(text)?)?))?;
        Ok(list.filter(|list| !list.is_empty()))
    }

    /// Takes JSON of any shape, whether it is nested in JSON or written in a cell.
    pub(super) fn nested<T>(
        self,
        read: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>> {
        let cell = if let Cell::Nested(json) = self.cell { Cell::Text(json) } else { self.cell };
        Self { cell, ..self }.or_blank().scalar(read)
    }

    /// Other systems put lists and free text under this heading, and those are passed over.
    pub(super) fn metadata(self) -> Result<Option<Metadata>> {
        let object = |text: &str| text.starts_with('{').then(|| text.parse()).transpose();
        Ok(self.nested(object)?.flatten())
    }

    pub(super) fn currency(self) -> Result<Option<Currency>> {
        self.or_blank().scalar(|text| match currency::read(text) {
            Ok(currency) if currency.is_money() => Ok(currency),
            // A wallet's credit currency may well be called `euro`.
            Ok(slug) if !self.mapping.schema.subject.is_document() => Ok(slug),
            read => currency::named(text).map_or(read, Ok).map_err(|error| error.to_string()),
        })
    }

    pub(super) fn time(self) -> Result<Option<GivenTime>> {
        Ok(self.moment()?.map(Moment::start))
    }

    pub(super) fn expiry(self) -> Result<Option<GivenTime>> {
        Ok(self.moment()?.map(Moment::end))
    }

    pub(super) fn whole<T: TryFrom<Decimal>>(self) -> Result<Option<T>> {
        let number = self.number(Some(0), |_| false)?;
        let whole = |number: Decimal| {
            let whole = number.is_integer().then(|| number.try_into().ok()).flatten();
            whole.ok_or_else(|| format!("{number} is not a whole number in range"))
        };
        number.map(whole).transpose().field(self.field)
    }

    /// A number with any decimals, which may have the sign of `currency`.
    pub(super) fn decimal(self, currency: Option<&Currency>) -> Result<Option<Decimal>> {
        self.number(None, is_unit_of(currency))
    }

    /// The number in a cell such as `20%`.
    pub(super) fn percentage(self) -> Option<Decimal> {
        let digits = self.cell.as_str().strip_suffix('%')?;
        Self { cell: Cell::Text(digits.trim_end()), ..self }.magnitude()
    }

    /// Minor units. A currency sign would suggest major ones, so none is taken.
    pub(super) fn cents(self) -> Result<Option<Cents>> {
        self.convert(self.number(Some(0), |unit| unit == "¢")?, Cents::try_from)
    }

    /// An amount in whichever unit its column has.
    pub(super) fn money(self, currency: &Currency) -> Result<Option<Cents>> {
        if self.cell.is_empty() {
            return Ok(None);
        }
        self.convert(self.major(currency)?, |major| currency.cents_from_major(major))
    }

    /// As [`Self::money`], in major units and with any number of decimals.
    pub(super) fn major(self, currency: &Currency) -> Result<Option<Decimal>> {
        if !self.is_minor() {
            return self.number(Some(currency.exponent()), is_unit_of(Some(currency)));
        }
        let decimals = self.mapping.decimals.get(currency).copied().unwrap_or(currency.exponent());
        Ok(self.cents()?.map(|cents| Decimal::new(cents.get(), decimals)))
    }

    pub(super) fn is_minor(self) -> bool {
        self.column.map_or(self.field.ends_with("_cents"), |it| it.unit == Some(Unit::Minor))
    }

    /// The number in the cell, whatever sign stands beside it, for comparing columns.
    pub(super) fn magnitude(self) -> Option<Decimal> {
        let fits = |unit: &str| currency::is_code_or_sign(unit) || ["¢", "credits"].contains(&unit);
        self.number(Some(2), fits).or_else(|_| self.number(None, fits)).ok().flatten()
    }

    pub(super) fn rate(self, currency: Option<&Currency>) -> Result<Option<Rate>> {
        let rate = self.number(Some(Rate::DECIMALS), is_unit_of(currency))?;
        self.convert(rate, Rate::try_from)
    }

    pub(super) fn credits(self) -> Result<Option<Credits>> {
        self.credits_worth(None)
    }

    /// Where one credit is one unit of `currency`, credits may be written as money.
    pub(super) fn credits_worth(self, currency: Option<&Currency>) -> Result<Option<Credits>> {
        let fits = |unit: &str| unit.eq_ignore_ascii_case("credits") || is_unit_of(currency)(unit);
        self.convert(self.number(None, fits)?, Credits::try_from)
    }

    fn number(self, decimals: Option<u32>, fits: impl Fn(&str) -> bool) -> Result<Option<Decimal>> {
        let number = self.or_blank().scalar(|text| {
            let misfits = |unit: &str| !unit.is_empty() && !fits(unit);
            let exact = || parse_decimal(text).map_err(|error| error.to_string());
            let Some(column) = self.column else { return exact() };
            match (self.cell, &*column.heading.sign) {
                (_, sign) if misfits(sign) => {
                    Err(format!("the heading says {sign}, which does not fit this row"))
                }
                (Cell::Amount { sign, .. }, _) if misfits(sign) => {
                    Err(format!("the cell's format says {sign}, which does not fit this row"))
                }
                (Cell::Number(_) | Cell::Amount { .. }, _) => exact(),
                _ if column.numbers.chosen != Some(DecimalMark::Comma)
                    && let Some(plain) = number::plain(text) =>
                {
                    Ok(plain.normalize())
                }
                _ => {
                    let numeral = Numeral::new(text)?;
                    match numeral.units.iter().find(|unit| misfits(unit)) {
                        Some(unit) => Err(format!(
                            "{} is not a plain number, and {} is not its unit or currency",
                            quoted(text),
                            quoted(unit)
                        )),
                        None => numeral.read(column.numbers, decimals),
                    }
                }
            }
        })?;
        Ok(number
            .map(|number| decimals.map_or(number, |places| without_float_noise(number, places))))
    }

    fn moment(self) -> Result<Option<Moment>> {
        let style = self.column.map(|column| column.dates).unwrap_or_default();
        self.or_blank().scalar(|text| style.read(text))
    }

    fn convert<T>(
        self,
        number: Option<Decimal>,
        convert: impl FnOnce(Decimal) -> Result<T, MoneyError>,
    ) -> Result<Option<T>> {
        number.map(convert).transpose().field(self.field)
    }

    /// Takes `N/A` and the like for an empty cell, where the field can be left empty.
    fn or_blank(self) -> Self {
        match self.cell {
            Cell::Text(text) if self.is_optional && words::is_placeholder(text) => {
                Self { cell: Cell::Blank, ..self }
            }
            _ => self,
        }
    }

    fn scalar<T>(self, read: impl FnOnce(&'a str) -> Result<T, String>) -> Result<Option<T>> {
        let read = match self.cell {
            Cell::Absent | Cell::Blank => return Ok(None),
            Cell::Text(text) | Cell::Number(text) | Cell::Amount { digits: text, .. } => read(text),
            Cell::Nested(json) => Err(format!("{} is not a single value", quoted(json))),
            Cell::Broken(what) => Err(format!("holds {what}")),
        };
        read.map(Some).field(self.field)
    }
}

fn is_unit_of(currency: Option<&Currency>) -> impl Fn(&str) -> bool {
    move |unit| currency.is_some_and(|currency| currency::can_mean(unit, currency))
}
