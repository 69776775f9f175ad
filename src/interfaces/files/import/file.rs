//! A file that has been read through, and found to have one meaning.

use std::collections::HashSet;

use super::binder;
use super::fields::{Field, Need, Schema};
use super::join::{Group, StrayRows};
use super::layout::{Layout, find_heading};
use super::mapping::Mapping;
use super::options::{self, Join, Options};
use super::profile::Profile;
use super::review::{self, Joining};
use super::row::Row;
use super::screen::Screen;
use super::vocabulary::Meaning;
use crate::interfaces::files::read::{Fit, RawRow, SUBHEADING, Source, Table, Wanted};
use crate::platform::settings;
use crate::types::error::{Context, Error, Result};

pub(super) struct ImportFile {
    pub table: Table,
    pub rows: u64,
    pub layout: Option<String>,
    /// As in [`Layout`].
    pub overlaps: Option<String>,
    pub mapping: Mapping,
    pub options: Options,
    pub warnings: Vec<String>,
    screen: Screen,
    joining: Joining,
}

/// The rows that make one record. Only an invoice can have more than one.
pub(super) struct RecordRows<'a> {
    pub first: Row<'a>,
    pub meaning: Meaning,
    pub others: Vec<(Row<'a>, Meaning)>,
    pub join: Option<Join>,
    pub strays: &'a StrayRows,
}

impl<'a> RecordRows<'a> {
    pub(super) fn all(&self) -> impl Iterator<Item = &Row<'a>> {
        std::iter::once(&self.first).chain(self.others.iter().map(|(row, _)| row))
    }
}

impl ImportFile {
    pub(super) fn open(
        schema: Schema,
        source: Source,
        options: Options,
        limits: settings::Import,
    ) -> Result<Self> {
        let layouts = Layout::candidates(schema, &options)?;
        let asked_for = layouts.first().filter(|_| options.layout.is_some());
        let label = asked_for.and_then(|layout| layout.encoding.as_deref());
        let encoding =
            options.encoding.or(label.map(options::encoding).transpose().field("encoding")?);
        let sheet = options.sheet.as_ref().or(asked_for.and_then(|layout| layout.sheet.as_ref()));
        let fit = |texts: &[&str]| fit(schema, &layouts, &options, texts);
        let wanted = Wanted { kind: schema.kind, fit: &fit, limits };
        let mut table = Table::open(source, wanted, encoding, sheet.map(String::as_str))?;

        let named = named_columns(schema, &layouts, &options);
        if named.iter().any(|&(heading, _)| heading == SUBHEADING) {
            table.add_subheadings();
        }
        let profile = Profile::of(&table, schema, &named)?;
        let recognized = layouts.iter().find(|layout| layout.recognizes(schema, &profile.headings));
        if recognized.is_none() && asked_for.is_some() && layouts.len() > 1 {
            let names: Vec<_> =
                layouts.iter().filter_map(|layout| layout.name.as_deref()).collect();
            let problem =
                format!("the headings fit none of {}; name one in full", names.join(", "));
            return Err(Error::invalid("--layout", problem));
        }
        let layout = recognized.or(asked_for).cloned().unwrap_or_default();

        let mapping = binder::bind_columns(schema, &table, &profile, &layout, &options)?;
        let mut screen = Screen::new(&mapping, &layout, &options)?;
        let (joining, noted) =
            review::review(&table, profile.rows, &mapping, &mut screen, &layout, &options)?;
        let mut warnings = warnings(&table, &profile, encoding.is_none());
        warnings.extend(layout.warning.into_iter().chain(noted));
        Ok(Self {
            table,
            rows: profile.rows,
            layout: layout.name,
            overlaps: layout.overlaps,
            mapping,
            options,
            warnings,
            screen,
            joining,
        })
    }

