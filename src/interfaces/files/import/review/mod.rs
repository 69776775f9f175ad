//! The second reading of a file, which makes sure that it has only one meaning in money.
//!
//! Each check watches the rows go by. It raises a question when a column that no field reads, or a
//! value that is not understood, would change what is owed, by whom or in what unit. A file with
//! nothing to check skips this reading.

mod credit;
mod figures;
mod findings;
mod invoice_amounts;
mod non_records;
mod parties;
mod repeats;
mod statuses;
mod units;
mod unknown_amounts;

use self::findings::Findings;
use self::non_records::NonRecords;
use self::repeats::Repeats;
use self::statuses::Statuses;
use super::fields::Subject;
use super::join::{LaterRows, Numbering};
use super::layout::Layout;
use super::mapping::{Column, Mapping};
use super::options::{Join, Options};
use super::question::{self, Question};
use super::row::Row;
use super::screen::{Screen, is_marked_as_credit_note};
use super::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::words::quoted;
use crate::interfaces::files::read::Table;
use crate::types::error::Result;

/// How rows that share an invoice number are put together.
#[derive(Default)]
pub(super) struct Joining {
    /// Nothing if each row is an invoice of its own.
    pub join: Option<Join>,
    pub numbering: Numbering,
    pub later_rows: Option<LaterRows>,
}

/// Also tells `screen` what it has learned about totals and drafts.
pub(super) fn review(
    table: &Table,
    rows: u64,
    mapping: &Mapping,
    screen: &mut Screen,
    layout: &Layout,
    options: &Options,
) -> Result<Joining> {
    if mapping.schema.subject == Subject::Other || rows == 0 {
        return Ok(Joining::default());
    }
    let is_open_question =
        |column: &&Column| column.topic != Topic::Harmless && !screen.explains(column.position);
    let unread: Vec<_> = mapping.unread().filter(is_open_question).collect();
    let mut findings = Findings::default();
    if let Some(question) =
        units::doubt(mapping, layout, table.title()).filter(|_| options.amounts.is_none())
    {
        findings.ask_of_file(question);
    }

    match mapping.schema.subject {
        Subject::Credit => credit::check_end_date(mapping, &mut findings),
        Subject::Invoices => check_first_heading(mapping, &mut findings),
        _ => {}
    }

    let mut non_records = NonRecords::new(mapping);
    let mut statuses = Statuses::new(mapping, screen, &unread);
    let mut repeats = Repeats::new(mapping, screen, options.join.or(layout.join), options.update);
    let mut parties = parties::Parties::new(mapping, layout, &unread);
    let mut amounts = invoice_amounts::InvoiceAmounts::new(mapping, &unread);
    let mut uncoded = credit::UncodedWallets::default();
    let is_credit = mapping.schema.subject == Subject::Credit;
    let among_invoices =
        mapping.schema.subject == Subject::CreditNotes && !mapping.is_all_credit_notes;
    let mut has_credit_notes = false;
    let has_work = among_invoices
        || non_records.has_work()
        || statuses.has_work()
        || repeats.has_work()
        || parties.has_work()
        || if is_credit { credit::has_work(mapping, &unread) } else { amounts.has_work() };
    if has_work {
        table.scan(&mut |raw, _| {
            let row = Row { mapping, raw };
            if let Some(meaning) = non_records.observe(&row) {
                screen.non_records.insert(raw.index, meaning);
                return Ok(());
            }
            let meaning = screen.meaning(&row);
            repeats.observe(&row, meaning);
            if among_invoices && raw.fault.is_none() && !may_be_credit_note(&row) {
                return Ok(());
            }
            has_credit_notes = true;
            if raw.fault.is_none() && statuses.observe(screen, &row, meaning, &mut findings) {
                parties.observe(&row, &mut findings);
                uncoded.observe(&row);
                match mapping.schema.subject {
                    Subject::Credit => credit::observe(&row, &unread, &mut findings),
                    _ => amounts.observe(&row, &mut findings),
                }
            }
            Ok(())
        })?;
    }
    if among_invoices
        && !has_credit_notes
        && mapping.column("type").is_none()
        && !mapping.is_recognized
    {
        findings.ask_of_file(ask_if_credit_notes(mapping));
    }
    screen.takes_drafts = statuses.finish(screen, &mut findings);
    uncoded.finish(&mut findings);
    parties.finish(&mut findings);
    amounts.finish(&mut findings);
    let join = repeats.finish(&mut findings);
    question::require_none(
        "the file can be read in ways that give different money",
        &findings.into_questions(),
    )?;

    let later_rows = if join.is_some() { repeats.copy_later_rows(table, screen)? } else { None };
    Ok(Joining { join, numbering: repeats.numbering(), later_rows })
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

/// Among invoices, only a row that is marked as one or is negative can be a credit note.
fn may_be_credit_note(row: &Row<'_>) -> bool {
    let is_negative = |field| row.get(field).magnitude().is_some_and(|it| it.is_sign_negative());
    is_marked_as_credit_note(row)
        || Subject::CreditNotes.amount_fields().into_iter().any(is_negative)
}

fn ask_if_credit_notes(mapping: &Mapping) -> Question {
    let problem = "No row is negative or is marked as a credit note, so these may all be invoices.";
    let is_a_number = |column: &&Column| {
        let mut matches = mapping.schema.matches(&column.heading).into_iter();
        matches.any(|(_, field)| field.name == "credit_note_number")
    };
    let column = mapping.columns.iter().find(is_a_number).or(mapping.column("credit_note_number"));
    let heading = column.map_or("HEADING", |column| &column.name);
    Question::new(problem.into()).column(
        "credit_note_number",
        heading,
        "If every row is a credit note",
    )
}
