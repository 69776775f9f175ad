//! Changes one draft.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::records::{InvoiceLine, InvoiceRecord};
use super::view::{self, InvoiceView};
use super::{InvoiceError, InvoiceStatus, stored};
use crate::platform::db::{Operation, Tx};
use crate::types::calendar::{DateTime, GivenTime, input};
use crate::types::error::{Error, Result};
use crate::types::ids::InvoiceId;
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency, Major};

/// A field that is left out stays as it is. Null clears `period_end`, `finalize_at` or `lines`.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InvoiceChanges {
    /// It cannot change. It is accepted so that the body of a `POST` can be sent again.
    invoice_number: Option<String>,
    customer_id: Option<String>,
    /// A new currency needs a new total.
    currency: Option<Currency>,
    /// In major units. Give this or `total_cents`.
    total: Option<Major>,
    total_cents: Option<Cents>,
    #[serde(default, deserialize_with = "input::time")]
    issued_at: Option<DateTime>,
    #[serde(
        default,
        deserialize_with = "input::changed_start",
        skip_serializing_if = "Option::is_none"
    )]
    period_end: Option<Option<GivenTime>>,
    #[serde(
        default,
        deserialize_with = "input::changed_start",
        skip_serializing_if = "Option::is_none"
    )]
    finalize_at: Option<Option<GivenTime>>,
    /// They must add up to the total.
    #[serde(default, deserialize_with = "input::changed", skip_serializing_if = "Option::is_none")]
    lines: Option<Option<Vec<InvoiceLine>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    metadata: Option<Metadata>,
}

#[derive(Debug, Serialize)]
pub(crate) struct AmendInvoice {
    pub invoice_id: InvoiceId,
    pub changes: InvoiceChanges,
}

impl Operation for AmendInvoice {
    const NAME: &'static str = "invoice.amend";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let (draft, _) = view::lock(tx, self.invoice_id).await?;
        if draft.status != InvoiceStatus::Draft {
            let refusal = InvoiceError::InvoiceNotAmendable(draft.invoice_number, draft.status);
            return Err(refusal.into());
        }
        if draft.credit_note_cents > Cents::ZERO {
            return Err(InvoiceError::InvoiceHasCreditNote(draft.invoice_number).into());
        }
        let content = self.changes.applied_to(draft)?.check()?;
        stored::rewrite(tx, &[(self.invoice_id, content)]).await?;
        view::find(tx.conn(), self.invoice_id).await
    }
}

impl InvoiceChanges {
    fn applied_to(&self, draft: InvoiceView) -> Result<InvoiceRecord> {
        if self.invoice_number.as_ref().is_some_and(|number| *number != draft.invoice_number) {
            return Err(Error::invalid("invoice_number", "cannot be changed"));
        }
        let keeps_total = self.total.is_none() && self.total_cents.is_none();
        // The same minor units are another sum of money in another currency.
        if keeps_total && self.currency.as_ref().is_some_and(|new| *new != draft.currency) {
            return Err(Error::invalid("total", "is required when the currency changes"));
        }
        Ok(InvoiceRecord {
            invoice_number: draft.invoice_number,
            customer_id: self.customer_id.clone().unwrap_or(draft.customer_id),
            currency: self.currency.clone().unwrap_or(draft.currency),
            total: self.total,
            total_cents: self.total_cents.or(keeps_total.then_some(draft.total_cents)),
            issued_at: self.issued_at,
            period_end: self.period_end.unwrap_or(draft.period_end.map(Into::into)),
            finalize_at: self.finalize_at.unwrap_or(draft.finalize_at.map(Into::into)),
            metadata: self.metadata.clone(),
            lines: self.lines.clone().unwrap_or(draft.lines),
        })
    }
}