    /// Hands over the rows of each record, in the order of their first rows.
    pub(super) fn for_each_record(
        &self,
        handle: &mut dyn FnMut(RecordRows<'_>) -> Result<()>,
    ) -> Result<()> {
        let Joining { join, numbering, later_rows, strays } = &self.joining;
        let (mut numbering, mut group, mut rows) = (numbering.restarted(), Group::default(), 0);
        let finish = |group: &mut Group, handle: &mut dyn FnMut(RecordRows<'_>) -> Result<()>| {
            group.add_later_rows(later_rows.as_ref())?;
            if let [first, others @ ..] = &group.rows[..] {
                let (first, meaning) = self.screened(first);
                let others = others.iter().map(|raw| self.screened(raw)).collect();
                handle(RecordRows { first, meaning, others, join: *join, strays })?;
            }
            group.clear();
            Ok::<_, Error>(())
        };
        self.table.scan(&mut |raw, _| {
            rows += 1;
            let (first, meaning) = self.screened(raw);
            let Some(number) = join.and_then(|_| numbering.next(&first, meaning)) else {
                return handle(RecordRows {
                    first,
                    meaning,
                    others: Vec::new(),
                    join: *join,
                    strays,
                });
            };
            if later_rows.as_ref().is_some_and(|later| later.contains(raw)) {
                return Ok(());
            }
            if group.number != Some(number) {
                finish(&mut group, handle)?;
                group.number = Some(number);
            }
            group.push(raw)
        })?;
        finish(&mut group, handle)?;
        if rows != self.rows {
            return Err(Error::Failed("the file changed while it was being read".into()));
        }
        Ok(())
    }

    fn screened<'a>(&'a self, raw: &'a RawRow) -> (Row<'a>, Meaning) {
        let row = Row { mapping: &self.mapping, raw };
        (row, self.screen.meaning(&row))
    }
}

/// Each heading that a flag or one of the layouts gives to a field.
fn named_columns<'a>(
    schema: Schema,
    layouts: impl IntoIterator<Item = &'a Layout>,
    options: &'a Options,
) -> Vec<(&'a str, &'static Field)> {
    let of_layouts = layouts.into_iter().flat_map(|layout| &layout.columns);
    let of_layouts = of_layouts.flat_map(|(field, all)| all.0.iter().map(move |it| (field, it)));
    let named = of_layouts.chain(options.columns.iter().map(|(field, heading)| (field, heading)));
    named.filter_map(|(field, heading)| Some((&**heading, schema.field(field)?))).collect()
}

/// How well `texts` would serve as the header. Qualifiers do not count, since words such as `Paid`
/// and `Open` also stand in the rows below it.
fn fit(schema: Schema, layouts: &[Layout], options: &Options, texts: &[&str]) -> Fit {
    let applies = |layout: &&Layout| options.layout.is_some() || layout.recognizes(schema, texts);
    let named = named_columns(schema, layouts.iter().filter(applies), options).into_iter();
    let named = named.filter(|(heading, _)| find_heading(schema, texts, heading).is_some());
    let mut fields: Vec<_> = named.map(|(_, field)| field).collect();
    for text in texts {
        let matches = schema.matches(&schema.heading(text, false));
        let counts = |field: &&Field| field.need != Need::Qualifier || field.name == "amount_due";
        fields.extend(matches.first().map(|&(_, field)| field).filter(counts));
    }
    let names: HashSet<_> = fields.iter().map(|field| field.name).collect();
    Fit {
        fields_named: names.len(),
        required_missing: schema.missing(|name| names.contains(name)).len(),
        names_a_key: fields.iter().any(|field| field.need == Need::Key),
    }
}

fn warnings(table: &Table, profile: &Profile, is_encoding_guessed: bool) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(sample) = profile.foreign_text.as_ref().filter(|_| is_encoding_guessed) {
        let format = table.describe();
        warnings.push(format!(
            "the encoding is a guess ({format}); if {sample} looks wrong, give --encoding"
        ));
    }
    if let hidden @ 1.. = table.hidden_rows() {
        warnings.push(format!(
            "the sheet has hidden rows ({hidden}), perhaps behind a filter, and they are read like \
             the others; to leave them out, delete them or give --only"
        ));
    }
    if profile.has_more_pages {
        warnings.push("the file is one page of a longer list; import the other pages too".into());
    }
    warnings
}
