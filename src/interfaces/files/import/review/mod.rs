//! The second reading of a file, which makes sure that it has only one meaning in money.
//!
//! Each check watches the rows go by. It raises a question when a column that no field reads, or a
//! value that is not understood, would change what is owed, by whom or in what unit. A file with
//! nothing to check skips this reading.

mod credit;
mod debits;
mod figures;
mod findings;
mod headings;
mod home_currency;
mod invoice_amounts;
mod non_records;
mod parties;
mod prices;
mod quantities;
mod repeats;
mod statuses;
mod units;
mod unknown_amounts;

use self::debits::Debits;
use self::findings::Findings;
use self::home_currency::HomeCurrency;
use self::non_records::NonRecords;
use self::prices::Prices;
use self::quantities::Quantities;
use self::repeats::Repeats;
use self::statuses::Statuses;
use super::fields::Subject;
use super::join::{LaterRows, Numbering, StrayRows};
use super::layout::Layout;
use super::mapping::{Column, Mapping};
use super::options::{Join, Options};
use super::question::Question;
use super::row::Row;
use super::screen::{Screen, is_marked_as_credit_note};
use super::vocabulary::{Meaning, Topic};
use crate::interfaces::files::read::Table;
use crate::types::error::Result;

/// How rows that share an invoice number are put together.
#[derive(Default)]
pub(super) struct Joining {
    /// Nothing if each row is an invoice of its own.
    pub join: Option<Join>,
    pub numbering: Numbering,
    pub later_rows: Option<LaterRows>,
    pub strays: StrayRows,
}

/// Also gives warnings, and tells `screen` what it has learned about totals and drafts.
pub(super) fn review(
    table: &Table,
    rows: u64,
    mapping: &Mapping,
    screen: &mut Screen,
    layout: &Layout,
    options: &Options,
) -> Result<(Joining, Vec<String>)> {
    if mapping.schema.subject == Subject::Other || rows == 0 {
        return Ok(Default::default());
    }
    let is_open_question = |column: &&Column| {
        // What a vendor nests in a record is about something else, such as its customer.
        let is_nested = mapping.is_recognized && column.heading.is_nested;
        column.topic != Topic::Harmless && !is_nested && !screen.explains(column)
    };
    let unread: Vec<_> = mapping.unread().filter(is_open_question).collect();
    let mut findings = Findings::default();
    if let Some(question) =
        units::doubt(mapping, layout, table.title()).filter(|_| options.amounts.is_none())
    {
        findings.ask_of_file(question);
    }

    headings::check(mapping, &mut findings);
    if screen.is_all_tests {
        findings
            .warnings
            .push("every row is from test mode, and is read as if it were real".into());
    }

    let mut non_records = NonRecords::new(mapping);
    let mut statuses = Statuses::new(mapping, screen, &unread);
    let mut repeats = Repeats::new(mapping, screen, options.join.or(layout.join), options.update);
    let mut parties = parties::Parties::new(mapping, &unread);
    let mut home = HomeCurrency::new(mapping, layout, &unread);
    let quantities = Quantities::new(mapping, &unread);
    let prices = Prices::new(mapping, &unread);
    let mut debits = Debits::new(mapping);
    let mut amounts = invoice_amounts::InvoiceAmounts::new(mapping, layout, &unread);
    let mut uncoded = credit::UncodedWallets::default();
    let held = credit::held_column(mapping);

    let among_invoices =
        mapping.schema.subject == Subject::CreditNotes && !mapping.is_all_credit_notes;
    let mut has_credit_notes = false;
    let has_work = among_invoices
        || non_records.has_work()
        || statuses.has_work()
        || repeats.has_work()
        || parties.has_work()
        || held.is_some()
        || home.is_some()
        || quantities.is_some()
        || prices.is_some()
        || match mapping.schema.subject {
            Subject::Credit => credit::has_work(mapping, &unread),
            Subject::Debits => debits.is_some(),
            _ => amounts.has_work(),
        };
    if has_work {
        table.scan(&mut |raw, _| {
            let row = Row { mapping, raw };
            if let Some(meaning) = non_records.observe(&row) {
                screen.non_records.insert(raw.index, meaning);
                return Ok(());
            }
            let meaning = screen.meaning(&row);
            repeats.observe(&row, meaning);
            // A grant shows as spent or expired while all that is left of it is held.
            if let Some(held) = held.filter(|_| meaning != Meaning::Filtered) {
                credit::check_held(&row, held, &mut findings);
            }
            if among_invoices && raw.fault.is_none() && !may_be_credit_note(&row) {
                return Ok(());
            }
            has_credit_notes = true;
            let meaning =
                if meaning.is_open() && has_nothing_due(&row) { Meaning::Paid } else { meaning };
            if raw.fault.is_none() && statuses.observe(screen, &row, meaning, &mut findings) {
                home.iter_mut().for_each(|home| home.observe(&row));
                quantities.iter().for_each(|it| it.observe(&row, &mut findings));
                prices.iter().for_each(|it| it.observe(&row, &mut findings));
                parties.observe(&row, &mut findings);
                uncoded.observe(&row);
                match mapping.schema.subject {
                    Subject::Credit => credit::observe(&row, &unread, &mut findings),
                    Subject::Debits => {
                        debits.iter_mut().for_each(|it| it.observe(&row, &unread, &mut findings))
                    }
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
    debits.into_iter().for_each(|debits| debits.finish(&mut findings));
    parties.finish(&mut findings);
    home.iter().for_each(|home| home.finish(&mut findings));
    amounts.finish(&mut findings);
    let join = repeats.finish(&mut findings);
    let warnings = findings.conclude()?;

    let later_rows = if join.is_some() { repeats.copy_later_rows(table, screen)? } else { None };
    let (numbering, strays) = (repeats.numbering(), repeats.strays);
    Ok((Joining { join, numbering, later_rows, strays }, warnings))
}

/// Whatever else such a row says, it gives no money.
fn has_nothing_due(row: &Row<'_>) -> bool {
    row.get("amount_due").magnitude().is_some_and(|due| due.is_zero())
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
