//! Takes invoices in, as drafts.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::InvoiceView;
use crate::billing::customers;
use crate::platform::db::{CopyRows, Loaded, Operation, Outcome, Record, Tx, row};
use crate::types::calendar::{self, DateTime};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{CustomerKey, Id, InvoiceId};
use crate::types::money::{Cents, Currency, Major};
use crate::types::text::check_name;

const MAX_LINES: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub(crate) struct InvoiceLine {
    pub fee_type: String,
    /// Negative for a discount.
    pub amount_cents: Cents,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InvoiceRecord {
    pub invoice_number: String,
    pub customer_id: String,
    pub currency: Currency,
    /// In major units. Give this or `total_cents`.
    pub total: Option<Major>,
    pub total_cents: Option<Cents>,
    /// Now if left out.
    #[serde(default, deserialize_with = "calendar::input::time")]
    pub issued_at: Option<DateTime>,
    #[serde(default, deserialize_with = "calendar::input::time")]
    pub period_end: Option<DateTime>,
    /// The invoice is not settled before this time.
    #[serde(default, deserialize_with = "calendar::input::time")]
    pub finalize_at: Option<DateTime>,
    /// They must add up to the total.
    pub lines: Option<Vec<InvoiceLine>>,
}

/// What makes two invoices with one number the same invoice.
#[derive(Clone)]
struct Content {
    customer_id: String,
    currency: Currency,
    total: Cents,
    issued_at: Option<DateTime>,
    period_end: Option<DateTime>,
    finalize_at: Option<DateTime>,
    /// Sorted, since their order never matters.
    lines: Option<Json<Vec<InvoiceLine>>>,
}

impl Content {
    fn repeats(&self, first: &Self) -> bool {
        (
            &self.customer_id,
            &self.currency,
            self.total,
            self.period_end,
            self.finalize_at,
            &self.lines,
        ) == (
            &first.customer_id,
            &first.currency,
            first.total,
            first.period_end,
            first.finalize_at,
            &first.lines,
        ) && (self.issued_at.is_none() || self.issued_at == first.issued_at)
    }
}

impl Record for InvoiceRecord {
    type Id = InvoiceId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<InvoiceId>> {
        let checked: Vec<_> = records
            .iter()
            .map(|record| Ok((&*record.invoice_number, record.check()?)))
            .collect::<Vec<Result<_>>>();
        let numbers: Vec<&str> = checked.iter().flatten().map(|(number, _)| *number).collect();
        let stored = read_stored(tx.conn(), &numbers).await?;

        let mut new: Vec<(InvoiceId, &str, Content)> = Vec::with_capacity(records.len());
        let mut new_by_number = HashMap::<&str, usize>::with_capacity(records.len());
        let mut rows = Vec::with_capacity(records.len());
        for row in checked {
            rows.push(row.and_then(|(number, content)| {
                let in_this_set =
                    new_by_number.get(number).map(|&index| (&new[index].0, &new[index].2));
                match stored.get(number).map(|(id, first)| (id, first)).or(in_this_set) {
                    Some((&id, first)) if content.repeats(first) => Ok((id, Outcome::Unchanged)),
                    Some(_) => Err(Error::KeyReused { what: "invoice_number", key: number.into() }),
                    None => {
                        let id = InvoiceId::generate();
                        new_by_number.insert(number, new.len());
                        new.push((id, number, content));
                        Ok((id, Outcome::Created))
                    }
                }
            }));
        }
        let new_customers = if new.is_empty() { 0 } else { insert(tx, &new).await? };
        Ok(Loaded { rows, new_customers })
    }
}

impl Operation for InvoiceRecord {
    const NAME: &'static str = "invoice.create";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let (id, _) = self.store_one(tx).await?;
        super::find(tx.conn(), id).await
    }
}

impl InvoiceRecord {
    fn check(&self) -> Result<Content> {
        check_name("invoice_number", &self.invoice_number)?;
        check_name("customer_id", &self.customer_id)?;
        self.currency.require_money().field("currency")?;
        let total = self.checked_total()?;
        Ok(Content {
            customer_id: self.customer_id.clone(),
            currency: self.currency.clone(),
            total,
            issued_at: calendar::checked("issued_at", self.issued_at)?,
            period_end: calendar::checked("period_end", self.period_end)?,
            finalize_at: calendar::checked("finalize_at", self.finalize_at)?,
            lines: self.checked_lines(total)?.map(Json),
        })
    }

