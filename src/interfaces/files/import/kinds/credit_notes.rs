//! Credit notes, from an export of their own or from among the rows of an export of invoices.
//!
//! A credit note must give its value only once. So one that names no invoice is loaded for what is
//! still unapplied, and one that names an invoice is loaded less what was refunded in money.

use super::common::{CURRENCY, CUSTOMER_ID, LINE_AMOUNT};
use super::joined;
use crate::billing::imports::{
    self, CreditNoteInFile, KeyField, ListedCreditNote, RecordKey, StoredBatch,
};
use crate::billing::receivables::CreditNoteRecord;
use crate::interfaces::files::import::amounts::InvoiceAmount;
use crate::interfaces::files::import::fields::Need::{Key, Or, Qualifier, Required};
use crate::interfaces::files::import::fields::{Field, Subject};
use crate::interfaces::files::import::file::RecordRows;
use crate::interfaces::files::import::record::{Importable, Loading, Reading, RowError};
use crate::interfaces::files::import::row::{Input, Row};
use crate::interfaces::files::import::screen::is_marked_as_credit_note;
use crate::interfaces::files::import::vocabulary::Meaning;
use crate::platform::db::{Record, Tx};
use crate::types::calendar::GivenTime;
use crate::types::error::{Error, Result};
use crate::types::money::{Cents, Currency};

impl Importable for ListedCreditNote {
    const FIELDS: &'static [Field] = &[
        Field::text(
            "credit_note_number",
            "creditnoteno creditnotenr creditmemonumber creditmemono cnnumber cnno creditnote \
             creditmemo creditnoteid gutschriftnummer gutschriftsnummer documentnumber number no \
             id num docnumber documentno reference",
        )
        .need(Key),
        CUSTOMER_ID.need(Required),
        CURRENCY,
        Field::text(
            "invoice_number",
            "originalinvoice originalinvoicenumber relatedinvoice associatedinvoice appliedto \
             appliedtoinvoice appliedinvoicenumber referenceinvoiceid referenceinvoicenumber \
             invoiceno invoicenum invoicenr invno invoice invoiceid invoiceref rechnungsnummer",
        ),
        Field::number(
            "total",
            "creditnotetotal creditnoteamount invoicetotal grandtotal totalamount creditamount \
             amount brutto betrag",
        )
        .need(Or(&["total_cents", "remaining", "line_amount"])),
        Field::number("total_cents", "totalamountcents totalincents amountcents amountincents"),
        Field::number(
            "remaining",
            "remainingcredit creditsremaining amountremaining remainingamount amountavailable \
             availablecredit unappliedamount unapplied openbalance balancedue amountdue \
             outstanding balance available",
        )
        .need(Qualifier),
        Field::number("refunded", "amountrefunded refundamount refundedamount").need(Qualifier),
        LINE_AMOUNT,
        Field::number("tax", "").need(Qualifier),
        Field::number("deduct", "").need(Qualifier),
        Field::text("deducted", "").need(Qualifier),
        Field::text("status", "creditnotestatus creditstatus invoicestatus state").need(Qualifier),
        Field::text("type", "documenttype transactiontype doctype invoicetype movetype belegart")
            .need(Qualifier),
        Field::text("voided", "void isvoid voidedat cancelled canceled deleted").need(Qualifier),
        Field::date("issued_at", "creditnotedate issuedate issuingdate date"),
    ];
    const SUBJECT: Subject = Subject::CreditNotes;
    const MAX_BATCH: usize = CreditNoteRecord::MAX_SET;

    fn read(rows: &RecordRows<'_>) -> Result<Reading<Self>, RowError> {
        let first = &rows.first;
        joined::require_one_document(rows)?;
        let is_marked = is_marked_as_credit_note(first);
        let names_an_invoice = !first.get("invoice_number").is_empty();
        match rows.meaning {
            // What was applied to the invoice that it names has yet to be applied here.
            Meaning::Applied if names_an_invoice => {}
            meaning if meaning.is_open() => {}
            meaning => return Ok(passed_over(first, meaning, is_marked)),
        }
        let currency = first.currency()?;
        let amount = joined::amount(rows, &currency)?;
        if !is_marked && amount.total.unwrap_or(amount.due) >= Cents::ZERO {
            return Ok(Reading::PassedOver(Meaning::Invoice));
        }
        let credit_note_number = first.required("credit_note_number", Input::text)?;
        let invoice_number = invoice_number(first, &credit_note_number)?;
        let amount_cents = match invoice_number {
            Some(_) => for_its_invoice(first, amount, &currency)?,
            None => amount.due.max(-amount.due),
        };
        if amount_cents <= Cents::ZERO {
            return Ok(Reading::PassedOver(Meaning::Applied));
        }
        joined::each_other_row(rows, |row, _| {
            joined::require_same(first, row, "customer_id", Input::text)?;
            joined::require_same(first, row, "currency", Input::currency)?;
            joined::require_same(first, row, "invoice_number", Input::text)
        })?;
        let customer_id = first.required("customer_id", Input::text)?;
        Ok(Reading::Record(Self::Open(CreditNoteInFile {
            is_remainder: amount.is_remainder && invoice_number.is_none(),
            // The date only spares a question, so one that cannot be read is no fault.
            issued_at: first.get("issued_at").time().ok().flatten().map(GivenTime::in_utc),
            is_deducted: first.get("deducted").yes_or_no()?,
            record: CreditNoteRecord {
                credit_note_number,
                customer_id,
                currency,
                amount_cents,
                invoice_number,
            },
        })))
    }

    fn customer(&self) -> Option<&str> {
        if let Self::Open(note) = self { Some(&note.record.customer_id) } else { None }
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        let record = match self {
            Self::Open(note) => &mut note.record,
            Self::Void(number) => return vec![(KeyField::CreditNoteNumber, number)],
        };
        let mut keys = vec![
            (KeyField::CreditNoteNumber, &mut record.credit_note_number),
            (KeyField::CustomerId, &mut record.customer_id),
        ];
        keys.extend(record.invoice_number.as_mut().map(|it| (KeyField::InvoiceNumber, it)));
        keys
    }

    async fn store(tx: &mut Tx, records: Vec<Self>, _: Loading<'_>) -> Result<StoredBatch> {
        imports::store_credit_notes(tx, records).await
    }
}

