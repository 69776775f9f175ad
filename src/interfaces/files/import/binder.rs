//! Gives each field its column: the one that a flag names, or else the layout's, or else the one
//! whose heading is the field's name or a synonym.

use super::fields::{Field, Form, Need, Schema, Subject};
use super::layout::Layout;
use super::mapping::{Binding, Column, Mapping, Origin, unit_in};
use super::missing;
use super::options::{Options, Unit};
use super::profile::Profile;
use super::question::{self, Question};
use super::vocabulary::Topic;
use crate::interfaces::files::parse::evidence::Evidence;
use crate::interfaces::files::parse::number::DecimalMark;
use crate::interfaces::files::parse::words::quoted;
use crate::interfaces::files::read::Table;
use crate::types::error::{Error, Result};
use crate::types::money::Currency;

pub(super) fn bind_columns(
    schema: Schema,
    table: &Table,
    profile: &Profile,
    layout: &Layout,
    options: &Options,
) -> Result<Mapping> {
    let column = |position| Column::new(schema, table, profile, position, layout, options);
    let mut mapping = Mapping {
        schema,
        columns: (0..profile.headings.len()).map(column).collect(),
        bindings: Vec::new(),
        clashes: Vec::new(),
        is_recognized: layout.recognizes(schema, &profile.headings),
        is_json: table.is_json(),
        is_all_credit_notes: false,
        invoice_number_ends_at: layout.invoice_number_ends_at.clone(),
        decimals: layout.decimals.clone(),
    };
    mapping.apply_flags(options)?;
    mapping.apply_layout(layout, options)?;
    mapping.bind_by_heading()?;
    if schema.subject == Subject::CreditNotes {
        mapping.tell_credit_notes_from_invoices(layout);
    }
    mapping.add_defaults(layout, options)?;
    mapping.choose_usual_decimal_mark(table.has_semicolons());
    missing::require_columns(&mapping, profile)?;
    Ok(mapping)
}

impl Mapping {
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
            if matches!(field.name, "tax" | "deduct") && self.columns[position].is_rate() {
                let problem = format!("{} holds a rate, and {name} is an amount", quoted(heading));
                return Err(Error::invalid("--column", problem));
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
        let is_due = self.schema.subject == Subject::Invoices
            && matches!(field.name, "total" | "total_cents")
            && self.columns[position].topic == Topic::Due
            && !named.any(|field| matches!(field.name, "amount_due" | "amount_paid" | "tax"));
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

    /// In an export of invoices, the invoice number of a credit note's row is its own number. Were
    /// it read as the invoice to credit, every invoice in the file would cancel itself.
    fn tell_credit_notes_from_invoices(&mut self, layout: &Layout) {
        const OWN: &str = "credit_note_number";
        let says_so = self.column(OWN).is_some_and(|column| {
            ["credit", "cn", "gutschrift"].iter().any(|it| column.heading.folded.starts_with(it))
        });
        let is_given = self.binding(OWN).is_some_and(|binding| binding.origin != Origin::Heading);
        self.is_all_credit_notes = !layout.is_for_invoices && (says_so || is_given);
        let is_plain = self.column("invoice_number").is_some_and(|column| {
            ["inv", "rechnung"].iter().any(|it| column.heading.folded.starts_with(it))
        });
        if self.is_all_credit_notes || !is_plain || self.is_chosen_by_user("invoice_number") {
            return;
        }
        self.bindings.retain(|it| it.field.name != if is_given { "invoice_number" } else { OWN });
        let plain = self.bindings.iter_mut().find(|it| it.field.name == "invoice_number");
        if let Some((binding, field)) = plain.zip(self.schema.field(OWN)) {
            binding.field = field;
        }
    }

    /// Whether the user's choice for another field already says what this one would.
    fn is_overruled(&self, field: &Field) -> bool {
        let rivals: &[&str] = match field.name {
            "total" | "total_cents" => &["total", "total_cents"],
            "remaining" | "value" | "initial_granted_credits"
                if self.schema.subject == Subject::Credit =>
            {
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
        const VAGUE: [&str; 6] = ["due", "paid", "payments", "outstanding", "offen", "available"];
        let profile = &column.profile;
        let is_vague = VAGUE.contains(&&*column.heading.folded);
        match (field.need, field.form) {
            (Need::Qualifier, _) if profile.filled == 0 && profile.has_gaps => false,
            // What is inside the object has columns of its own.
            (Need::Qualifier | Need::Key | Need::Required | Need::Or(_), _)
                if profile.has_objects =>
            {
                let is_inside =
                    |other: &Column| other.name.starts_with(&format!("{}.", column.name));
                !self.columns.iter().any(is_inside)
            }
            (Need::Qualifier, Form::Number) if is_vague => {
                let is_yes_or_no = column.heading.folded == "paid"
                    && !profile.has_magnitudes
                    && !profile.looks_like_money;
                // Whole numbers beside a total with decimals may be days, or a count of payments.
                let may_be_count = ["due", "payments"].contains(&&*column.heading.folded)
                    && !profile.looks_like_money
                    && self.columns.iter().any(|other| other.profile.looks_like_money);
                profile.is_numeric() && !is_yes_or_no && !may_be_count
            }
            (Need::Qualifier, _) if column.heading.folded == "expired" => !profile.has_magnitudes,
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
            if unit_in(&name) == Some(Unit::Minor) && unit_in(field.name).is_none() && value != "0"
            {
                let problem = format!("give {} in major units", field.name);
                return Err(Error::invalid("--default", problem));
            }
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
    fn choose_usual_decimal_mark(&mut self, has_semicolons: bool) {
        let amounts = self.bindings.iter().filter(|binding| binding.field.form == Form::Number);
        let amounts = amounts.flat_map(|binding| &binding.columns);
        let marks: Vec<_> = amounts.map(|&position| self.columns[position].profile.marks).collect();
        let shows = |mark| marks.contains(&Evidence::Only(mark));
        if shows(DecimalMark::Comma) || (has_semicolons && !shows(DecimalMark::Point)) {
            self.columns.iter_mut().for_each(|column| column.numbers.usual = DecimalMark::Comma);
        }
    }
}
