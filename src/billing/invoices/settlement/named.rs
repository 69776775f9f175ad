//! Finalizes invoices by name, now, whatever their `finalize_at` and whatever else is due.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{batch, drafts, set_aside};
use crate::billing::batch_runner::{self, CustomerWork, Progress};
use crate::billing::customers::{self, Locked};
use crate::billing::invoices::{self, InvoiceError, InvoiceStatus, InvoiceView};
use crate::platform::db::{Connection, Operation, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, InvoiceId};

const MAX_INVOICES: usize = 1000;

/// One invoice.
#[derive(Debug, Serialize)]
pub(crate) struct Finalize {
    pub invoice_id: InvoiceId,
}

impl Operation for Finalize {
    const NAME: &'static str = "invoice.finalize";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let (_, customer) = invoices::view::lock(tx, self.invoice_id).await?;
        let drafts = drafts::take_named(tx, &[self.invoice_id]).await?;
        if drafts.is_empty() {
            return Err(why_not(tx.conn(), self.invoice_id).await?.into());
        }
        batch::settle(tx, &customer, &drafts, None).await?;
        invoices::find(tx.conn(), self.invoice_id).await
    }
}

/// Many invoices, in settlement order. One that fails holds up no other customer's.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BulkFinalize {
    /// Ids or numbers.
    #[schema(max_items = 1000)]
    pub invoice_ids: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct BulkFinalized {
    pub results: Vec<FinalizeResult>,
    pub finalized_count: usize,
    pub failed_count: usize,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct FinalizeResult {
    /// As it was given.
    pub invoice_id: String,
    pub success: bool,
    pub error: Option<String>,
}

impl Operation for BulkFinalize {
    const NAME: &'static str = "invoice.bulk_finalize";
    type Output = BulkFinalized;

    async fn apply(&self, tx: &mut Tx) -> Result<BulkFinalized> {
        if self.invoice_ids.len() > MAX_INVOICES {
            return Err(Error::invalid(
                "invoice_ids",
                format!("at most {MAX_INVOICES} invoices at a time"),
            ));
        }
        let found = invoices::view::resolve_all(tx.conn(), &self.invoice_ids).await?;
        let job = FinalizeNamed(found.iter().flatten().copied().collect());
        let owners: Vec<_> = job.0.values().copied().collect();
        let locked = customers::lock(tx, &owners).await?;
        let drafts_before = job.still_drafts(tx.conn()).await?;
        batch_runner::apply_isolating(&job, tx, locked).await?;
        let mut finalized = &drafts_before - &job.still_drafts(tx.conn()).await?;

        let mut results = Vec::new();
        for (name, found) in self.invoice_ids.iter().zip(found) {
            let error = match found {
                Some((id, _)) if finalized.remove(&id) => None,
                Some((id, _)) => Some(why_not(tx.conn(), id).await?.to_string()),
                None => Some(Error::not_found("invoice", name).to_string()),
            };
            results.push(FinalizeResult {
                invoice_id: name.clone(),
                success: error.is_none(),
                error,
            });
        }
        let finalized_count = results.iter().filter(|result| result.success).count();
        Ok(BulkFinalized {
            failed_count: results.len() - finalized_count,
            finalized_count,
            results,
        })
    }
}

struct FinalizeNamed(HashMap<InvoiceId, CustomerKey>);

impl FinalizeNamed {
    fn of(&self, customers: &Locked) -> Vec<InvoiceId> {
        self.0
            .iter()
            .filter(|&(_, &owner)| customers.get(owner).is_some())
            .map(|(&id, _)| id)
            .collect()
    }

    async fn still_drafts(&self, conn: &mut Connection) -> Result<HashSet<InvoiceId>> {
        let ids: Vec<_> = self.0.keys().copied().collect();
        let drafts = sqlx::query_scalar!(
            "SELECT id FROM invoices WHERE id = ANY ($1) AND status = 'draft'",
            ids as _
        );
        Ok(drafts.fetch_all(conn).await?.into_iter().collect())
    }
}

impl CustomerWork for FinalizeNamed {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let drafts = drafts::take_named(tx, &self.of(&customers)).await?;
        Ok(batch::settle(tx, &customers, &drafts, None).await?.into())
    }
}

async fn why_not(conn: &mut Connection, id: InvoiceId) -> Result<InvoiceError> {
    let invoice = invoices::find(conn, id).await?;
    if invoice.status != InvoiceStatus::Draft {
        return Ok(InvoiceError::InvoiceNotDraft(invoice.invoice_number, invoice.status));
    }
    let obstacle = set_aside::obstacle(conn, id).await?;
    Ok(InvoiceError::InvoiceHeldUp(
        invoice.invoice_number,
        obstacle.unwrap_or_else(|| "not settled: its customer's records are damaged".into()),
    ))
}
