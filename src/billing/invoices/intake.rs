//! Takes invoices in as drafts, and decides what one means when its number is already known.

use std::collections::HashMap;

use super::records::{Content, InvoiceRecord};
use super::stored::{self, StoredInvoice};
use super::{InvoiceError, InvoiceStatus};
use crate::billing::customers::CustomerKeys;
use crate::platform::db::{Loaded, Outcome, Record, Tx};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{Id, InvoiceId};
use crate::types::money::Cents;

/// Says that a record's total is only what was still due when its file was made. A later file
/// shows less, not least because our own credit has been applied, and that is no conflict.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Remainder {
    /// The whole invoice, if the file gives it.
    pub of_total: Option<Cents>,
}

pub(in crate::billing) type Arrival<'a> = (&'a InvoiceRecord, Option<Remainder>);

pub(in crate::billing) struct Intake {
    pub loaded: Loaded<InvoiceId>,
    /// The arrivals that show less due than wallets have paid, by index, with what wallets paid.
    pub overdrawn: Vec<(usize, Cents)>,
    /// When the new drafts were created, if there were any.
    pub now: Option<DateTime>,
}

impl Record for InvoiceRecord {
    type Id = InvoiceId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<InvoiceId>> {
        let arrivals: Vec<_> = records.iter().map(|record| (record, None)).collect();
        Ok(take_in(tx, &arrivals, false, &mut CustomerKeys::default()).await?.loaded)
    }
}

/// With `amend`, a stored draft takes the content of an arrival with its number.
pub(in crate::billing) async fn take_in(
    tx: &mut Tx,
    arrivals: &[Arrival<'_>],
    amend: bool,
    known: &mut CustomerKeys,
) -> Result<Intake> {
    let checked: Vec<_> = arrivals.iter().map(|(record, _)| record.check()).collect();
    let sound = arrivals.iter().zip(&checked).filter(|(_, content)| content.is_ok());
    let numbers: Vec<&str> = sound.map(|((record, _), _)| &*record.invoice_number).collect();
    let stored = match amend {
        true => stored::read_locking_drafts(tx, &numbers).await?,
        false => stored::read(tx.conn(), &numbers).await?,
    };

    let mut new: Vec<(InvoiceId, &str, Content)> = Vec::with_capacity(arrivals.len());
    let mut new_by_number = HashMap::<&str, usize>::with_capacity(arrivals.len());
    let (mut amended, mut overdrawn) = (Vec::new(), Vec::new());
    let mut rows = Vec::with_capacity(arrivals.len());
    for (index, (&(record, remainder), content)) in arrivals.iter().zip(checked).enumerate() {
        let number = &*record.invoice_number;
        rows.push(content.and_then(|mut content| {
            let deducted = remainder.map(|it| it.of_total.map(|total| total - content.total));
            content.deducted = deducted.filter(|cents| cents.is_none_or(|it| it > Cents::ZERO));
            if let Some(first) = stored.get(number) {
                if remainder.is_some() && is_overdrawn(first, content.total) {
                    overdrawn.push((index, first.prepaid));
                }
                let outcome = compare(number, &content, remainder, first, amend)?;
                amended.extend((outcome == Outcome::Updated).then_some((first.id, content)));
                Ok((first.id, outcome))
            } else if let Some((id, _, first)) = new_by_number.get(number).map(|&at| &new[at]) {
                require_same(number, &content, first, "")?;
                Ok((*id, Outcome::Unchanged))
            } else {
                let id = InvoiceId::generate();
                new_by_number.insert(number, new.len());
                new.push((id, number, content));
                Ok((id, Outcome::Created))
            }
        }));
    }
    let (mut new_customers, mut now) = (0, None);
    if !new.is_empty() {
        let inserted = stored::insert(tx, &new, known).await?;
        (new_customers, now) = (inserted.0, Some(inserted.1));
    }
    if !amended.is_empty() {
        new_customers += stored::rewrite(tx, &amended).await?;
    }
    Ok(Intake { loaded: Loaded { rows, new_customers }, overdrawn, now })
}

fn compare(
    number: &str,
    content: &Content,
    remainder: Option<Remainder>,
    first: &StoredInvoice,
    amend: bool,
) -> Result<Outcome> {
    let old = &first.content;
    // A draft that shows less due by exactly its credit notes is the same draft.
    let is_credited = first.credited > Cents::ZERO && content.total == old.total - first.credited;
    if first.status == InvoiceStatus::Draft && !(is_credited && remainder.is_some()) {
        let advice = "; it is still a draft, which --update or PUT /v1/invoices/{id} amends";
        return match require_same(number, content, old, advice) {
            Err(_) if amend && first.credited > Cents::ZERO => {
                Err(InvoiceError::InvoiceHasCreditNote(number.into()).into())
            }
            Err(_) if amend => Ok(Outcome::Updated),
            same => same.map(|()| Outcome::Unchanged),
        };
    }
    let was_paid_down = remainder.is_some_and(|remainder| {
        content.total < old.total && remainder.of_total.is_none_or(|total| total >= old.total)
    });
    let advice = format!("; it is {}, so it can no longer be amended", first.status);
    if was_paid_down {
        let content = Content { total: old.total, lines: old.lines.clone(), ..content.clone() };
        require_same(number, &content, old, &advice)?;
    } else {
        require_same(number, content, old, &advice)?;
    }
    Ok(Outcome::Unchanged)
}

fn require_same(number: &str, content: &Content, first: &Content, advice: &str) -> Result<()> {
    let differences = content.differences(first);
    if differences.is_empty() {
        return Ok(());
    }
    Err(InvoiceError::KeyReused(number.into(), differences.join("; ") + advice).into())
}

/// Whether `due` is too much to include what wallets paid, and too little to leave room for it.
fn is_overdrawn(invoice: &StoredInvoice, due: Cents) -> bool {
    invoice.content.total - invoice.credited - invoice.prepaid < due && due < invoice.prepaid
}
