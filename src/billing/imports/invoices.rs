//! Stores the open invoices of a file, and compares its closed ones with what is stored.

use super::batch::{Amounts, Discrepancy, StoredBatch, changed_ids};
use crate::billing::invoices::{InvoiceRecord, InvoiceStatus, Remainder, intake, stored};
use crate::billing::{customers, receivables};
use crate::platform::db::{Outcome, Tx, Unnest, row};
use crate::types::error::{Error, Result};
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

/// An invoice as a billing system's export shows it.
pub(crate) enum ListedInvoice {
    Open {
        record: InvoiceRecord,
        remainder: Option<Remainder>,
    },
    Closed {
        invoice_number: String,
        customer_id: Option<String>,
        closure: Closure,
        total: Option<Cents>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Closure {
    Paid,
    Void,
    Credited,
    #[strum(serialize = "written off")]
    WrittenOff,
}

/// With `amend`, a stored draft follows the file: it takes new content, or is voided.
pub(crate) async fn store_invoices(
    tx: &mut Tx,
    listed: &[ListedInvoice],
    amend: bool,
    customers: &mut customers::CustomerKeys,
) -> Result<StoredBatch> {
    let open: Vec<_> = listed.iter().filter_map(ListedInvoice::as_open).collect();
    let intake = intake::take_in(tx, &open, amend, customers).await?;
    let changed = changed_ids(&intake.loaded);
    let known = open.iter().zip(&intake.loaded.rows).filter_map(|((record, remainder), row)| {
        let (&(id, Outcome::Unchanged), Some(_)) = (row.as_ref().ok()?, remainder) else {
            return None;
        };
        Some(ListedDue { id, due_cents: total_of(record)? })
    });
    note_listed_due(tx, &Vec::from_iter(known)).await?;
    let mut batch = StoredBatch::from(intake.loaded);
    batch.changed.invoices = changed;
    batch.amounts = sum(&open, &batch.rows);
    batch.overstated_drafts = overstated_drafts(tx, &open, &batch.rows).await?;
    for (index, prepaid_cents) in intake.overdrawn {
        let (record, _) = open[index];
        batch.discrepancies.push(Discrepancy {
            invoice_number: record.invoice_number.clone(),
            currency: record.currency.clone(),
            prepaid_cents,
            due_cents: total_of(record),
        });
    }
    if open.len() < listed.len() {
        reconcile_closed(tx, listed, amend, &mut batch).await?;
    }
    Ok(batch)
}

impl ListedInvoice {
    fn as_open(&self) -> Option<intake::Arrival<'_>> {
        match self {
            Self::Open { record, remainder } => Some((record, *remainder)),
            Self::Closed { .. } => None,
        }
    }

    fn closed_number(&self) -> Option<&str> {
        match self {
            Self::Closed { invoice_number, .. } => Some(invoice_number),
            Self::Open { .. } => None,
        }
    }
}

fn total_of(record: &InvoiceRecord) -> Option<Cents> {
    record.total_cents.or_else(|| record.currency.cents_from_major(record.total?.into()).ok())
}

fn sum(open: &[intake::Arrival<'_>], outcomes: &[Result<Outcome>]) -> Amounts {
    let mut amounts = Amounts::default();
    for ((record, _), _) in open.iter().zip(outcomes).filter(|(_, outcome)| outcome.is_ok()) {
        amounts.add(&record.currency, total_of(record).unwrap_or_default());
    }
    amounts
}

/// The stored drafts on which a run would draw what their refused rows say is not owed.
async fn overstated_drafts(
    tx: &mut Tx,
    open: &[intake::Arrival<'_>],
    outcomes: &[Result<Outcome>],
) -> Result<Vec<InvoiceId>> {
    let refused = open.iter().zip(outcomes).filter(|(_, outcome)| outcome.is_err());
    let refused = refused.map(|(&(record, _), _)| record);
    let numbers: Vec<_> = refused.clone().map(|record| &*record.invoice_number).collect();
    let known = stored::read(tx.conn(), &numbers).await?;
    let overstated = refused.filter_map(|record| {
        let ours = known.get(&record.invoice_number)?;
        // The row's amount may be from before the draft's credit notes, so they excuse nothing.
        let is_overstated = total_of(record) < Some(ours.total())
            || (ours.customer_id(), ours.currency()) != (&record.customer_id, &record.currency);
        (ours.status == InvoiceStatus::Draft && is_overstated).then_some(ours.id)
    });
    Ok(overstated.collect())
}

/// The stored drafts that have any of these numbers.
pub(crate) async fn drafts_among(tx: &mut Tx, numbers: &[&str]) -> Result<Vec<InvoiceId>> {
    let known = stored::read(tx.conn(), numbers).await?.into_values();
    Ok(known.filter(|ours| ours.status == InvoiceStatus::Draft).map(|ours| ours.id).collect())
}

/// Puts an outcome for each closed invoice among those of the open ones. A closed invoice that is
/// stored as a draft cannot just be passed over, because the next run would settle it.
async fn reconcile_closed(
    tx: &mut Tx,
    listed: &[ListedInvoice],
    amend: bool,
    batch: &mut StoredBatch,
) -> Result<()> {
    let numbers: Vec<_> = listed.iter().filter_map(ListedInvoice::closed_number).collect();
    let known = match amend {
        true => stored::read_locking_drafts(tx, &numbers).await?,
        false => stored::read(tx.conn(), &numbers).await?,
    };
    let mut open_outcomes = std::mem::take(&mut batch.rows).into_iter();
    let (mut drafts, mut owners, mut closed) = (Vec::new(), Vec::new(), Vec::new());
    for invoice in listed {
        let ListedInvoice::Closed { invoice_number, customer_id, closure, total } = invoice else {
            batch.rows.extend(open_outcomes.next());
            continue;
        };
        let ours = known.get(invoice_number);
        let is_same_customer = |id: &str| customer_id.as_ref().is_none_or(|listed| listed == id);
        let same = ours.filter(|ours| is_same_customer(ours.customer_id()));
        closed.extend(same.map(|ours| ListedDue { id: ours.id, due_cents: Cents::ZERO }));
        let is_cancelled = matches!(closure, Closure::Void | Closure::Credited);
        let owed = if is_cancelled { Some(Cents::ZERO) } else { *total };
        batch.rows.push(match ours {
            Some(ours) if ours.status == InvoiceStatus::Draft && same.is_none() => {
                batch.closed_drafts += 1;
                let problem = format!(
                    "the invoice is {closure} here, but its number is stored as a draft for {:?}, \
                     which the next run would settle; correct the customer, or void the draft",
                    ours.customer_id()
                );
                Err(Error::invalid("customer_id", problem))
            }
            Some(ours) if ours.status == InvoiceStatus::Draft && amend => {
                drafts.push(ours.id);
                owners.push(ours.customer_key);
                Ok(Outcome::Updated)
            }
            Some(ours) if ours.status == InvoiceStatus::Draft => {
                batch.closed_drafts += 1;
                let problem = format!(
                    "the invoice is {closure} here, but is stored as a draft that the next run \
                     would settle; --update voids the draft"
                );
                Err(Error::invalid("status", problem))
            }
            Some(ours) if owed.is_some_and(|owed| ours.prepaid > owed.max(Cents::ZERO)) => {
                batch.discrepancies.push(Discrepancy {
                    invoice_number: invoice_number.clone(),
                    currency: ours.currency().clone(),
                    prepaid_cents: ours.prepaid,
                    due_cents: owed.filter(|_| *closure != Closure::Void),
                });
                Ok(Outcome::Unchanged)
            }
            _ => Ok(Outcome::Unchanged),
        });
    }
    if !drafts.is_empty() {
        let locked = customers::lock(tx, &owners).await?;
        receivables::void_all(tx, locked, &drafts).await?;
        batch.changed.invoices.extend(drafts);
    }
    note_listed_due(tx, &closed).await
}

row! {
    struct ListedDue {
        id: InvoiceId,
        due_cents: Cents,
    }
}

/// Keeps runs from paying an open invoice that has been paid or voided in the billing system.
async fn note_listed_due(tx: &mut Tx, listed: &[ListedDue]) -> Result<()> {
    let update = Unnest::new(
        "UPDATE open_invoices o SET listed_due_cents = n.due_cents
         FROM {rows} JOIN invoices i ON i.id = n.id
         WHERE (o.customer_key, o.invoice_id) = (i.customer_key, i.id)
           AND o.listed_due_cents IS DISTINCT FROM n.due_cents",
    );
    update.execute(tx.conn(), listed).await.map(drop)
}
