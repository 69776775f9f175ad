//! Tells what each row is, from its status, its type and `--only`. Only open rows are loaded.

use std::collections::{HashMap, HashSet};

use super::fields::Subject;
use super::layout::Layout;
use super::mapping::{Column, Mapping};
use super::options::Options;
use super::row::{Input, Row};
use super::vocabulary::{Meaning, Topic, VOCABULARY, phrase};
use crate::interfaces::files::parse::words;
use crate::types::error::{Error, Result};

pub(super) struct Screen {
    pub indicators: Vec<Indicator>,
    /// For each column that `--only` names, the values to keep.
    filters: HashMap<usize, HashSet<String>>,
    /// Rows that are no records at all, by index. Only the rows around one can tell.
    pub non_records: HashMap<u64, Meaning>,
    /// Whether a draft is settled like an open invoice.
    pub takes_drafts: bool,
    /// Every row is from a vendor's test mode, so that is what the user means to load.
    pub is_all_tests: bool,
    subject: Subject,
}

/// A column that says what its row is.
pub(super) struct Indicator {
    pub position: usize,
    pub role: Role,
    /// What the layout says that its values mean.
    meanings: HashMap<String, Meaning>,
    any_value: Option<Meaning>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Status,
    Type,
    /// A yes, or a date, gives the row this meaning.
    Flag(Meaning),
    /// Only the layout's values mean anything.
    Listed,
}

impl Screen {
    pub(super) fn new(mapping: &Mapping, layout: &Layout, options: &Options) -> Result<Self> {
        let roles = [
            ("status", Role::Status),
            ("payment_status", Role::Status),
            ("type", Role::Type),
            ("paid", Role::Flag(Meaning::Paid)),
            ("voided", Role::Flag(Meaning::Voided)),
            ("terminated", Role::Flag(Meaning::Ended)),
        ];
        let mut indicators: Vec<_> = (roles.into_iter())
            .filter_map(|(field, role)| Some(Indicator::new(mapping.column(field)?.position, role)))
            .collect();
        for (field, _) in roles {
            let default = mapping.binding(field).and_then(|binding| binding.default.as_deref());
            if default.is_some_and(|value| !means_open(value)) {
                let problem =
                    format!("{field} can only default to open; pass rows over with --only");
                return Err(Error::invalid("--default", problem));
            }
        }
        let mut is_all_tests = false;
        for (heading, values) in &layout.values {
            let found = mapping.find(heading).filter(|&at| !mapping.columns[at].is_ignored);
            let Some(position) = found else { continue };
            if !indicators.iter().any(|indicator| indicator.position == position) {
                indicators.push(Indicator::new(position, Role::Listed));
            }
            for indicator in indicators.iter_mut().filter(|it| it.position == position) {
                indicator.any_value = values.get("*").copied();
                indicator.meanings = values.iter().map(|(text, &it)| (phrase(text), it)).collect();
                let only = mapping.columns[position].profile.only_text();
                let meaning = only.and_then(|text| indicator.meanings.get_mut(&phrase(text)));
                if let Some(meaning @ Meaning::Test) = meaning {
                    (*meaning, is_all_tests) = (Meaning::Open, true);
                }
            }
        }

        let mut filters = filters_of(mapping, layout.only.iter().map(|(at, it)| (at, &it.0)))?;
        filters.extend(filters_of(mapping, options.only.iter().map(|(at, values)| (at, values)))?);
        let subject = mapping.schema.subject;
        Ok(Self {
            indicators,
            filters,
            non_records: HashMap::new(),
            takes_drafts: false,
            is_all_tests,
            subject,
        })
    }

    /// The user has listed this column's values, and so vouched for those that are kept.
    pub(super) fn is_filtered_by(&self, position: usize) -> bool {
        self.filters.contains_key(&position)
    }

    /// A layout may know some texts of a memo, but not all that people write there.
    pub(super) fn explains(&self, column: &Column) -> bool {
        let is_prose = matches!(column.topic, Topic::Note | Topic::Description);
        let reads = |it: &Indicator| {
            it.position == column.position && !(is_prose && it.role == Role::Listed)
        };
        self.is_filtered_by(column.position) || self.indicators.iter().any(reads)
    }

    /// A value that is not understood counts as open here. The review refuses it.
    pub(super) fn meaning(&self, row: &Row<'_>) -> Meaning {
        if let Some(&meaning) = self.non_records.get(&row.raw.index) {
            return meaning;
        }
        if row.raw.fault.is_some() {
            return Meaning::Open;
        }
        let is_kept = |(&position, values): (&usize, &HashSet<String>)| {
            values.contains(&row.raw.cell(position).as_str().to_lowercase())
        };
        let kept = if self.filters.iter().all(is_kept) { Meaning::Open } else { Meaning::Filtered };
        let said = self.indicators.iter().filter_map(|indicator| {
            let is_wanted = self.takes_drafts || self.is_filtered_by(indicator.position);
            let is_taken = is_wanted && kept == Meaning::Open;
            self.read(indicator, row).filter(|&meaning| meaning != Meaning::Draft || !is_taken)
        });
        said.fold(kept, Meaning::max)
    }

