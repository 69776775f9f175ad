//! Makes sure that it is clear which rows are open.

use indexmap::IndexMap;

use super::findings::{Findings, ask_about_broken_cell, cite};
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::screen::{Indicator, Role, Screen};
use crate::interfaces::files::import::vocabulary::{Meaning, Topic, VOCABULARY, phrase};
use crate::interfaces::files::parse::words::quoted;
use crate::interfaces::files::read::Cell;

/// A column with more different values than this is no status.
const MAX_VALUES: usize = 30;
const MAX_OFFERED_ALONE: usize = 4;

pub(super) struct Statuses<'a> {
    mapping: &'a Mapping,
    /// For each of the screen's indicators.
    seen: Vec<SeenValues>,
    /// Unread columns of text, in which a word such as `void` may turn up.
    others: Vec<(&'a Column, SeenValues)>,

    has_payments: bool,
    /// Unread columns of yes and no, or of payments' ids.
    flags: Vec<&'a Column>,
    /// The invoice numbers, if some look like those of other documents and no column has the type.
    numbers: Option<&'a Column>,
    /// The first line with such a number, and whether it is unlikely to be the company's own prefix.
    other_document: (Option<String>, bool),
}

/// Each different value, with what it means and whether it stood on a row that would be loaded.
#[derive(Default)]
struct SeenValues(IndexMap<String, (Option<Meaning>, bool)>);

