//! The questions that a column raises by being there, whatever its rows hold.

use super::credit::UNLESS;
use super::findings::Findings;
use crate::interfaces::files::import::amounts;
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::vocabulary::VOCABULARY;
use crate::interfaces::files::parse::words::quoted;

pub(super) fn check(mapping: &Mapping, findings: &mut Findings) {
    match mapping.schema.subject {
        Subject::Credit => check_end_date(mapping, findings),
        Subject::Invoices => check_first_heading(mapping, findings),
        _ => {}
    }
    check_empty_balance(mapping, findings);
}

/// An `End Date` may be the credit's, or that of a contract which the credit outlives.
fn check_end_date(mapping: &Mapping, findings: &mut Findings) {
    let field =
        ["expiration_at", "expires_at"].into_iter().find(|it| mapping.schema.field(it).is_some());
    let Some(field) = field.filter(|field| mapping.binding(field).is_none()) else { return };
    let is_an_end = |column: &&Column| {
        ["enddate", "endsat", "endson", "ends"].contains(&&*column.heading.folded)
    };
    if let Some(column) = mapping.unread().find(is_an_end) {
        findings.ask(column, || {
            Question::new(format!("It is not known what ends on {}.", quoted(&column.name)))
                .column(field, &column.name, "If the credit expires then")
                .ignore(&column.name, UNLESS)
        });
    }
}

/// A list of payments or estimates has invoice numbers and amounts too, but starts with its own.
fn check_first_heading(mapping: &Mapping, findings: &mut Findings) {
    let is_other_number = |column: &&Column| {
        column.position == 0
            && !column.profile.has_gaps
            && VOCABULARY.other_document_headings.contains(&column.heading.folded)
    };
    if let Some(column) = mapping.unread().find(is_other_number) {
        let problem = format!(
            "Every row starts with a {}, so these may not be invoices.",
            quoted(&column.name)
        );
        findings.ask(column, || Question::new(problem).ignore(&column.name, "If they are"));
    }
}

/// A sheet may show a balance of 0 as a dash or as nothing, or the column may never have been used.
fn check_empty_balance(mapping: &Mapping, findings: &mut Findings) {
    let subject = mapping.schema.subject;
    let [field, wholes @ ..] = subject.amount_fields();
    let is_told = match subject {
        Subject::Credit => mapping.column(amounts::given_field(mapping)).is_none(),
        _ => mapping
            .any_column(&["status", "payment_status", subject.paid_field(), "paid"])
            .is_some(),
    };
    let is_chosen = wholes.iter().chain(&["deduct"]).any(|it| mapping.is_chosen_by_user(it));
    if is_told || is_chosen || mapping.binding(field).is_some() {
        return;
    }
    let is_empty_balance = |column: &&Column| {
        let best = mapping.schema.matches(&column.heading).first().map(|(_, best)| best.name);
        // `Due` alone is as often a date.
        column.profile.filled == 0
            && !column.is_ignored
            && best == Some(field)
            && column.heading.folded != "due"
    };
    if let Some(column) = mapping.columns.iter().find(is_empty_balance) {
        findings.ask(column, || {
            Question::new(format!("{} is empty on every row.", quoted(&column.name)))
                .ignore(&column.name, "If all is left")
                .answer(format!("--default {field}=0"), "If nothing is left")
        });
    }
}
