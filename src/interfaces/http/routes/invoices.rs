//! Invoices. In a path, `{id}` may also be the invoice's number.

use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::batch::{self, Item, Items, Results};
use super::customers::filter_key;
use super::prelude::*;
use crate::billing::invoices::settlements::{self, SettlementView};
use crate::billing::invoices::{
    self, AmendInvoice, BulkFinalize, BulkFinalized, Explanation, Finalize, InvoiceChanges,
    InvoiceFilter, InvoiceRecord, InvoiceStatus, InvoiceView, search,
};
use crate::billing::receivables::{Payment, PaymentKind, VoidInvoice};
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::interfaces::http::reply::{NEXT_CURSOR, TOTAL_COUNT};
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/invoices", create, "Create a draft invoice")
        .post("/v1/invoices/batch", create_many, "Create up to 1,000 draft invoices, in order")
        .get("/v1/invoices", list, "List invoices")
        .get("/v1/invoices/{id}", read, "Read an invoice, by id or number")
        .put("/v1/invoices/{id}", amend, "Amend a draft invoice")
        .get(
            "/v1/invoices/{id}/settlements",
            list_settlements,
            "List an invoice's settlements, oldest first",
        )
        .get("/v1/invoices/{id}/explanation", explain, "Explain how an invoice was paid")
        .post("/v1/invoices/{id}/finalize", finalize, "Settle a draft invoice now")
        .post("/v1/invoices/{id}/void", void, "Void an invoice, returning its credit")
        .post("/v1/invoices/{id}/payments", pay, "Record a payment or a credit note")
        .post("/v1/invoices/bulk_finalize", finalize_many, "Settle up to 1,000 draft invoices now");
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
    caller.perform_in_group(record).await
}

impl Item for InvoiceRecord {
    const PLURAL: &'static str = "invoices";
}

async fn create_many(
    caller: Operator,
    items: Items<InvoiceRecord>,
) -> Result<Results<InvoiceView, 201>> {
    batch::perform(&caller, items, |record, _| Ok((record, true))).await
}

#[derive(Deserialize, IntoParams)]
struct Filter {
    customer_id: Option<String>,
    #[serde(default, deserialize_with = "word")]
    status: Option<InvoiceStatus>,
    /// The last page's `X-Next-Cursor`, or empty for the first page. With it, nothing is counted.
    cursor: Option<String>,
}

struct InvoicePage {
    invoices: Vec<InvoiceView>,
    total: Option<i64>,
    next: Option<InvoiceId>,
}

async fn list(
    caller: Operator,
    Query(Filter { customer_id, status, cursor }): Query<Filter>,
    page: Page,
) -> Result<InvoicePage> {
    let before = cursor.as_ref().filter(|cursor| !cursor.is_empty()).map(|cursor| cursor.parse());
    let before =
        before.transpose().map_err(|_| Problem::invalid("cursor", "must be an X-Next-Cursor"))?;
    if cursor.is_some() && page.skip > 0 {
        return Err(Problem::invalid("skip", "cannot be given with a cursor"));
    }
    let mut tx = caller.db.snapshot().await?;
    let filter = InvoiceFilter { customer: filter_key(tx.conn(), customer_id).await?, status };
    let (invoices, total, has_more) = if cursor.is_some() {
        let mut invoices = search::newest(tx.conn(), filter, before, page.limit + 1).await?;
        let has_more = invoices.len() as i64 > page.limit;
        invoices.truncate(page.limit as usize);
        (invoices, None, has_more)
    } else {
        let Listed { items, total } = invoices::list(tx.conn(), filter, page).await?;
        (items, Some(total), page.skip + page.limit < total)
    };
    let next = invoices.last().filter(|_| has_more).map(|last| last.id);
    Ok(InvoicePage { invoices, total, next })
}

impl IntoResponse for InvoicePage {
    fn into_response(self) -> Response {
        let total = self.total.map(|total| [(TOTAL_COUNT, total)]);
        let next = self.next.map(|id| [(NEXT_CURSOR, id.to_string())]);
        (total, next, Json(self.invoices)).into_response()
    }
}

impl Describe for InvoicePage {
    fn describe(endpoint: &mut Endpoint) {
        let schema = json!({ "type": "array", "items": endpoint.schema::<InvoiceView>() });
        endpoint.gives(200, Some(schema))["headers"] = json!({
            "X-Total-Count": {
                "description": "The items on all pages. Present unless `cursor` was given.",
                "schema": { "type": "integer" },
            },
            "X-Next-Cursor": {
                "description": "The cursor of the next page. Absent on the last page.",
                "schema": { "type": "string" },
            },
        });
    }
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