impl<'a> Statuses<'a> {
    pub(super) fn new(mapping: &'a Mapping, screen: &Screen, unread: &[&'a Column]) -> Self {
        let holds_words = |column: &&&Column| {
            use Topic::*;
            matches!(
                column.topic,
                Unknown | Status | Note | Item | Description | Reduction | Cancellation
            ) && (!column.profile.is_numeric() || column.topic == Status)
        };
        let is_flag = |column: &&Column| {
            use Topic::*;
            matches!(column.topic, Cancellation | Exclusion | Inclusion | PaymentReference)
        };
        Self {
            mapping,

            seen: screen.indicators.iter().map(|_| SeenValues::default()).collect(),
            others: unread
                .iter()
                .filter(holds_words)
                .map(|&it| (it, SeenValues::default()))
                .collect(),
            has_payments: false,
            flags: unread.iter().copied().filter(is_flag).collect(),
            numbers: mapping.column("invoice_number").filter(|column| {
                column.profile.has_other_documents
                    && mapping.schema.subject == Subject::Invoices
                    && mapping.binding("type").is_none()
                    && !mapping.is_recognized
            }),
            other_document: (None, false),
        }
    }

    pub(super) fn has_work(&self) -> bool {
        let columns = self.seen.len() + self.others.len() + self.flags.len();
        columns > 0 || self.numbers.is_some()
    }

    /// Returns whether the row may be loaded, and so matters to the other checks.
    pub(super) fn observe(
        &mut self,
        screen: &Screen,
        row: &Row<'_>,
        meaning: Meaning,
        findings: &mut Findings,
    ) -> bool {
        let counts = match self.mapping.schema.subject {
            Subject::CreditNotes => meaning.is_open() || meaning == Meaning::Applied,
            _ => meaning.is_open() || (meaning == Meaning::Draft && !self.mapping.is_recognized),
        };
        self.has_payments |=
            meaning == Meaning::Payment && self.mapping.schema.subject == Subject::Invoices;
        for (indicator, seen) in screen.indicators.iter().zip(&mut self.seen) {
            match row.raw.cell(indicator.position) {
                Cell::Broken(what) if counts => {
                    let column = &self.mapping.columns[indicator.position];
                    findings.ask(column, || ask_about_broken_cell(row, column, what));
                }
                cell => seen.add(cell.as_str(), counts, || screen.read(indicator, row)),
            }
        }
        if !counts {
            return false;
        }
        for &column in self.flags.iter().filter(|column| self.may_exclude(row, column)) {
            findings.ask(column, || ask_about_flag(row, column));
        }
        if meaning == Meaning::Open {
            self.check_payment_date(screen, row, findings);
        }
        if let Some(column) = self.numbers {
            let number = row.at(column).cell.as_str();
            let is_other = VOCABULARY.is_other_document_number(number);
            if is_other {
                self.other_document.0.get_or_insert_with(|| cite(row, &[column]));
            }
            self.other_document.1 |= !is_other || VOCABULARY.is_estimate_number(number);
        }
        let subject = self.mapping.schema.subject;
        for (column, seen) in &mut self.others {
            let cell = row.raw.cell(column.position);
            let text = cell.as_str();
            if seen.0.contains_key(text)
                || (self.mapping.is_recognized && matches!(cell, Cell::Nested(_)))
            {
                continue;
            }
            let meaning = meaning_in_passing(subject, column.topic, text);
            seen.add(text, true, || meaning);
            // A full list of the values could not be offered, so this is asked at once.
            if meaning.is_some_and(|it| !it.is_open()) && seen.is_full() {
                findings.ask(column, || {
                    Question::new(format!(
                        "{}, which may mean that it does not count.",
                        cite(row, &[column])
                    ))
                    .ignore(&column.name, "If all rows count, or once such rows are removed")
                });
            }
        }
        true
    }

    /// A status may lag behind a payment that was only noted by its date.
    fn check_payment_date(&self, screen: &Screen, row: &Row<'_>, findings: &mut Findings) {
        let mapping = self.mapping;
        let Some(column) = mapping.column("paid") else { return };
        if mapping.any_column(&["amount_due", "amount_paid"]).is_none()
            && !screen.is_filtered_by(column.position)
            && row.at(column).affirms() == Some(true)
        {
            findings.ask(column, || {
                Question::new(format!("{}, but its status is not paid.", cite(row, &[column])))
                    .only(&column.name, &[""], "To pass such rows over")
                    .ignore(&column.name, "If the status is right")
            });
        }
    }

    fn may_exclude(&self, row: &Row<'_>, column: &Column) -> bool {
        let input = row.at(column);
        let answer = input.yes_or_no().ok().flatten();
        match column.topic {
            // An amount that was written off is for the check of amounts.
            Topic::Cancellation => {
                !column.profile.looks_like_money && input.affirms() == Some(true)
            }
            Topic::Exclusion => answer == Some(true),
            Topic::Inclusion => answer == Some(false),
            _ => {
                let is_invoices = self.mapping.schema.subject == Subject::Invoices;
                is_invoices
                    && column.profile.has_gaps
                    && !input.is_empty()
                    && !self.tells_what_is_due()
            }
        }
    }

    /// Returns whether drafts are to be loaded.
    pub(super) fn finish(&self, screen: &Screen, findings: &mut Findings) -> bool {
        for (column, seen) in &self.others {
            let is_unknown_status = column.topic == Topic::Status
                && !screen.indicators.iter().any(|indicator| indicator.role == Role::Status)
                && !seen.with(|meaning, _| meaning.is_none()).is_empty()
                && (!column.profile.is_numeric() || seen.0.len() > 1);
            let closing = seen.with(|meaning, _| meaning.is_some_and(|it| it != Meaning::Open));
            if !closing.is_empty() {
                findings.ask(column, || ask_which_count(column, &closing, seen, false));
            } else if is_unknown_status {
                let unknown = seen.with(|meaning, _| meaning.is_none());
                findings.ask(column, || ask_which_count(column, &unknown, seen, true));
            }
        }
        if let (Some(column), (Some(line), true)) = (self.numbers, &self.other_document) {
            let problem =
                format!("{line}, which looks like the number of a credit note or an estimate.");
            let when = "If every row is an invoice, or once the others are removed";
            findings.ask(column, || {
                Question::new(problem).answer("--default type=invoice".into(), when)
            });
        }
        let mut takes_drafts = false;
        for (indicator, seen) in screen.indicators.iter().zip(&self.seen) {
            let column = &self.mapping.columns[indicator.position];
            if screen.is_filtered_by(column.position) {
                continue;
            }
            let unknown = seen.with(|meaning, counts| meaning.is_none() && counts);
            let drafts = seen.with(|meaning, counts| meaning == Some(Meaning::Draft) && counts);
            // Where issued invoices are called "payment due", a pending one has not been issued.
            let named =
                |wanted| seen.0.keys().find(|value| phrase(value) == wanted).map(|it| &**it);
            let pending = named("pending")
                .filter(|_| named("paymentdue").is_some() && !self.mapping.is_recognized);
            if let Some(pending) = pending {
                findings.ask(column, || {
                    ask_about_drafts(column, &[&drafts[..], &[pending]].concat(), seen)
                });
            } else if !unknown.is_empty() && self.must_be_understood(indicator, column, seen) {
                findings.ask(column, || ask_which_count(column, &unknown, seen, true));
            } else if !drafts.is_empty() && seen.0.len() > drafts.len() {
                findings.ask(column, || ask_about_drafts(column, &drafts, seen));
            } else if indicator.role == Role::Type && self.has_payments && !self.tells_what_is_due()
            {
                findings.ask(column, || ask_about_payments(column, seen));
            }
            takes_drafts |= !drafts.is_empty();
        }
        takes_drafts
    }

    fn tells_what_is_due(&self) -> bool {
        let fields = ["amount_due", "amount_paid", "status", "payment_status", "paid"];
        self.mapping.any_column(&fields).is_some()
    }

    /// `State` may be a part of an address, and `Type` anything at all. Their values tell.
    fn must_be_understood(
        &self,
        indicator: &Indicator,
        column: &Column,
        seen: &SeenValues,
    ) -> bool {
        let values = || seen.0.keys().filter(|value| !value.is_empty());
        let is_vague = !self.mapping.is_recognized;
        match &*column.heading.folded {
            "state" if is_vague => {
                // Two letters, such as `OK`, are a part of an address.
                seen.0.iter().any(|(value, (meaning, _))| meaning.is_some() && value.len() > 2)
                    || values().count() == 1
                        && values().all(|value| value.starts_with(char::is_lowercase))
            }
            "type" | "kind" | "invoicetype" if is_vague && indicator.role == Role::Type => {
                let are_codes = values().count() > 1 && values().all(|value| value.len() <= 3);
                are_codes
                    || values().any(|value| VOCABULARY.document_types.contains_key(&phrase(value)))
            }
            _ => true,
        }
    }
}

