//! Stores the credit notes of a file, apart from those whose value has been given already.

use std::collections::HashMap;

use super::batch::StoredBatch;
use crate::billing::receivables::CreditNoteRecord;
use crate::platform::db::{Outcome, Record, Tx};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::money::Cents;

/// A credit note as a billing system's export shows it.
pub(crate) enum ListedCreditNote {
    Open(CreditNoteInFile),
    /// With its number.
    Void(String),
}

pub(crate) struct CreditNoteInFile {
    pub record: CreditNoteRecord,
    /// Its amount is only what was unapplied, so a later file may show less.
    pub is_remainder: bool,
    pub issued_at: Option<DateTime>,
    /// Whether the billing system takes it off its invoice's amount due, if that is known.
    pub is_deducted: Option<bool>,
}

/// What a file had taken off an invoice's total before it was loaded.
#[derive(Clone, Copy)]
struct Deduction {
    /// Nothing if the file gave only the amount due.
    cents: Option<Cents>,
    at: Option<DateTime>,
}

enum Step {
    Store,
    AlreadyApplied,
    Done(Result<Outcome>),
}

pub(crate) async fn store_credit_notes(
    tx: &mut Tx,
    listed: Vec<ListedCreditNote>,
) -> Result<StoredBatch> {
    let (stored, invoices) =
        (read_amounts(tx, &listed).await?, read_deductions(tx, &listed).await?);
    let (mut records, mut steps, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for note in listed {
        steps.push(match note {
            ListedCreditNote::Void(number) => {
                if stored.contains_key(&number) {
                    warnings.push(format!(
                        "credit note {number:?} is void in the file, but has been given here"
                    ));
                }
                Step::Done(Ok(Outcome::Unchanged))
            }
            ListedCreditNote::Open(mut note) => {
                let step = match stored.get(&note.record.credit_note_number) {
                    Some(&first) if note.is_remainder && note.record.amount_cents < first => {
                        note.record.amount_cents = first;
                        Step::Store
                    }
                    Some(_) => Step::Store,
                    None => decide(&note, &invoices),
                };
                records.extend(matches!(step, Step::Store).then_some(note.record));
                step
            }
        });
    }
    let mut batch = StoredBatch::from(CreditNoteRecord::store(tx, &records).await?);
    for (record, _) in records.iter().zip(&batch.rows).filter(|(_, outcome)| outcome.is_ok()) {
        batch.amounts.add(&record.currency, record.amount_cents);
    }
    let mut outcomes = std::mem::take(&mut batch.rows).into_iter();
    for step in steps {
        match step {
            Step::Store => batch.rows.extend(outcomes.next()),
            Step::Done(outcome) => batch.rows.push(outcome),
            Step::AlreadyApplied => {
                batch.already_applied.push(batch.rows.len());
                batch.rows.push(Ok(Outcome::Unchanged));
            }
        }
    }
    Ok(StoredBatch { warnings, ..batch })
}

/// An invoice that was loaded for what was still due may already allow for a new credit note.
fn decide(note: &CreditNoteInFile, invoices: &HashMap<String, Deduction>) -> Step {
    let Some(number) = &note.record.invoice_number else { return Step::Store };
    let Some(&Deduction { cents, at }) = invoices.get(number) else {
        // Should the invoice be loaded later, its amount due will allow for this.
        return if note.is_deducted == Some(true) { Step::AlreadyApplied } else { Step::Store };
    };
    let may_be_in_it = at.is_some_and(|at| note.issued_at.is_none_or(|issued| issued <= at))
        && cents.is_none_or(|cents| cents >= note.record.amount_cents);
    match note.is_deducted {
        _ if !may_be_in_it => Step::Store,
        Some(false) => Step::Store,
        Some(true) => Step::AlreadyApplied,
        None => Step::Done(Err(Error::invalid(
            "invoice_number",
            format!(
                "invoice {number} was loaded for what was still due, which may already allow for \
                 this credit note; say whether with --default deducted=yes or --default deducted=no"
            ),
        ))),
    }
}

/// The amounts of those that are stored, by number.
async fn read_amounts(tx: &mut Tx, listed: &[ListedCreditNote]) -> Result<HashMap<String, Cents>> {
    let numbers = listed.iter().map(|note| match note {
        ListedCreditNote::Open(note) => &note.record.credit_note_number,
        ListedCreditNote::Void(number) => number,
    });
    let notes = sqlx::query!(
        r#"SELECT credit_note_number, amount_cents AS "amount: Cents" FROM credit_notes n
           WHERE credit_note_number = ANY ($1) AND NOT EXISTS (
               SELECT FROM invoices WHERE id = n.invoice_id AND undone_by IS NOT NULL)"#,
        storable(numbers) as _,
    );
    let notes = notes.map(|row| (row.credit_note_number, row.amount));
    Ok(notes.fetch_all(tx.conn()).await?.into_iter().collect())
}

/// For each invoice that is named, by number.
async fn read_deductions(
    tx: &mut Tx,
    listed: &[ListedCreditNote],
) -> Result<HashMap<String, Deduction>> {
    let numbers = listed.iter().filter_map(|note| match note {
        ListedCreditNote::Open(note) => note.record.invoice_number.as_ref(),
        ListedCreditNote::Void(_) => None,
    });
    let invoices = sqlx::query!(
        r#"SELECT invoice_number, deducted_cents AS "cents: Cents", deducted_at FROM invoices
           WHERE invoice_number = ANY ($1) AND undone_by IS NULL"#,
        storable(numbers) as _,
    );
    let invoices = invoices.fetch_all(tx.conn()).await?.into_iter();
    Ok(invoices
        .map(|it| (it.invoice_number, Deduction { cents: it.cents, at: it.deducted_at }))
        .collect())
}

/// Postgres cannot take a NUL, and no stored number has one.
fn storable<'a>(numbers: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    numbers.map(String::as_str).filter(|number| !number.contains('\0')).collect()
}
