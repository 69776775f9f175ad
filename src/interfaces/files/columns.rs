//! The fields of a kind of record, and which of a file's columns stands for each.

use indexmap::IndexSet;

use super::parse::words::folded;
use super::parse::{currency, quoted};
use crate::types::error::{Error, Result};

/// The most fields that a kind of record has.
pub(crate) const MAX_FIELDS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub name: &'static str,
    pub form: Form,
    pub need: Need,
    /// Other headings, folded, with spaces between them. Of two in one file, the earlier counts.
    synonyms: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Text,
    Number,
    Date,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Need {
    Key,
    /// Part of the key, with a default.
    OptionalKey,
    Required,
    /// Required unless the file has this other field.
    Or(&'static str),
    Optional,
}

impl Field {
    pub(crate) const fn text(name: &'static str, synonyms: &'static str) -> Self {
        Self { name, form: Form::Text, need: Need::Optional, synonyms }
    }

    pub(crate) const fn number(name: &'static str, synonyms: &'static str) -> Self {
        Self { form: Form::Number, ..Self::text(name, synonyms) }
    }

    pub(crate) const fn date(name: &'static str, synonyms: &'static str) -> Self {
        Self { form: Form::Date, ..Self::text(name, synonyms) }
    }

    pub(crate) const fn need(self, need: Need) -> Self {
        Self { need, ..self }
    }

    /// 0 for the field's own name, more for each later synonym.
    fn rank(&self, folded_heading: &str) -> Option<usize> {
        if self.name.bytes().filter(|&byte| byte != b'_').eq(folded_heading.bytes()) {
            return Some(0);
        }
        Some(1 + self.synonyms.split_whitespace().position(|word| word == folded_heading)?)
    }
}

/// The field that a heading names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Match {
    pub field: usize,
    pub rank: usize,
}

pub(crate) fn recognize(fields: &[Field], heading: &str) -> Option<Match> {
    const MAX_HEADING_BYTES: usize = 100;
    let find = |heading: &str| {
        let heading = folded(heading);
        let ranks = fields.iter().map(|field| field.rank(&heading));
        let found =
            ranks.enumerate().filter_map(|(field, rank)| Some(Match { field, rank: rank? }));
        found.min_by_key(|found| found.rank)
    };
    if heading.len() > MAX_HEADING_BYTES {
        return None;
    }
    find(heading).or_else(|| {
        let (name, remark) = split_remark(heading)?;
        let found = find(name)?;
        // Any other remark, such as "in thousands", may change what the values mean.
        let is_harmless = matches!(&*folded(remark), "utc" | "required" | "optional" | "yyyymmdd");
        let is_unit = fields[found.field].form == Form::Number && unit(heading).is_some();
        (is_harmless || is_unit).then_some(found)
    })
}

/// The currency in a heading such as `Total (EUR)` or `Amount $`.
pub(crate) fn unit(heading: &str) -> Option<&str> {
    let (_, remark) = split_remark(heading)?;
    let is_code = currency::read(remark).is_ok_and(|currency| currency.is_money());
    (is_code || ["$", "£", "¥"].contains(&remark)).then_some(remark)
}

fn split_remark(heading: &str) -> Option<(&str, &str)> {
    heading.trim_end_matches([')', ']']).rsplit_once(['(', '[', ' ', '_'])
}

/// What a file calls each field, and what else it holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Headings {
    pub of_field: [Option<String>; MAX_FIELDS],
    pub ignored: IndexSet<String>,
}

impl Headings {
    /// The required fields that have no column.
    pub(crate) fn missing<'a>(&'a self, fields: &'a [Field]) -> impl Iterator<Item = &'a Field> {
        let has = move |name| {
            fields.iter().zip(&self.of_field).any(|(field, at)| field.name == name && at.is_some())
        };
        fields.iter().filter(move |field| match field.need {
            Need::Key | Need::Required => !has(field.name),
            Need::Or(other) => !has(field.name) && !has(other),
            Need::OptionalKey | Need::Optional => false,
        })
    }
}

/// Chooses a column for each field, as the headings of one row or one object go by.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    best: [Option<Candidate>; MAX_FIELDS],
}

#[derive(Clone, Copy, Debug)]
struct Candidate {
    position: usize,
    rank: usize,
    repeated: bool,
}

impl Choice {
    pub(crate) fn offer(&mut self, position: usize, Match { field, rank }: Match) {
        match &mut self.best[field] {
            Some(best) if best.rank < rank => {}
            Some(best) if best.rank == rank => best.repeated = true,
            best => *best = Some(Candidate { position, rank, repeated: false }),
        }
    }

    pub(crate) fn positions(&self) -> [Option<usize>; MAX_FIELDS] {
        self.best.map(|best| Some(best?.position))
    }

    /// Refuses two columns with the same claim to one field.
    pub(crate) fn require_distinct<'a>(&self, heading: impl Fn(usize) -> &'a str) -> Result<()> {
        match self.best.iter().flatten().find(|best| best.repeated) {
            Some(best) => Err(Error::Failed(format!(
                "the column {} appears twice; remove or rename one",
                quoted(heading(best.position))
            ))),
            None => Ok(()),
        }
    }
}