impl SeenValues {
    fn add(&mut self, text: &str, counts: bool, meaning: impl FnOnce() -> Option<Meaning>) {
        const MAX_VALUE_BYTES: usize = 200;
        let text = &text[..text.floor_char_boundary(MAX_VALUE_BYTES)];
        if let Some((_, counted)) = self.0.get_mut(text) {
            *counted |= counts;
            return;
        }
        // Even a full list takes one value of each sort, so that none goes unnoticed.
        let entry = (if text.is_empty() { Some(Meaning::Open) } else { meaning() }, counts);
        if !self.is_full() || !self.0.values().any(|known| *known == entry) {
            self.0.insert(text.into(), entry);
        }
    }

    fn is_full(&self) -> bool {
        self.0.len() >= MAX_VALUES
    }

    fn with(&self, test: impl Fn(Option<Meaning>, bool) -> bool) -> Vec<&str> {
        let matching = self.0.iter().filter(|(_, (meaning, counts))| test(*meaning, *counts));
        matching.map(|(value, _)| &**value).collect()
    }

    fn open(&self) -> Vec<&str> {
        self.with(|meaning, _| meaning.is_some_and(Meaning::is_open))
    }
}

/// What a cell of an unread column would mean, were that column a status or a type.
fn meaning_in_passing(subject: Subject, topic: Topic, text: &str) -> Option<Meaning> {
    const MAX_PHRASE_BYTES: usize = 40;
    if subject == Subject::Invoices && topic != Topic::Status && speaks_of_buying_credit(text) {
        return Some(Meaning::CreditPurchase);
    }
    let start = match topic {
        // As in `Paid by cheque` and `VOID - entered twice`.
        Topic::Note | Topic::Unknown => {
            let clause =
                text.split(|c: char| c.is_ascii_digit() || "-–:;,.(!".contains(c)).next()?;
            [" by ", " on ", " via ", " with "]
                .iter()
                .fold(clause, |clause, word| clause.split(word).next().unwrap_or(clause))
        }
        _ => text,
    };
    // The whole comes first, since a hyphen may be part of it, as in `Write-off`.
    let mut phrases = [text, start].into_iter().filter(|text| text.len() <= MAX_PHRASE_BYTES);
    phrases.find_map(|text| meaning_of_phrase(subject, phrase(text)))
}

