//! Which column stands for each field: the one that a flag names, or else the layout's, or else
//! the one whose heading is the field's name or a synonym.

use std::collections::BTreeMap;

use super::fields::{Field, Form, Heading, Need, Schema};
use super::layout::{Layout, find_heading};
use super::options::{Options, Unit};
use super::profile::{ColumnProfile, Profile};
use super::question::{self, Question};
use super::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::date::DateStyle;
use crate::interfaces::files::parse::evidence::Evidence;
use crate::interfaces::files::parse::number::{DecimalMark, NumberStyle};
use crate::interfaces::files::parse::words::{self, quoted};
use crate::interfaces::files::read::Table;
use crate::types::error::{Error, Result};
use crate::types::money::Currency;

pub(super) struct Mapping {
    pub schema: Schema,
    pub columns: Vec<Column>,
    /// Only the fields that have a column or a default.
    pub bindings: Vec<Binding>,
    /// Pairs of columns with the same claim to one field. Only JSON gets this far with any.
    pub clashes: Vec<(usize, usize)>,
    /// The file is a known system's export, so its other columns are known not to matter.
    pub is_recognized: bool,
    /// No spreadsheet has had a hand in JSON's text.
    pub is_json: bool,
    pub decimals: BTreeMap<Currency, u32>,
}

pub(super) struct Column {
    pub position: usize,
    /// The heading, or `column 7` if there is none.
    pub name: String,
    pub heading: Heading,
    pub topic: Topic,
    pub profile: ColumnProfile,
    pub numbers: NumberStyle,
    pub dates: DateStyle,
    /// What its heading, a flag or the layout says its amounts are in.
    pub unit: Option<Unit>,
    /// A flag or the layout says to ignore it.
    pub is_ignored: bool,
}

pub(super) struct Binding {
    pub field: &'static Field,
    /// A row uses the first that it has. Only JSON and layouts give a field more than one.
    pub columns: Vec<usize>,
    pub origin: Origin,
    pub default: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    User,
    KnownLayout,
    Heading,
}

impl Mapping {
    pub(super) fn new(
        schema: Schema,
        table: &Table,
        profile: &Profile,
        layout: &Layout,
        options: &Options,
    ) -> Result<Self> {
        let column = |position| Column::new(schema, table, profile, position, layout, options);
        let mut mapping = Self {
            schema,
            columns: (0..profile.headings.len()).map(column).collect(),
            bindings: Vec::new(),
            clashes: Vec::new(),
            is_recognized: layout.recognizes(schema, &profile.headings),
            is_json: table.is_json(),
            decimals: layout.decimals.clone(),
        };
        mapping.apply_flags(options)?;
        mapping.apply_layout(layout, options)?;
        mapping.bind_by_heading()?;
        mapping.add_defaults(layout, options)?;
        mapping.settle_decimal_marks(table.has_semicolons());
        mapping.require_columns()?;
        Ok(mapping)
    }

