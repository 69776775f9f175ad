//! An invoice as a request or a file gives it, and the checks that it must pass.

use compact_str::CompactString;
use serde::{Deserialize, Serialize, Serializer};
use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgArgumentBuffer, PgHasArrayType, PgTypeInfo, PgValueRef};
use sqlx::{Decode, Encode, Postgres, Type};
use utoipa::ToSchema;

use crate::types::calendar::{self, DateTime, GivenTime};
use crate::types::error::{Context, Error, Result};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency, Major};
use crate::types::text::{check_given_name, check_name};

const MAX_LINES: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub(crate) struct InvoiceLine {
    #[schema(value_type = String)]
    pub fee_type: CompactString,
    /// Negative for a discount.
    pub amount_cents: Cents,
}

/// Lines as their column has them. Each is written as a pair, without the names of its fields,
/// which would be most of an invoice's row. An [`InvoiceLine`] can be read from either form.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct StoredLines(pub Vec<InvoiceLine>);

impl Type<Postgres> for StoredLines {
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_name("json")
    }
}

impl PgHasArrayType for StoredLines {
    fn array_type_info() -> PgTypeInfo {
        PgTypeInfo::array_of("json")
    }
}

impl Encode<'_, Postgres> for StoredLines {
    fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
        let pairs = self.0.iter().map(|line| (&line.fee_type, line.amount_cents));
        serde_json::Serializer::new(&mut **buffer).collect_seq(pairs)?;
        Ok(IsNull::No)
    }
}

impl Decode<'_, Postgres> for StoredLines {
    fn decode(value: PgValueRef<'_>) -> Result<Self, BoxDynError> {
        Ok(Self(serde_json::from_slice(value.as_bytes()?)?))
    }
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
    #[serde(default, deserialize_with = "calendar::input::start")]
    pub period_end: Option<GivenTime>,
    /// The invoice is not settled before this time.
    #[serde(default, deserialize_with = "calendar::input::start")]
    pub finalize_at: Option<GivenTime>,
    /// They must add up to the total.
    pub lines: Option<Vec<InvoiceLine>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Metadata>,
}

/// What makes two invoices with one number the same invoice.
#[derive(Clone)]
pub(super) struct Content {
    pub customer_id: String,
    pub currency: Currency,
    pub total: Cents,
    pub issued_at: Option<DateTime>,
    pub period_end: Option<GivenTime>,
    pub finalize_at: Option<GivenTime>,
    /// Sorted, since their order never matters.
    pub lines: Option<StoredLines>,
    /// It is stored with the rest, and never compared.
    pub metadata: Option<Metadata>,
    /// What a file took off the total, if it may have taken anything. The inner value is nothing
    /// if it gave no total. This is kept for credit notes, and makes no difference to a repeat.
    pub deducted: Option<Option<Cents>>,
}

impl Content {
    /// Each field that differs from `first`, with both values. A missing issue time matches any.
    pub(super) fn differences(&self, first: &Self) -> Vec<String> {
        let time = |time: Option<DateTime>| time.map_or("empty".into(), calendar::display);
        let mut found = Vec::new();
        let mut note = |field: &str, new: String, old: String| {
            found.push(format!("{field} is {new}, and was {old}"));
        };
        if self.customer_id != first.customer_id {
            let quoted = |content: &Self| format!("{:?}", content.customer_id);
            note("customer_id", quoted(self), quoted(first));
        }
        if self.currency != first.currency {
            note("currency", self.currency.to_string(), first.currency.to_string());
        }
        if self.total != first.total {
            note("total", self.currency.display(self.total), first.currency.display(first.total));
        }
        for (field, new, old) in [
            (
                "issued_at",
                self.issued_at.or(first.issued_at).map(Into::into),
                first.issued_at.map(Into::into),
            ),
            ("period_end", self.period_end, first.period_end),
            ("finalize_at", self.finalize_at, first.finalize_at),
        ] {
            let old = old.map(GivenTime::in_utc);
            if !GivenTime::matches(new, old) {
                note(field, time(new.map(GivenTime::in_utc)), time(old));
            }
        }
        if self.lines != first.lines {
            found.push("the lines differ".into());
        }
        found
    }
}

impl InvoiceRecord {
    pub(super) fn check(&self) -> Result<Content> {
        check_name("invoice_number", &self.invoice_number)?;
        check_name("customer_id", &self.customer_id)?;
        self.currency.require_money().field("currency")?;
        let total = self.checked_total()?;
        Ok(Content {
            deducted: None,
            customer_id: self.customer_id.clone(),
            currency: self.currency.clone(),
            total,
            issued_at: calendar::checked("issued_at", self.issued_at)?,
            period_end: GivenTime::checked("period_end", self.period_end)?,
            finalize_at: GivenTime::checked("finalize_at", self.finalize_at)?,
            lines: self.checked_lines(total)?.map(StoredLines),
            metadata: self.metadata.clone(),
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
        lines.iter().try_for_each(|line| check_given_name("lines", &line.fee_type))?;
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