    fn checked_total(&self) -> Result<Cents> {
        let from_major = self
            .total
            .map(|total| self.currency.cents_from_major(total.into()))
            .transpose()
            .field("total")?;
        let (field, total) = match (from_major, self.total_cents) {
            (Some(total), Some(cents)) if total != cents => {
                return Err(Error::invalid(
                    "total_cents",
                    format!("is {cents}, but total makes {total}"),
                ));
            }
            (Some(total), _) => ("total", total),
            (None, Some(cents)) => ("total_cents", cents),
            (None, None) => return Err(Error::invalid("total", "give total or total_cents")),
        };
        if total < Cents::ZERO {
            return Err(Error::invalid(field, "must not be negative"));
        }
        Ok(total)
    }

    fn checked_lines(&self, total: Cents) -> Result<Option<Vec<InvoiceLine>>> {
        let Some(mut lines) = self.lines.clone().filter(|lines| !lines.is_empty()) else {
            return Ok(None);
        };
        if lines.len() > MAX_LINES {
            return Err(Error::invalid(
                "lines",
                format!("an invoice has at most {MAX_LINES} lines"),
            ));
        }
        lines.iter().try_for_each(|line| check_name("lines", &line.fee_type))?;
        let sum: Cents = lines.iter().map(|line| line.amount_cents).sum();
        if sum != total {
            return Err(Error::invalid(
                "lines",
                format!("they sum to {sum} minor units, but the total is {total}"),
            ));
        }
        lines.sort();
        Ok(Some(lines))
    }
}

async fn read_stored(
    conn: &mut PgConnection,
    numbers: &[&str],
) -> Result<HashMap<String, (InvoiceId, Content)>> {
    let stored = sqlx::query!(
        r#"SELECT id, invoice_number, currency, total_cents, issued_at, period_end, finalize_at,
                  lines AS "lines: Json<Vec<InvoiceLine>>",
                  (SELECT customer_id FROM customers WHERE key = customer_key) AS "customer_id!"
           FROM invoices WHERE invoice_number = ANY ($1)"#,
        numbers as _,
    )
    .map(|row| {
        let content = Content {
            customer_id: row.customer_id,
            currency: row.currency,
            total: row.total_cents,
            issued_at: Some(row.issued_at),
            period_end: row.period_end,
            finalize_at: row.finalize_at,
            lines: row.lines,
        };
        (row.invoice_number, (row.id, content))
    });
    Ok(stored.fetch_all(conn).await?.into_iter().collect())
}

row! {
    struct InvoiceRow<'a> {
        id: InvoiceId,
        customer_key: CustomerKey,
        arrival: i64,
        issued_at: DateTime,
        created_at: DateTime,
        total_cents: Cents,
        invoice_number: &'a str,
        currency: &'a Currency,
        period_end: Option<DateTime>,
        finalize_at: Option<DateTime>,
        lines: Option<&'a Json<Vec<InvoiceLine>>>,
    }
}

row! {
    struct DraftRow {
        customer_key: CustomerKey,
        issued_at: DateTime,
        arrival: i64,
        invoice_id: InvoiceId,
        finalize_at: Option<DateTime>,
    }
}

/// Returns how many customers were new.
async fn insert(tx: &mut Tx, new: &[(InvoiceId, &str, Content)]) -> Result<usize> {
    let customer_ids: Vec<&str> = new.iter().map(|(_, _, content)| &*content.customer_id).collect();
    let known = customers::ensure(tx, &customer_ids).await?;
    // The sequence steps by `MAX_SET`.
    let start = sqlx::query!(
        r#"SELECT nextval('invoice_arrivals') AS "arrival!", business_now() AS "now!""#
    )
    .fetch_one(tx.conn())
    .await?;

    let mut invoices = CopyRows::new("invoices");
    let mut drafts = CopyRows::new("draft_invoices");
    for (arrival, (id, number, content)) in (start.arrival..).zip(new) {
        let (customer, issued_at) =
            (known.key(&content.customer_id)?, content.issued_at.unwrap_or(start.now));
        invoices.push(InvoiceRow {
            id: *id,
            customer_key: customer,
            arrival,
            issued_at,
            created_at: start.now,
            total_cents: content.total,
            invoice_number: number,
            currency: &content.currency,
            period_end: content.period_end,
            finalize_at: content.finalize_at,
            lines: content.lines.as_ref(),
        });
        drafts.push(DraftRow {
            customer_key: customer,
            issued_at,
            arrival,
            invoice_id: *id,
            finalize_at: content.finalize_at,
        });
    }
    match invoices.insert(tx.conn()).await {
        Err(error) if error.is_unique_violation() => return Err(Error::Raced("invoice")),
        outcome => outcome?,
    }
    drafts.insert(tx.conn()).await?;
    Ok(known.created.len())
}
