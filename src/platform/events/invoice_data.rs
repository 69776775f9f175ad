//! Completes what `invoice.*` events stored with the facts that never change, a page at a time.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use sqlx::types::Json;

use super::event::Event;
use crate::platform::db::Connection;
use crate::types::error::{Context, Result};
use crate::types::ids::{CustomerKey, InvoiceId, SettlementId, WalletId};
use crate::types::money::{Cents, Currency};

#[derive(Deserialize)]
struct Stored<'a> {
    invoice_id: InvoiceId,
    status: &'a str,
    prepaid_cents: &'a str,
    due_cents: &'a str,
    top_up_cents: Option<Cents>,
    /// How many the invoice had by then.
    settlements: i32,
}

#[derive(Serialize)]
struct InvoiceData<'a> {
    invoice_id: InvoiceId,
    invoice_number: &'a str,
    customer_id: Option<&'a String>,
    invoice_type: &'a str,
    status: &'a str,
    currency: &'a Currency,
    total_cents: Cents,
    top_up_cents: Cents,
    prepaid_credit_amount_cents: &'a str,
    amount_due_cents: &'a str,
    settlements: Vec<SettlementData<'a>>,
    metadata: Option<&'a RawValue>,
}

#[derive(Serialize)]
struct SettlementData<'a> {
    id: SettlementId,
    settlement_type: &'a str,
    source_id: Option<WalletId>,
    wallet_code: Option<&'a String>,
    amount_cents: Cents,
}

struct InvoiceRow {
    id: InvoiceId,
    customer_key: CustomerKey,
    invoice_number: String,
    invoice_type: String,
    currency: Currency,
    total_cents: Cents,
    top_up_cents: Cents,
    metadata: Option<Json<Box<RawValue>>>,
}

struct SettlementRow {
    invoice_id: InvoiceId,
    ordinal: i32,
    id: SettlementId,
    settlement_type: String,
    wallet_id: Option<WalletId>,
    amount_cents: Cents,
}

/// The invoices that a page of events is about.
pub(super) struct InvoiceFacts {
    invoices: HashMap<InvoiceId, InvoiceRow>,
    /// Sorted by invoice, then in order.
    settlements: Vec<SettlementRow>,
    wallet_codes: HashMap<WalletId, String>,
}

impl InvoiceFacts {
    /// Each query probes an index for each id, whatever the statistics say.
    pub(super) async fn read(conn: &mut Connection, events: &[Event]) -> Result<Self> {
        let mut ids = Vec::from_iter(events.iter().filter_map(stored).map(|it| it.invoice_id));
        if ids.is_empty() {
            let (invoices, wallet_codes) = Default::default();
            return Ok(Self { invoices, settlements: Vec::new(), wallet_codes });
        }
        ids.sort_unstable();
        ids.dedup();
        let invoices = sqlx::query_as!(
            InvoiceRow,
            r#"SELECT id, customer_key, invoice_number, invoice_type::text AS "invoice_type!",
                      currency, total_cents, top_up_cents, metadata::json AS "metadata: _"
               FROM invoices WHERE id = ANY ($1)"#,
            &ids as _,
        );
        let invoices = invoices.fetch_all(&mut *conn).await?;
        let settlements = sqlx::query_as!(
            SettlementRow,
            r#"SELECT s.* FROM unnest($1::uuid[]) invoice, LATERAL (
                   SELECT invoice_id, ordinal, id, settlement_type::text AS "settlement_type!",
                          wallet_id, amount_cents
                   FROM invoice_settlements WHERE invoice_id = invoice OFFSET 0) s"#,
            &ids as _,
        );
        let mut settlements = settlements.fetch_all(&mut *conn).await?;
        settlements.sort_by_key(|settlement| (settlement.invoice_id, settlement.ordinal));

        let mut wallets = Vec::from_iter(settlements.iter().filter_map(|it| it.wallet_id));
        wallets.sort_unstable();
        wallets.dedup();
        let codes = sqlx::query!("SELECT id, code FROM wallets WHERE id = ANY ($1)", wallets as _);
        let codes = codes.fetch_all(conn).await?.into_iter();
        Ok(Self {
            invoices: invoices.into_iter().map(|invoice| (invoice.id, invoice)).collect(),
            settlements,
            wallet_codes: codes.filter_map(|wallet| Some((wallet.id, wallet.code?))).collect(),
        })
    }

    pub(super) fn customers(&self) -> impl Iterator<Item = CustomerKey> {
        self.invoices.values().map(|invoice| invoice.customer_key)
    }

    /// Any other event stays as it is.
    pub(super) fn complete(
        &self,
        event: &mut Event,
        customer_ids: &HashMap<CustomerKey, String>,
    ) -> Result<()> {
        let Some(stored) = stored(event) else { return Ok(()) };
        let Some(invoice) = self.invoices.get(&stored.invoice_id) else { return Ok(()) };
        let first = self.settlements.partition_point(|it| it.invoice_id < invoice.id);
        let settlements = self.settlements[first..]
            .iter()
            .take_while(|it| it.invoice_id == invoice.id && it.ordinal <= stored.settlements)
            .map(|settlement| SettlementData {
                id: settlement.id,
                settlement_type: &settlement.settlement_type,
                source_id: settlement.wallet_id,
                wallet_code: settlement.wallet_id.and_then(|id| self.wallet_codes.get(&id)),
                amount_cents: settlement.amount_cents,
            });
        let data = InvoiceData {
            invoice_id: invoice.id,
            invoice_number: &invoice.invoice_number,
            customer_id: customer_ids.get(&invoice.customer_key),
            invoice_type: &invoice.invoice_type,
            status: stored.status,
            currency: &invoice.currency,
            total_cents: invoice.total_cents,
            top_up_cents: stored.top_up_cents.unwrap_or(invoice.top_up_cents),
            prepaid_credit_amount_cents: stored.prepaid_cents,
            amount_due_cents: stored.due_cents,
            settlements: settlements.collect(),
            metadata: invoice.metadata.as_ref().map(|metadata| &*metadata.0),
        };
        event.data = Json(to_raw_value(&data).context("cannot encode an event")?);
        Ok(())
    }
}

fn stored(event: &Event) -> Option<Stored<'_>> {
    let is_invoice = event.event_type.starts_with("invoice.");
    is_invoice.then(|| serde_json::from_str(event.data.get()).ok()).flatten()
}
