//! Reads an invoice or a credit note that may have a row for each of its lines.

use crate::interfaces::files::import::amounts::{self, InvoiceAmount};
use crate::interfaces::files::import::file::RecordRows;
use crate::interfaces::files::import::options::Join;
use crate::interfaces::files::import::record::RowError;
use crate::interfaces::files::import::row::{Input, Row};
use crate::interfaces::files::import::vocabulary::{Meaning, VOCABULARY};
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Cents, Currency};

/// Refuses rows that cannot be read, or that disagree on their number or their status.
pub(super) fn require_one_document(rows: &RecordRows<'_>) -> Result<(), RowError> {
    let first = &rows.first;
    if rows.meaning.is_open() {
        first.require_sound()?;
        require_all_lines(rows)?;
    }
    each_other_row(rows, |row, meaning| {
        row.require_sound()?;
        require_same(first, row, first.mapping.schema.subject.number_field(), Input::text)?;
        let is_same = meaning == rows.meaning || (meaning.is_open() && rows.meaning.is_open());
        // Some exports give the status only on the first row.
        match is_same || (meaning.is_open() && row.get("status").is_empty()) {
            true => Ok(()),
            false => Err(differs("status", first)),
        }
    })
}

fn require_all_lines(rows: &RecordRows<'_>) -> Result<()> {
    let (first, strays) = (&rows.first, rows.strays);
    if strays.is_empty() {
        return Ok(());
    }
    let Some(number) = first.get(first.mapping.schema.subject.number_field()).text()? else {
        return Ok(());
    };
    let is_own = |line: u64| rows.all().any(|row| row.raw.line == line);
    let problem = if let Some(line) = strays.unnumbered.get(first.get("customer_id").cell.as_str())
    {
        format!("line {line} has an amount for this customer but no number")
    } else if let Some(line) = strays.slipped_line(&number).filter(|&line| !is_own(line)) {
        format!("line {line} cannot be read, but has this number")
    } else {
        return Ok(());
    };
    Err(Error::Failed(format!("{problem}, and may belong here")))
}

/// Runs `check` on each row after the first, and blames that row's line if it fails.
pub(super) fn each_other_row(
    rows: &RecordRows<'_>,
    mut check: impl FnMut(&Row<'_>, Meaning) -> Result<()>,
) -> Result<(), RowError> {
    rows.others.iter().try_for_each(|(row, meaning)| {
        check(row, *meaning).map_err(|error| RowError { line: Some(row.raw.line), error })
    })
}

/// A later row may leave a field empty, but not contradict the first.
pub(super) fn require_same<'a, T: PartialEq>(
    first: &Row<'a>,
    row: &Row<'a>,
    field: &'static str,
    read: fn(Input<'a>) -> Result<Option<T>>,
) -> Result<()> {
    let (input, expected) = (row.get(field), first.get(field));
    if input.cell == expected.cell && !input.cell.is_empty() {
        return Ok(());
    }
    match read(input)? {
        None if field == row.mapping.schema.subject.number_field() => {
            Err(Error::invalid(field, "is required, but is empty"))
        }
        Some(value) if Some(&value) != read(expected)?.as_ref() => Err(differs(field, first)),
        _ => Ok(()),
    }
}

fn differs(field: &'static str, first: &Row<'_>) -> Error {
    Error::invalid(
        field,
        format!("differs from line {}, which has the same number", first.raw.line),
    )
}

pub(super) fn amount(
    rows: &RecordRows<'_>,
    currency: &Currency,
) -> Result<InvoiceAmount, RowError> {
    add_up(rows, currency, &mut Vec::new())
}

/// As [`amount`]. If the rows are added up, `dues` gets what is due on each.
pub(super) fn add_up(
    rows: &RecordRows<'_>,
    currency: &Currency,
    dues: &mut Vec<Cents>,
) -> Result<InvoiceAmount, RowError> {
    let first = &rows.first;
    amounts::require_known_due(first, rows.meaning)?;
    let mut joined = amounts::of_invoice(first, currency)?;
    let (whole, subject) = (joined, first.mapping.schema.subject);
    let wholes = [subject.due_field(), "total", "total_cents"];
    let is_sum = rows.join == Some(Join::Sum);
    dues.extend(is_sum.then_some(whole.due));
    each_other_row(rows, |row, _| {
        // A vendor may give what is due on the first row alone, and lines' amounts on the others.
        let is_line = || {
            let lacks_due = |row: &Row<'_>| row.get(subject.due_field()).is_empty();
            row.mapping.is_recognized && lacks_due(row) && !lacks_due(first)
        };
        if !is_sum && (wholes.iter().all(|field| row.get(field).is_empty()) || is_line()) {
            return row.get("line_amount").money(currency).map(drop);
        }
        let line = amounts::of_invoice(row, currency)?;
        let has_stated_due = !row.get(subject.due_field()).is_empty();
        if is_sum {
            let mut labelled = row.mapping.columns.iter().filter(|it| it.profile.has_labels);
            if labelled.any(|it| VOCABULARY.is_bare_total_label(row.at(it).cell.as_str())) {
                let problem = "looks like a total, but is not the sum of the lines above it";
                return Err(Error::Failed(problem.into()));
            }
            if !has_stated_due && line.total != Some(line.due) && row.get("deduct").is_empty() {
                let problem = "may be the line's or the invoice's; give what is due on each line";
                return Err(Error::invalid(subject.paid_field(), problem));
            }
            dues.push(line.due);
            joined.due = Cents::new((joined.due + line.due).get()).field("total")?;
            joined.total = joined.total.zip(line.total).map(|(sum, total)| sum + total);
        } else if line.due != whole.due {
            return Err(differs(if has_stated_due { subject.due_field() } else { "total" }, first));
        } else if line.total != whole.total {
            // What was taken for the total is the line's, and the amount due is all that counts.
            joined.total = None;
        }
        Ok(())
    })?;
    Ok(joined)
}
