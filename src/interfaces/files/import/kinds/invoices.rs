//! Invoices, from one row or from a row for each line.

use std::collections::BTreeMap;

use compact_str::CompactString;
use serde::Deserialize;

use super::common::{CURRENCY, CUSTOMER_ID, LINE_AMOUNT};
use super::joined::{self, each_other_row, require_same};
use crate::billing::imports::{self, Closure, KeyField, ListedInvoice, RecordKey, StoredBatch};
use crate::billing::invoices::{InvoiceLine, InvoiceRecord, Remainder};
use crate::interfaces::files::import::amounts::InvoiceAmount;
use crate::interfaces::files::import::fields::Need::{Key, Or, Qualifier, Required};
use crate::interfaces::files::import::fields::{Field, Subject};
use crate::interfaces::files::import::file::RecordRows;

use crate::interfaces::files::import::record::{Importable, Loading, Reading, RowError};
use crate::interfaces::files::import::row::{Input, Row};
use crate::interfaces::files::import::vocabulary::Meaning;
use crate::platform::db::{Record, Tx};
use crate::types::calendar::GivenTime;
use crate::types::error::{Error, Result};
use crate::types::money::{Cents, Currency};

/// The fee type of the negative line that brings an invoice's lines down to what is still due.
const ALREADY_PAID: &str = "already_paid";

impl Importable for ListedInvoice {
    const FIELDS: &'static [Field] = &[
        Field::text(
            "invoice_number",
            "invoiceno invoicenum invoicenr invno invnumber documentnumber number invoice \
             invoiceid invoiceref no id num docnumber documentno rechnungsnummer rechnungsnr \
             numérodefacture númerodefactura numerofattura factuurnummer nfacture nofacture \
             facture factura rechnung belegnummer",
        )
        .need(Key),
        CUSTOMER_ID.need(Required),
        CURRENCY,
        Field::number(
            "total",
            "invoicetotal grandtotal totalamount invoiceamount amount totalamt rechnungsbetrag \
             gesamtbetrag bruttobetrag brutto betrag totalttc montantttc montant importetotal \
             importe totale importo totaal bedrag",
        )
        .need(Or(&["total_cents", "amount_due", "line_amount"])),
        Field::number("total_cents", "totalamountcents totalincents amountcents amountincents"),
        Field::number(
            "amount_due",
            "amountremaining remainingamount balancedue openbalance outstandingbalance \
             outstandingamount amountoutstanding invoicebalance openamount unpaidamount dueamount \
             totaldue totaldueamount outstanding remaining balance due offenerbetrag offen \
             restbetrag resteàpayer importependiente openstaand",
        )
        .need(Qualifier),
        Field::number(
            "amount_paid",
            "paidamount totalpaid totalpaidamount paidtodate payments paid",
        )
        .need(Qualifier),
        LINE_AMOUNT,
        Field::number("quantity", "").need(Qualifier),
        Field::number("tax", "").need(Qualifier),
        Field::number("deduct", "").need(Qualifier),
        Field::number("paid_by_wallets", "").need(Qualifier),
        Field::text("status", "invoicestatus documentstatus state statut estado stato")
            .need(Qualifier),
        Field::text("payment_status", "paymentstate paidstatus zahlungsstatus").need(Qualifier),
        Field::text(
            "type",
            "documenttype transactiontype doctype invoicetype movetype belegart kind dc \
             debitcredit sollhabenkennzeichen",
        )
        .need(Qualifier),
        Field::text("paid", "ispaid paidat paidon paiddate datepaid bezahlt").need(Qualifier),
        Field::text(
            "voided",
            "void isvoid isvoided voidedat voideddate cancelled canceled cancelledat canceledat \
             deleted isdeleted deletedat fivetrandeleted storniert",
        )
        .need(Qualifier),
        Field::text("fee_type", "feetype").need(Qualifier),
        Field::date(
            "issued_at",
            "issuedate issuingdate invoicedate dateissued dateofissue issuedon issued date \
             rechnungsdatum datedefacture factuurdatum",
        ),
        Field::date(
            "period_end",
            "periodenddate periodendat periodending billingperiodend serviceperiodend",
        ),
        Field::date("finalize_at", "finaliseat finalizeon finalizedate finalizationdate"),
        Field::text("lines", "lineitems invoicelines"),
        Field::text("metadata", ""),
    ];
    const SUBJECT: Subject = Subject::Invoices;
    const MAX_BATCH: usize = InvoiceRecord::MAX_SET;

    fn read(rows: &RecordRows<'_>) -> Result<Reading<Self>, RowError> {
        let first = &rows.first;
        joined::require_one_document(rows)?;
        if !rows.meaning.is_open() {
            return Ok(passed_over(rows, rows.meaning));
        }
        let (invoice_number, customer_id, currency) = (
            first.required("invoice_number", Input::text)?,
            first.required("customer_id", Input::text)?,
            first.currency()?,
        );
        let mut dues = Vec::new();
        let amount = joined::add_up(rows, &currency, &mut dues)?;
        let is_negative = amount.total.unwrap_or(amount.due) < Cents::ZERO;
        if is_negative && first.mapping.is_recognized {
            return Ok(Reading::PassedOver(Meaning::CreditNote));
        } else if is_negative {
            let problem = "must not be negative; load credit notes with `import credit-notes`";
            return Err(Error::invalid("total", problem).into());
        } else if amount.is_remainder && amount.due <= Cents::ZERO {
            return Ok(passed_over(rows, Meaning::Paid));
        }
        let mut record = InvoiceRecord {
            invoice_number,
            customer_id,
            total: None,
            total_cents: Some(amount.due),
            issued_at: first.get("issued_at").time()?.map(GivenTime::in_utc),
            metadata: first.get("metadata").metadata()?,
            period_end: first.get("period_end").time()?,
            finalize_at: first.get("finalize_at").time()?,
            lines: lines(rows, amount, &dues)?,
            currency,
        };
        each_other_row(rows, |row, _| {
            require_same(first, row, "customer_id", Input::text)?;
            require_same(first, row, "currency", Input::currency)?;
            require_same(first, row, "issued_at", Input::time)?;
            record.period_end = record.period_end.max(row.get("period_end").time()?);
            record.finalize_at = record.finalize_at.max(row.get("finalize_at").time()?);
            Ok(())
        })?;
        let remainder = amount.is_remainder.then_some(Remainder { of_total: amount.total });
        Ok(Reading::Record(Self::Open { record, remainder }))
    }

    fn customer(&self) -> Option<&str> {
        if let Self::Open { record, .. } = self { Some(&record.customer_id) } else { None }
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        let (number, customer_id) = match self {
            Self::Open { record, .. } => {
                (&mut record.invoice_number, Some(&mut record.customer_id))
            }
            Self::Closed { invoice_number, customer_id, .. } => {
                (invoice_number, customer_id.as_mut())
            }
        };
        let customer = customer_id.map(|id| (KeyField::CustomerId, id));
        [(KeyField::InvoiceNumber, number)].into_iter().chain(customer).collect()
    }

    fn currency_due(&self) -> Option<&Currency> {
        if let Self::Open { record, .. } = self { Some(&record.currency) } else { None }
    }

    async fn store(tx: &mut Tx, records: Vec<Self>, from: Loading<'_>) -> Result<StoredBatch> {
        imports::store_invoices(tx, &records, from.file.options.update, from.customers).await
    }
}

