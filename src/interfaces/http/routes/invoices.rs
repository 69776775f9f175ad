//! Invoices. In a path, `{id}` may also be the invoice's number.

use super::customers::filter_key;
use super::prelude::*;
use crate::billing::invoices::settlements::{self, SettlementView};
use crate::billing::invoices::{
    self, AmendInvoice, BulkFinalize, BulkFinalized, Explanation, Finalize, InvoiceChanges,
    InvoiceFilter, InvoiceRecord, InvoiceStatus, InvoiceView,
};
use crate::billing::receivables::{Payment, PaymentKind, VoidInvoice};
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/invoices", create, "Take in an invoice, as a draft")
        .get("/v1/invoices", list, "List invoices")
        .get("/v1/invoices/{id}", read, "Read an invoice, by id or number")
        .put("/v1/invoices/{id}", amend, "Amend a draft")
        .get("/v1/invoices/{id}/settlements", list_settlements, "List what paid it, oldest first")
        .get("/v1/invoices/{id}/explanation", explain, "Say who paid, and why others did not")
        .post("/v1/invoices/{id}/finalize", finalize, "Settle a draft now")
        .post("/v1/invoices/{id}/void", void, "Void an invoice, returning its credit")
        .post("/v1/invoices/{id}/payments", pay, "Record a payment or a credit note")
        .post("/v1/invoices/bulk_finalize", finalize_many, "Settle up to 1,000 drafts now");
}

pub(super) async fn resolve(
    caller: &Operator,
    Segment(name): Segment<String>,
) -> Result<InvoiceId> {
    Ok(invoices::resolve(&mut *caller.db.connection().await?, &name).await?)
}

async fn create(
    caller: Operator,
    Body(record): Body<InvoiceRecord>,
) -> Result<Created<InvoiceView>> {
    caller.perform(record).await
}

#[derive(Deserialize, IntoParams)]
struct Filter {
    customer_id: Option<String>,
    #[serde(default, deserialize_with = "word")]
    status: Option<InvoiceStatus>,
}

async fn list(
    caller: Operator,
    Query(Filter { customer_id, status }): Query<Filter>,
    page: Page,
) -> Result<Listed<InvoiceView>> {
    let mut tx = caller.db.snapshot().await?;
    let customer = filter_key(tx.conn(), customer_id).await?;
    Ok(invoices::list(tx.conn(), InvoiceFilter { customer, status }, page).await?)
}

async fn read(caller: Operator, name: Segment<String>) -> Result<Json<InvoiceView>> {
    let id = resolve(&caller, name).await?;
    Ok(Json(invoices::find(&mut *caller.db.connection().await?, id).await?))
}

async fn amend(
    caller: Operator,
    name: Segment<String>,
    Body(changes): Body<InvoiceChanges>,
) -> Result<Written<InvoiceView>> {
    caller.perform(AmendInvoice { invoice_id: resolve(&caller, name).await?, changes }).await
}

async fn list_settlements(
    caller: Operator,
    name: Segment<String>,
    page: Page,
) -> Result<Listed<SettlementView>> {
    let id = resolve(&caller, name).await?;
    Ok(page.of(settlements::of_invoice(&mut *caller.db.connection().await?, id).await?))
}

async fn explain(caller: Operator, name: Segment<String>) -> Result<Json<Explanation>> {
    Ok(Json(invoices::explain(&caller.db, resolve(&caller, name).await?).await?))
}

async fn finalize(caller: Operator, name: Segment<String>) -> Result<Written<InvoiceView>> {
    caller.perform(Finalize { invoice_id: resolve(&caller, name).await? }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct VoidInvoiceRequest {
    /// Moves the credit that is sold on the invoice to the customer's next one.
    #[serde(default)]
    keep_purchases: bool,
}

async fn void(
    caller: Operator,
    name: Segment<String>,
    Body(VoidInvoiceRequest { keep_purchases }): Body<VoidInvoiceRequest>,
) -> Result<Written<InvoiceView>> {
    caller.perform(VoidInvoice { invoice_id: resolve(&caller, name).await?, keep_purchases }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PaymentRequest {
    /// A key within the invoice.
    reference: String,
    /// All that is due if left out.
    amount_cents: Option<Cents>,
    /// `payment` if left out.
    #[serde(alias = "type", alias = "kind")]
    settlement_type: Option<PaymentKind>,
    /// Puts what is paid beyond the amount due into the default wallet, as bought credit.
    #[serde(default)]
    excess_to_wallet: bool,
}

async fn pay(
    caller: Operator,
    name: Segment<String>,
    Body(PaymentRequest { reference, amount_cents, settlement_type, excess_to_wallet }): Body<
        PaymentRequest,
    >,
) -> Result<Written<InvoiceView>> {
    let (invoice_id, kind) = (resolve(&caller, name).await?, settlement_type.unwrap_or_default());
    caller.perform(Payment { invoice_id, kind, reference, amount_cents, excess_to_wallet }).await
}

async fn finalize_many(
    caller: Operator,
    Body(request): Body<BulkFinalize>,
) -> Result<Written<BulkFinalized>> {
    caller.perform(request).await
}