fn meaning_of_phrase(subject: Subject, phrase: String) -> Option<Meaning> {
    if let Some(statuses) = VOCABULARY.own_statuses(subject) {
        return statuses.get(&phrase).copied();
    }
    // Short codes and everyday words, such as `SC` and `order`, only count in a column of types.
    let is_everyday = phrase.len() <= 3
        || ["credit", "order", "deposit", "receipt", "expense", "statement", "journal", "bill"]
            .contains(&&*phrase);
    let as_type = VOCABULARY
        .document_types
        .get(&phrase)
        .filter(|_| !is_everyday && subject == Subject::Invoices);
    VOCABULARY.invoice_statuses.get(&phrase).or(as_type).copied()
}

/// As in `Wallet top-up` and `Purchase of 500 credits`.
fn speaks_of_buying_credit(text: &str) -> bool {
    let text = text.to_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
    text.starts_with("prepaid credit")
        || has(&["top-up", "topup", "top up"])
        || (has(&["credit"]) && has(&["purchase", "bought", " pack", "bundle"]) && !has(&["card"]))
}

fn ask_about_flag(row: &Row<'_>, column: &Column) -> Question {
    let (name, when) = (&column.name, "To pass such rows over");
    let question =
        Question::new(format!("{}, which may mean that it does not count.", cite(row, &[column])));
    match column.topic {
        Topic::Cancellation | Topic::Exclusion => question.column("voided", name, when),
        Topic::Inclusion => question.only(name, &["", "yes", "y", "true", "1"], when),
        _ => question.only(name, &[""], when),
    }
    .ignore(name, "If all rows count")
}

fn list(values: &[&str]) -> String {
    values.iter().map(|value| quoted(value)).collect::<Vec<_>>().join(", ")
}

fn ask_which_count(
    column: &Column,
    doubtful: &[&str],
    seen: &SeenValues,
    are_unknown: bool,
) -> Question {
    let (name, values) = (&column.name, list(doubtful));
    if !are_unknown {
        let others = seen.with(|meaning, _| meaning.is_none_or(|it| it == Meaning::Open));
        let question = Question::new(format!(
            "The column {} has {values}, which may mean that a row does not count.",
            quoted(name)
        ));
        let question = if others.is_empty() {
            question
        } else {
            question.only(name, &others, "To pass those rows over")
        };
        return question.ignore(name, "If all rows count");
    }
    let (open, mut question) = (
        seen.open(),
        Question::new(format!("It is not known what {values} means under {}.", quoted(name))),
    );
    if !open.is_empty() {
        question = question.only(name, &open, "To pass those rows over");
    }
    // Codes such as D and C are unlikely all to mean open, so each is offered alone as well.
    if open.is_empty() && (2..=MAX_OFFERED_ALONE).contains(&doubtful.len()) {
        for &value in doubtful {
            question = question.only(name, &[value], format!("If only {} is open", quoted(value)));
        }
    }
    question.only(name, &[&open, doubtful].concat(), "If they are open; leave out any that is not")
}

fn ask_about_drafts(column: &Column, drafts: &[&str], seen: &SeenValues) -> Question {
    let (name, mut open) = (&column.name, seen.open());
    open.retain(|value| !drafts.contains(value));
    let problem =
        format!("The column {} has drafts beside invoices that have been issued.", quoted(name));
    let issued = if open.is_empty() {
        seen.with(|meaning, _| meaning != Some(Meaning::Draft))
    } else {
        open.clone()
    };
    Question::new(problem).only(name, &issued, "To pass the drafts over").only(
        name,
        &[&open, drafts].concat(),
        "To settle the drafts too",
    )
}

fn ask_about_payments(column: &Column, seen: &SeenValues) -> Question {
    let problem = "The file lists payments, but does not say what is still due on each invoice.";
    Question::new(problem.into()).only(
        &column.name,
        &seen.open(),
        "If every invoice is due in full",
    )
}