fn passed_over(rows: &RecordRows<'_>, meaning: Meaning) -> Reading<ListedInvoice> {
    let row = &rows.first;
    let closure = match meaning {
        Meaning::Paid => Closure::Paid,
        Meaning::Voided => Closure::Void,
        Meaning::Credited => Closure::Credited,
        Meaning::WrittenOff => Closure::WrittenOff,
        _ => return Reading::PassedOver(meaning),
    };
    let text = |field| row.get(field).text().ok().flatten();
    let Some(invoice_number) = text("invoice_number") else { return Reading::PassedOver(meaning) };
    let total = row.currency().ok().and_then(|it| joined::amount(rows, &it).ok()?.total);
    let closed =
        ListedInvoice::Closed { invoice_number, customer_id: text("customer_id"), closure, total };
    Reading::Closed(closed, meaning)
}

/// `dues` has what is due on each row, if the rows are added up.
fn lines(
    rows: &RecordRows<'_>,
    amount: InvoiceAmount,
    dues: &[Cents],
) -> Result<Option<Vec<InvoiceLine>>, RowError> {
    if !dues.is_empty() && rows.first.mapping.binding("fee_type").is_some() {
        let (mut sums, mut dues) = (BTreeMap::<CompactString, Cents>::new(), dues.iter().copied());
        let mut add = |row: &Row<'_>, _| {
            let fee_type = row.required("fee_type", Input::text)?;
            *sums.entry(fee_type.into()).or_default() += dues.next().unwrap_or_default();
            Ok(())
        };
        add(&rows.first, rows.meaning)?;
        each_other_row(rows, &mut add)?;
        let line = |(fee_type, amount_cents)| InvoiceLine { fee_type, amount_cents };
        return Ok(Some(sums.into_iter().map(line).collect()));
    }
    // It is not known which lines they paid, so a wallet for one fee type could pay its line again.
    if rows.first.get("paid_by_wallets").magnitude().is_some_and(|paid| !paid.is_zero()) {
        return Ok(None);
    }
    let mut lines = rows.first.get("lines").nested(parse_lines)?;
    if let Some(lines) = lines.as_mut().filter(|lines| !lines.is_empty())
        && let Some(total) = amount.total.filter(|&total| total > amount.due)
    {
        lines.push(InvoiceLine { fee_type: ALREADY_PAID.into(), amount_cents: amount.due - total });
    }
    Ok(lines)
}

fn parse_lines(json: &str) -> Result<Vec<InvoiceLine>, String> {
    #[derive(Deserialize)]
    struct LineInFile {
        #[serde(alias = "feeType", alias = "FeeType")]
        fee_type: CompactString,
        #[serde(alias = "amountCents", alias = "AmountCents")]
        amount_cents: Cents,
    }
    let lines: Vec<LineInFile> = serde_json::from_str(json).map_err(|error| {
        const EXAMPLE: &str = r#"[{"fee_type": "usage", "amount_cents": 100}, …]"#;
        let error = error.to_string();
        format!("expected {EXAMPLE}: {error:.200}; to do without lines, give --ignore-column")
    })?;
    let line = |LineInFile { fee_type, amount_cents }| InvoiceLine { fee_type, amount_cents };
    Ok(lines.into_iter().map(line).collect())
}
