//! The fields of a kind of record, and the headings that name them.

use crate::interfaces::files::parse::currency;
use crate::interfaces::files::parse::words::folded;

/// A kind of record, as a file holds it.
#[derive(Clone, Copy)]
pub(super) struct Schema {
    /// In the plural, such as `invoices`.
    pub kind: &'static str,
    pub fields: &'static [Field],
    pub subject: Subject,
}

/// Which sort of money a kind's rows hold. It decides what other columns could bear on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    Invoices,
    CreditNotes,
    /// Wallets and grants.
    Credit,
    Debits,
    Other,
}

/// Invoices and credit notes are read alike, under other names.
impl Subject {
    pub(super) fn is_document(self) -> bool {
        matches!(self, Self::Invoices | Self::CreditNotes)
    }

    pub(super) fn number_field(self) -> &'static str {
        match self {
            Self::CreditNotes => "credit_note_number",
            Self::Debits => "usage_event_id",
            _ => "invoice_number",
        }
    }

    pub(super) fn due_field(self) -> &'static str {
        if self == Self::CreditNotes { "remaining" } else { "amount_due" }
    }

    pub(super) fn paid_field(self) -> &'static str {
        if self == Self::CreditNotes { "refunded" } else { "amount_paid" }
    }

    /// The fields that can hold a record's amount, the most decisive first.
    pub(super) fn amount_fields(self) -> [&'static str; 4] {
        match self.is_document() {
            true => [self.due_field(), "total", "total_cents", "line_amount"],
            false => ["remaining", "value", "initial_granted_credits", "credits"],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub name: &'static str,
    pub form: Form,
    pub need: Need,
    /// Other headings, folded, with spaces between them. Of two in one file, the earlier counts.
    synonyms: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Text,
    Number,
    Date,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Need {
    Key,
    /// Part of the key, with a default.
    OptionalKey,
    Required,
    /// Required unless the file has one of these other fields.
    Or(&'static [&'static str]),
    Optional,
    /// Not stored. It helps to decide whether a row counts, and for how much.
    Qualifier,
}

impl Field {
    pub(super) const fn text(name: &'static str, synonyms: &'static str) -> Self {
        Self { name, form: Form::Text, need: Need::Optional, synonyms }
    }

    pub(super) const fn number(name: &'static str, synonyms: &'static str) -> Self {
        Self { form: Form::Number, ..Self::text(name, synonyms) }
    }

    pub(super) const fn date(name: &'static str, synonyms: &'static str) -> Self {
        Self { form: Form::Date, ..Self::text(name, synonyms) }
    }

    pub(super) const fn need(self, need: Need) -> Self {
        Self { need, ..self }
    }

    /// A qualifier without synonyms is only ever read from a column that the user names.
    fn is_by_request(&self) -> bool {
        self.need == Need::Qualifier && self.synonyms.is_empty()
    }

    /// 0 for the field's own name, more for each later synonym.
    fn rank(&self, folded_heading: &str) -> Option<usize> {
        if self.name.bytes().filter(|&byte| byte != b'_').eq(folded_heading.bytes()) {
            return Some(0);
        }
        Some(1 + self.synonyms.split_whitespace().position(|word| word == folded_heading)?)
    }

    /// As [`Self::rank`], also for an amount whose heading ends in its unit.
    fn rank_with_unit(&self, folded_heading: &str) -> Option<usize> {
        const AFTER_THE_PLAIN_ONES: usize = 100;
        let takes_units = self.need == Need::Qualifier && self.form == Form::Number;
        let stem = || {
            let mut endings = ["incents", "cents", "minor", "major"].into_iter();
            endings.find_map(|ending| folded_heading.strip_suffix(ending)).filter(|_| takes_units)
        };
        self.rank(folded_heading).or_else(|| Some(AFTER_THE_PLAIN_ONES + self.rank(stem()?)?))
    }

    /// How well `heading` names this field, if it does. Lower is better.
    pub(super) fn rank_of_heading(&self, heading: &Heading) -> Option<usize> {
        const AFTER_THE_TOP_LEVEL: usize = 1000;
        if self.is_by_request() {
            return None;
        }
        let rank = self.rank_with_unit(&heading.folded).or_else(|| {
            let fits = heading.sign.is_empty() || self.form == Form::Number;
            self.rank_with_unit(heading.without_remark.as_ref().filter(|_| fits)?)
        })?;
        Some(rank + if heading.is_nested { AFTER_THE_TOP_LEVEL } else { 0 })
    }
}

/// A heading, taken apart for matching.
pub(super) struct Heading {
    pub folded: String,
    /// Folded, if it ends in a remark that leaves its meaning alone.
    without_remark: Option<String>,
    /// The currency in a heading such as `Total (EUR)` or `Amount $`.
    pub sign: String,
    /// It is a path into a JSON object.
    pub is_nested: bool,
}

impl Schema {
    /// As APIs write it, such as `credit_note`.
    pub(super) fn singular(&self) -> String {
        self.kind.trim_end_matches('s').replace('-', "_")
    }

    /// Some APIs wrap each record in an object named after its kind, which is left out here.
    pub(super) fn unwrapped<'a>(&self, heading: &'a str) -> &'a str {
        let inner = heading.strip_prefix(&self.singular());
        inner.and_then(|inner| inner.strip_prefix('.')).unwrap_or(heading)
    }

    pub(super) fn heading(&self, text: &str, is_json: bool) -> Heading {
        const MAX_HEADING_BYTES: usize = 100;
        let text = if is_json { self.unwrapped(text) } else { text };
        let text = if text.len() > MAX_HEADING_BYTES { "" } else { text };
        let (name, remark) =
            text.trim_end_matches([')', ']']).rsplit_once(['(', '[', ' ', '_']).unwrap_or_default();
        let is_code = currency::read(remark).is_ok_and(|currency| currency.is_money());
        let is_sign = is_code || ["$", "£", "¥"].contains(&remark);
        // Any other remark, such as "in thousands", may change what the values mean.
        let is_harmless = matches!(&*folded(remark), "utc" | "required" | "optional" | "yyyymmdd");
        Heading {
            folded: folded(text),
            without_remark: (is_sign || is_harmless).then(|| folded(name)),
            sign: if is_sign { remark.into() } else { String::new() },
            is_nested: is_json && text.contains('.') && !text.contains(' ') && !text.ends_with('.'),
        }
    }

    /// The fields that a heading names, best first, each with its rank.
    pub(super) fn matches(&self, heading: &Heading) -> Vec<(usize, &'static Field)> {
        let ranked = |field: &'static Field| Some((field.rank_of_heading(heading)?, field));
        let mut matches: Vec<_> = self.fields.iter().filter_map(ranked).collect();
        matches.sort_by_key(|&(rank, _)| rank);
        matches
    }

    /// The field that a user means by `name`, which may be a synonym.
    pub(super) fn field(&self, name: &str) -> Option<&'static Field> {
        let name = folded(name);
        let ranked = |field: &'static Field| Some((field.rank_with_unit(&name)?, field));
        self.fields.iter().filter_map(ranked).min_by_key(|&(rank, _)| rank).map(|(_, field)| field)
    }

    /// The required fields that the file lacks.
    pub(super) fn missing(&self, has: impl Fn(&str) -> bool) -> Vec<&'static Field> {
        let is_missing = |field: &&Field| match field.need {
            Need::Key | Need::Required => !has(field.name),
            Need::Or(others) => !has(field.name) && !others.iter().any(|other| has(other)),
            Need::OptionalKey | Need::Optional | Need::Qualifier => false,
        };
        self.fields.iter().filter(is_missing).collect()
    }
}