    /// What one column says of a row. Nothing if its value is not understood.
    pub(super) fn read(&self, indicator: &Indicator, row: &Row<'_>) -> Option<Meaning> {
        let input = row.at(&row.mapping.columns[indicator.position]);
        if input.is_empty() {
            return Some(Meaning::Open);
        }
        let text = input.cell.as_str();
        let phrase = phrase(text);
        if let Some(meaning) = indicator.meanings.get(&phrase).copied().or(indicator.any_value) {
            return Some(meaning);
        }
        match indicator.role {
            Role::Status => self.status(text, &phrase),
            Role::Type if VOCABULARY.charge_types.contains(&phrase) => Some(Meaning::Open),
            Role::Type => match VOCABULARY.document_types.get(&phrase) {
                Some(Meaning::CreditNote) if self.subject == Subject::CreditNotes => {
                    // A refund has been paid out in money.
                    Some(if phrase.starts_with("refund") { Meaning::Paid } else { Meaning::Open })
                }
                meaning => meaning.copied(),
            },
            Role::Flag(meaning) => flag(row, input, meaning).or_else(|| self.status(text, &phrase)),
            Role::Listed => Some(Meaning::Open),
        }
    }

    fn status(&self, text: &str, phrase: &str) -> Option<Meaning> {
        if let Some(statuses) = VOCABULARY.own_statuses(self.subject) {
            return statuses.get(phrase).copied();
        }
        if let Some(&meaning) = VOCABULARY
            .credit_note_statuses
            .get(phrase)
            .filter(|_| self.subject == Subject::CreditNotes)
        {
            return Some(meaning);
        }
        let known = |phrase: &str| {
            let as_type = || VOCABULARY.document_types.get(phrase).filter(|it| !it.is_open());
            VOCABULARY.invoice_statuses.get(phrase).or_else(as_type).copied()
        };
        // As in `Overdue by 12 days`. A number beside any other status may change its meaning.
        let with_a_count = || {
            let mut words = words::split(text);
            let is_filler = |word: &str| ["by", "in", "day", "days"].contains(&word);
            words.retain(|word| !word.starts_with(char::is_numeric) && !is_filler(word));
            known(&words.concat()).filter(|&meaning| meaning == Meaning::Open)
        };
        known(phrase).or_else(with_a_count)
    }
}

impl Indicator {
    fn new(position: usize, role: Role) -> Self {
        Self { position, role, meanings: HashMap::new(), any_value: None }
    }
}

/// The values to keep in each column. Two lists for one column add up.
fn filters_of<'a>(
    mapping: &Mapping,
    lists: impl Iterator<Item = (&'a String, &'a Vec<String>)>,
) -> Result<HashMap<usize, HashSet<String>>> {
    let mut filters = HashMap::<_, HashSet<_>>::new();
    for (heading, values) in lists.filter(|_| !mapping.columns.is_empty()) {
        let kept = filters.entry(mapping.require("--only", heading)?).or_default();
        kept.extend(values.iter().map(|value| value.to_lowercase()));
    }
    Ok(filters)
}

/// For an import of credit notes: whether the file or the row's type says that the row is one.
pub(super) fn is_marked_as_credit_note(row: &Row<'_>) -> bool {
    let meaning = || VOCABULARY.document_types.get(&phrase(row.get("type").cell.as_str()));
    row.mapping.is_all_credit_notes || meaning() == Some(&Meaning::CreditNote)
}

fn means_open(value: &str) -> bool {
    let lists = [&VOCABULARY.invoice_statuses, &VOCABULARY.document_types];
    let is_listed = lists.iter().any(|list| list.get(&phrase(value)) == Some(&Meaning::Open));
    is_listed || words::yes_or_no(value) == Ok(false)
}

fn flag(row: &Row<'_>, input: Input<'_>, meaning: Meaning) -> Option<Meaning> {
    if let Some(percent) = input.percentage().filter(|_| meaning == Meaning::Paid) {
        return Some(match percent {
            _ if percent.is_zero() => Meaning::Open,
            _ if percent < 100.into() => Meaning::PartlyPaid,
            _ => Meaning::Paid,
        });
    }
    // The date of a payment may be that of a part payment, so other columns go first.
    let is_date = words::yes_or_no(input.cell.as_str()).is_err();
    let is_outranked = meaning == Meaning::Paid
        && is_date
        && row.mapping.any_column(&["amount_due", "amount_paid", "status"]).is_some();
    input.affirms().map(|yes| if yes && !is_outranked { meaning } else { Meaning::Open })
}