    pub(super) fn binding(&self, field: &str) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.field.name == field)
    }

    /// The column that a field is read from.
    pub(super) fn column(&self, field: &str) -> Option<&Column> {
        Some(&self.columns[*self.binding(field)?.columns.first()?])
    }

    /// The column of the first of these fields that has one.
    pub(super) fn any_column(&self, fields: &[&str]) -> Option<&Column> {
        fields.iter().find_map(|field| self.column(field))
    }

    pub(super) fn is_chosen_by_user(&self, field: &str) -> bool {
        self.binding(field).is_some_and(|binding| binding.origin == Origin::User)
    }

    /// Whether the file names its invoices' fields as we do, and so was likely written for us.
    pub(super) fn has_own_headings(&self) -> bool {
        let is_ours = |field| self.column(field).is_some_and(|column| column.name == field);
        is_ours("invoice_number") && (is_ours("total") || is_ours("total_cents"))
    }

    pub(super) fn is_read(&self, column: &Column) -> bool {
        self.bindings.iter().any(|binding| binding.columns.contains(&column.position))
    }

    /// The columns with values that no field reads, and that nobody has said to ignore.
    pub(super) fn unread(&self) -> impl Iterator<Item = &Column> {
        // In JSON a field's lesser columns are read only by records that lack the first.
        let is_read = |column: &Column| {
            self.bindings.iter().any(|binding| match binding.origin {
                Origin::Heading => binding.columns.first() == Some(&column.position),
                _ => binding.columns.contains(&column.position),
            })
        };
        let columns = self.columns.iter();
        columns.filter(move |column| {
            column.profile.filled > 0 && !column.is_ignored && !is_read(column)
        })
    }

    pub(super) fn find(&self, heading: &str) -> Option<usize> {
        let names: Vec<_> = self.columns.iter().map(|column| &column.name).collect();
        find_heading(self.schema, &names, heading)
    }

    /// As [`Self::find`], for a heading that the user gave under `flag`.
    pub(super) fn require(&self, flag: &'static str, heading: &str) -> Result<usize> {
        self.find(heading).ok_or_else(|| {
            let problem =
                format!("there is no column {}; {}", quoted(heading), self.list_columns());
            Error::invalid(flag, problem)
        })
    }

    fn field(&self, flag: &'static str, name: &str) -> Result<&'static Field> {
        self.schema.field(name).ok_or_else(|| {
            let names: Vec<_> = self.schema.fields.iter().map(|field| field.name).collect();
            let (name, kind, names) = (quoted(name), self.schema.kind, names.join(", "));
            Error::invalid(flag, format!("{name} is not a field of {kind}; they are {names}"))
        })
    }

    fn apply_flags(&mut self, options: &Options) -> Result<()> {
        // JSON without a record has no keys to find.
        if self.columns.is_empty() {
            return Ok(());
        }
        for heading in &options.ignore_columns {
            let position = self.require("--ignore-column", heading)?;
            self.ignore(position);
        }
        for (name, heading) in &options.columns {
            let (field, position) =
                (self.field("--column", name)?, self.require("--column", heading)?);
            let field =
                self.as_meant(field, position, options.columns.iter().map(|(name, _)| name));
            if self.binding(field.name).is_some() {
                return Err(Error::invalid("--column", format!("{} is given twice", field.name)));
            }
            self.bind(field, name, vec![position], Origin::User);
        }
        Ok(())
    }

    fn apply_layout(&mut self, layout: &Layout, options: &Options) -> Result<()> {
        let origin = if self.is_recognized { Origin::KnownLayout } else { Origin::User };
        for (name, headings) in &layout.columns {
            let field = self.field("--layout", name)?;
            let found = headings.0.iter().filter_map(|heading| self.find(heading));
            let found: Vec<_> = found.collect();
            // A system's export may leave columns out, but a layout written for one file may not.
            if let ([], [], [heading, ..]) = (&found[..], &layout.recognize[..], &headings.0[..])
                && !self.columns.is_empty()
            {
                self.require("--layout", heading)?;
            }
            let is_free = |&position: &usize| {
                let column = &self.columns[position];
                !column.is_ignored && (options.columns.is_empty() || !self.is_read(column))
            };
            let free: Vec<_> = found.into_iter().filter(is_free).collect();
            let Some(&first) = free.first() else { continue };
            let field = self.as_meant(field, first, layout.columns.keys());
            if self.binding(field.name).is_none() {
                self.bind(field, name, free, origin);
            }
        }
        let ignored = layout.ignore_columns.0.iter().filter_map(|heading| self.find(heading));
        ignored.collect::<Vec<_>>().into_iter().for_each(|position| self.ignore(position));
        Ok(())
    }

    /// Whoever takes `Balance Due` for the total does not want payments taken off it again.
    fn as_meant<'n>(
        &self,
        field: &'static Field,
        position: usize,
        named: impl Iterator<Item = &'n String>,
    ) -> &'static Field {
        let mut named = named.filter_map(|name| self.schema.field(name));
        let is_due = matches!(field.name, "total" | "total_cents")
            && self.columns[position].topic == Topic::Due
            && !named.any(|field| matches!(field.name, "amount_due" | "amount_paid"));
        self.schema.field("amount_due").filter(|_| is_due).unwrap_or(field)
    }

    /// Also ignores what is nested in the column, and other columns of the same name.
    fn ignore(&mut self, position: usize) {
        let name = self.columns[position].name.clone();
        for column in &mut self.columns {
            let rest = column.name.strip_prefix(&name);
            column.is_ignored |=
                rest.is_some_and(|rest| rest.is_empty() || self.is_json && rest.starts_with('.'));
        }
    }

    /// `name` is what the field was called, which may give a unit, as `amount_due_cents` does.
    fn bind(&mut self, field: &'static Field, name: &str, columns: Vec<usize>, origin: Origin) {
        for &position in &columns {
            let column = &mut self.columns[position];
            column.unit = unit_in(name).or(column.unit);
        }
        self.bindings.push(Binding { field, columns, origin, default: None });
    }

    fn bind_by_heading(&mut self) -> Result<()> {
        let mut claims = Vec::new();
        for column in
            self.columns.iter().filter(|column| !column.is_ignored && !self.is_read(column))
        {
            let mut matches = self.schema.matches(&column.heading).into_iter();
            let best = matches.find(|(_, field)| self.suits(column, field));
            claims.extend(best.map(|(rank, field)| (rank, column.position, field)));
        }
        claims.sort_by_key(|&(rank, position, _)| (rank, position));
        let mut questions = Vec::new();
        for field in self.schema.fields {
            let claims: Vec<_> = claims.iter().filter(|claim| claim.2.name == field.name).collect();
            if claims.is_empty() || self.binding(field.name).is_some() || self.is_overruled(field) {
                continue;
            }
            let count = if self.is_json { claims.len() } else { 1 };
            for (at, pair) in claims.windows(2).enumerate().take(count) {
                if pair[0].0 != pair[1].0 || field.need == Need::Qualifier {
                    continue;
                } else if self.is_json {
                    self.clashes.push((pair[0].1, pair[1].1));
                } else if at == 0 {
                    questions.push(self.ask_which(field, [pair[0].1, pair[1].1]));
                }
            }
            let columns = claims[..count].iter().map(|claim| claim.1).collect();
            self.bindings.push(Binding { field, columns, origin: Origin::Heading, default: None });
        }
        question::require_none("two columns claim the same field", &questions)
    }

    /// Whether the user's choice for another field already says what this one would.
    fn is_overruled(&self, field: &Field) -> bool {
        let rivals: &[&str] = match field.name {
            "total" | "total_cents" => &["total", "total_cents"],
            "remaining" | "value" | "initial_granted_credits" => {
                &["credits", "initial_granted_credits", "value", "remaining"]
            }
            _ => &[],
        };
        let is_chosen =
            |name: &&str| self.binding(name).is_some_and(|it| it.origin != Origin::Heading);
        rivals.iter().any(is_chosen)
    }

    /// `Paid` may hold an amount or a yes, and `Due` an amount or a date. The values tell which.
    fn suits(&self, column: &Column, field: &Field) -> bool {
        let profile = &column.profile;
        let is_vague = words::split(&column.name).len() == 1;
        match (field.need, field.form) {
            (Need::Qualifier, _) if profile.filled == 0 => false,
            // What is inside the object has columns of its own.
            (Need::Qualifier | Need::Key | Need::Required | Need::Or(_), _)
                if profile.has_objects =>
            {
                let is_inside =
                    |other: &Column| other.name.starts_with(&format!("{}.", column.name));
                !self.columns.iter().any(is_inside)
            }
            (Need::Qualifier, Form::Number) if is_vague => {
                let is_yes_or_no = ["paid", "open"].contains(&&*column.heading.folded)
                    && !profile.has_magnitudes
                    && !profile.looks_like_money;
                profile.is_numeric() && !is_yes_or_no
            }
            _ => true,
        }
    }

    fn ask_which(&self, field: &Field, positions: [usize; 2]) -> Question {
        let [first, second] = positions.map(|position| &self.columns[position].name);
        let problem =
            format!("The column {} appears twice, also as {}.", quoted(first), quoted(second));
        positions.into_iter().fold(Question::new(problem), |question, position| {
            let number = format!("column {}", position + 1);
            let heading = if first == second { &number } else { &self.columns[position].name };
            question.column(field.name, heading, format!("To read {number}"))
        })
    }

    fn add_defaults(&mut self, layout: &Layout, options: &Options) -> Result<()> {
        let currency = |currency: &Option<Currency>| {
            let currency = currency.as_ref().filter(|_| self.schema.field("currency").is_some());
            currency.map(|currency| ("currency".to_owned(), currency.to_string()))
        };
        let of_layout = layout.defaults.iter().map(|(name, value)| (name.clone(), value.0.clone()));
        let defaults: Vec<_> = (of_layout.chain(currency(&layout.currency)))
            .chain(options.defaults.iter().cloned().chain(currency(&options.currency)))
            .collect();
        for (name, value) in defaults {
            let field = self.field("--default", &name)?;
            match self.bindings.iter_mut().find(|binding| binding.field.name == field.name) {
                Some(binding) => binding.default = Some(value),
                None => {
                    let (columns, default) = (Vec::new(), Some(value));
                    self.bindings.push(Binding {
                        field,
                        columns,
                        origin: Origin::Heading,
                        default,
                    });
                }
            }
        }
        Ok(())
    }

    /// A column that shows no decimal mark of its own leans on the other amounts of the file.
    fn settle_decimal_marks(&mut self, has_semicolons: bool) {
        let amounts = self.bindings.iter().filter(|binding| binding.field.form == Form::Number);
        let amounts = amounts.flat_map(|binding| &binding.columns);
        let marks: Vec<_> = amounts.map(|&position| self.columns[position].profile.marks).collect();
        let shows = |mark| marks.contains(&Evidence::Only(mark));
        if shows(DecimalMark::Comma) || (has_semicolons && !shows(DecimalMark::Point)) {
            self.columns.iter_mut().for_each(|column| column.numbers.usual = DecimalMark::Comma);
        }
    }

    fn require_columns(&self) -> Result<()> {
        let missing = self.schema.missing(|field| self.binding(field).is_some());
        if self.columns.is_empty() {
            return Ok(());
        }
        let name = |field: &&Field| match (field.name, field.need) {
            ("currency", _) => "currency (or give --currency)".into(),
            (name, Need::Or([other, ..])) => format!("{name} or {other}"),
            (name, _) => name.to_owned(),
        };
        let names: Vec<_> = missing.iter().map(name).collect();
        let summary =
            format!("missing required column: {}; {}", names.join(", "), self.list_columns());
        let questions: Vec<_> = missing.iter().map(|field| self.ask_for(field)).collect();
        question::require_none(&summary, &questions)
    }

    /// Offers the columns that look as if they could hold a missing field.
    fn ask_for(&self, field: &Field) -> Question {
        const MAX_OFFERS: usize = 4;
        let is_likely = |column: &&Column| match (field.name, field.form) {
            ("currency", _) => column.topic == Topic::Currency,
            ("customer_id", _) => column.topic == Topic::Customer,
            (_, Form::Number) => {
                column.profile.is_numeric()
                    && matches!(
                        column.topic,
                        Topic::Due
                            | Topic::Gross
                            | Topic::Unknown
                            | Topic::Original
                            | Topic::ForeignAmount
                    )
            }
            _ => {
                column.topic != Topic::Customer
                    && VOCABULARY.says(&words::split(&column.name), "identifier")
            }
        };
        let mut question = Question::new(format!("No column was taken for {}.", field.name));
        let likely: Vec<_> = self.unread().filter(is_likely).take(MAX_OFFERS).collect();
        for column in &likely {
            question = question.column(
                field.name,
                &column.name,
                format!("If it is {}", quoted(&column.name)),
            );
        }
        match field.name {
            "currency" => {
                question.answer("--currency USD".into(), "If all rows are in one, such as dollars")
            }
            _ if likely.is_empty() => question.column(field.name, "HEADING", "Name its column"),
            _ => question,
        }
    }

    fn list_columns(&self) -> String {
        const MAX_SHOWN: usize = 40;
        let names = self.columns.iter().filter(|column| !column.heading.folded.is_empty());
        let names: Vec<_> = names.take(MAX_SHOWN).map(|column| quoted(&column.name)).collect();
        format!("the file's columns are {}", names.join(", "))
    }
}

impl Column {
    fn new(
        schema: Schema,
        table: &Table,
        file: &Profile,
        position: usize,
        layout: &Layout,
        options: &Options,
    ) -> Self {
        let (text, profile) = (&file.headings[position], file.columns[position].clone());
        let chosen = options.decimal_mark.or(layout.decimal_mark);
        Self {
            position,
            name: if text.is_empty() { format!("column {}", position + 1) } else { text.clone() },
            heading: schema.heading(text, table.is_json()),
            topic: VOCABULARY.topic(schema.unwrapped(text)),
            numbers: NumberStyle { chosen, column: profile.marks, usual: DecimalMark::Point },
            dates: profile.dates.with_order(options.date_order.or(layout.date_order)),
            unit: unit_in(text).or(options.amounts).or(layout.amounts),
            is_ignored: false,
            profile,
        }
    }
}

/// The unit that a name such as `total_cents` or `amount_due_major` states.
fn unit_in(name: &str) -> Option<Unit> {
    let name = words::folded(name);
    let is_minor = ["cents", "minor", "minorunits", "pence"].iter().any(|end| name.ends_with(end));
    is_minor.then_some(Unit::Minor).or(name.ends_with("major").then_some(Unit::Major))
}