fn passed_over(row: &Row<'_>, meaning: Meaning, is_marked: bool) -> Reading<ListedCreditNote> {
    let is_credit_note =
        is_marked || row.get("total").magnitude().is_some_and(|it| it.is_sign_negative());
    match (meaning, row.get("credit_note_number").text()) {
        (Meaning::Filtered, _) => Reading::PassedOver(meaning),
        _ if !is_credit_note && meaning <= Meaning::Undone => Reading::PassedOver(Meaning::Invoice),
        (Meaning::Paid | Meaning::Credited, _) => Reading::PassedOver(Meaning::Applied),
        (Meaning::Voided, Ok(Some(number))) => {
            Reading::Closed(ListedCreditNote::Void(number), meaning)
        }
        _ => Reading::PassedOver(meaning),
    }
}

fn invoice_number(row: &Row<'_>, own_number: &str) -> Result<Option<String>> {
    let named = row.get("invoice_number").text()?;
    let Some(mark) = row.mapping.invoice_number_ends_at.as_ref().filter(|_| named.is_none()) else {
        return Ok(named);
    };
    match own_number.rsplit_once(mark) {
        Some((invoice, _)) => Ok(Some(invoice.into())),
        None => Err(Error::invalid(
            "invoice_number",
            format!("is not given, and the credit note's own number has no {mark}"),
        )),
    }
}

/// All that was not refunded, unless some of it has gone elsewhere.
fn for_its_invoice(row: &Row<'_>, amount: InvoiceAmount, currency: &Currency) -> Result<Cents> {
    let unsigned = |amount: Cents| amount.max(-amount);
    let column = |field| Ok::<_, Error>(row.get(field).money(currency)?.map(unsigned));
    let (Some(total), Some(remaining)) = (amount.total.map(unsigned), column("remaining")?) else {
        return Ok(unsigned(amount.due));
    };
    let kept =
        total - column("refunded")?.unwrap_or_default() - column("deduct")?.unwrap_or_default();
    if remaining != Cents::ZERO && remaining != kept {
        let problem = "shows that a part has been applied, but not to which invoice; to apply the \
            whole to the invoice that it names, give --ignore-column with this column's heading";
        return Err(Error::invalid("remaining", problem));
    }
    Ok(kept)
}
