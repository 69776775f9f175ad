//! A first reading of the whole file. It finds what would stop the import before any lock is
//! taken, and lets the last row of a column settle what the first one leaves open.

use super::Options;
use crate::interfaces::files::columns::{self, Field, Form, Headings, MAX_FIELDS, Need};
use crate::interfaces::files::parse::number::{DecimalMark, Written};
use crate::interfaces::files::parse::{Evidence, date, number, quoted};
use crate::interfaces::files::read::{Cell, Table};
use crate::types::error::{Error, Result};

pub(crate) struct Survey {
    pub rows: u64,
    pub headings: Headings,
    pub columns: Vec<Column>,
    pub encoding_sample: Option<String>,
}

pub(crate) struct Column {
    pub field: Field,
    pub numbers: number::Convention,
    pub dates: date::Convention,
    /// The currency that the heading names, or nothing.
    pub unit: String,
    /// No spreadsheet has had a hand in its text.
    pub verbatim: bool,
}

impl Survey {
    pub(crate) fn of(table: &Table, fields: &[Field], options: &Options) -> Result<Self> {
        let (mut rows, mut encoding_sample) = (0, None);
        let is_guessed = options.encoding.is_none() && table.has_code_page();
        let mut marks = [Evidence::None; MAX_FIELDS];
        let mut dates = [date::Convention::new(options.date_order); MAX_FIELDS];
        let headings = table.scan(&mut |line| {
            rows += 1;
            for (index, field) in fields.iter().enumerate().filter(|_| line.fault.is_none()) {
                match (field.form, line.cells[index]) {
                    (Form::Date, Cell::Text(text)) => dates[index].observe(text),
                    (Form::Number, Cell::Text(text)) => {
                        if let Some(mark) = Written::new(text).ok().and_then(|n| n.shows()) {
                            marks[index].add(mark);
                        }
                    }
                    (Form::Text, Cell::Text(text)) if is_guessed && !text.is_ascii() => {
                        encoding_sample.get_or_insert_with(|| quoted(text));
                    }
                    _ => {}
                }
            }
            Ok(())
        })?;
        require_columns(&headings, fields, options)?;

        let has_commas = marks.contains(&Evidence::Only(DecimalMark::Comma));
        let has_points = marks.contains(&Evidence::Only(DecimalMark::Point));
        let is_european = has_commas || (table.has_semicolons() && !has_points);
        let usual = if is_european { DecimalMark::Comma } else { DecimalMark::Point };
        let columns = fields.iter().enumerate().map(|(index, &field)| Column {
            field,
            numbers: number::Convention {
                chosen: options.decimal_mark,
                column: marks[index],
                usual,
            },
            dates: dates[index],
            verbatim: table.is_json(),
            unit: headings.of_field[index].as_deref().and_then(columns::unit).unwrap_or("").into(),
        });
        Ok(Self { rows, columns: columns.collect(), headings, encoding_sample })
    }
}

fn require_columns(headings: &Headings, fields: &[Field], options: &Options) -> Result<()> {
    const MAX_SHOWN: usize = 20;
    let missing: Vec<String> = headings
        .missing(fields)
        .filter_map(|field| match (field.name, field.need) {
            ("currency", _) if options.currency.is_some() => None,
            ("currency", _) => Some("currency (or give --currency)".into()),
            (name, Need::Or(other)) => Some(format!("{name} or {other}")),
            (name, _) => Some(name.into()),
        })
        .collect();
    let found = headings.of_field.iter().flatten().chain(&headings.ignored);
    let found: Vec<String> = found.take(MAX_SHOWN).map(|heading| quoted(heading)).collect();
    // JSON without a sound record has no keys to judge.
    if missing.is_empty() || found.is_empty() {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "missing required column: {}; the file's columns are {}",
        missing.join(", "),
        found.join(", ")
    )))
}
