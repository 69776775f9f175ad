//! Invoices and their lines.

use serde::Deserialize;

use super::{CURRENCY, CUSTOMER_ID, FromRow, Row};
use crate::billing::invoices::{InvoiceLine, InvoiceRecord};
use crate::interfaces::files::columns::Field;
use crate::interfaces::files::columns::Need::{Key, Or, Required};
use crate::interfaces::files::import::row::Value;
use crate::types::error::Result;
use crate::types::money::Cents;

impl FromRow for InvoiceRecord {
    const FIELDS: &'static [Field] = &[
        Field::text(
            "invoice_number",
            "invoiceno invoicenum invoicenr invno invnumber documentnumber number invoice \
             invoiceid invoiceref no id",
        )
        .need(Key),
        CUSTOMER_ID.need(Required),
        CURRENCY,
        Field::number(
            "total",
            "invoicetotal grandtotal totalamount invoiceamount amount amountdue totaldue",
        )
        .need(Or("total_cents")),
        Field::number("total_cents", "totalamountcents totalincents amountcents amountincents"),
        Field::date(
            "issued_at",
            "issuedate issuingdate invoicedate dateissued dateofissue issuedon issued date",
        ),
        Field::date(
            "period_end",
            "periodenddate periodendat periodending billingperiodend serviceperiodend",
        ),
        Field::date("finalize_at", "finaliseat finalizeon finalizedate finalizationdate"),
        Field::text("lines", "lineitems invoicelines"),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        let (invoice_number, customer_id, currency) = (
            row.required("invoice_number", Value::text)?,
            row.required("customer_id", Value::text)?,
            row.currency()?,
        );
        Ok(Self {
            invoice_number,
            customer_id,
            total: row.get("total").major(&currency)?,
            total_cents: row.get("total_cents").cents()?,
            currency,
            issued_at: row.get("issued_at").time()?,
            period_end: row.get("period_end").time()?,
            finalize_at: row.get("finalize_at").time()?,
            lines: row.get("lines").nested(lines)?,
        })
    }
}

fn lines(json: &str) -> Result<Vec<InvoiceLine>, String> {
    #[derive(Deserialize)]
    struct Written {
        #[serde(alias = "feeType", alias = "FeeType")]
        fee_type: String,
        #[serde(alias = "amountCents", alias = "AmountCents")]
        amount_cents: Cents,
    }
    let lines: Vec<Written> = serde_json::from_str(json).map_err(|error| {
        format!(
            r#"expected [{{"fee_type": "usage", "amount_cents": 100}}, …]: {error:.200}"#,
            error = error.to_string()
        )
    })?;
    let line = |Written { fee_type, amount_cents }| InvoiceLine { fee_type, amount_cents };
    Ok(lines.into_iter().map(line).collect())
}
