//! Money that comes back, and the undo of mistakes.

use super::invoices::resolve;
use super::prelude::*;
use crate::billing::invoices::InvoiceView;
use crate::billing::receivables::{
    ApplyCredit, CreditNoteRecord, CreditNoteView, ReturnCredit, ReversePayment, WriteOff,
};
use crate::billing::wallets::{ReverseTransaction, WalletView};
use crate::types::calendar::GivenTime;
use crate::types::ids::EntryId;
use crate::types::money::Cents;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/invoices/{id}/apply_credit", apply_credit, "Apply new credit to an open invoice")
        .post("/v1/invoices/{id}/returns", return_credit, "Return credit that paid an invoice")
        .post("/v1/invoices/{id}/reverse_payment", reverse_payment, "Reverse an invoice's payment")
        .post("/v1/invoices/{id}/write_off", write_off, "Write off what an invoice still owes")
        .post("/v1/credit_notes", add_credit_note, "Record a credit note")
        .post("/v1/wallets/{id}/reverse", reverse, "Undo a debit, an adjustment or a forfeiture");
}

async fn apply_credit(
    caller: Operator,
    name: Segment<String>,
    _: Body<NoFields>,
) -> Result<Written<InvoiceView>> {
    caller.perform(ApplyCredit { invoice_id: resolve(&caller, name).await? }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ReturnRequest {
    /// A key within the invoice.
    reference: String,
    /// All that wallets paid if left out.
    amount_cents: Option<Cents>,
}

async fn return_credit(
    caller: Operator,
    name: Segment<String>,
    Body(ReturnRequest { reference, amount_cents }): Body<ReturnRequest>,
) -> Result<Written<InvoiceView>> {
    caller
        .perform(ReturnCredit {
            invoice_id: resolve(&caller, name).await?,
            reference,
            amount_cents,
        })
        .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PaymentReversalRequest {
    /// That of the payment or the write-off.
    reference: String,
}

async fn reverse_payment(
    caller: Operator,
    name: Segment<String>,
    Body(PaymentReversalRequest { reference }): Body<PaymentReversalRequest>,
) -> Result<Written<InvoiceView>> {
    caller.perform(ReversePayment { invoice_id: resolve(&caller, name).await?, reference }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct WriteOffRequest {
    /// A key within the invoice.
    reference: Option<String>,
    /// All that is due if left out.
    amount_cents: Option<Cents>,
}

async fn write_off(
    caller: Operator,
    name: Segment<String>,
    Body(WriteOffRequest { reference, amount_cents }): Body<WriteOffRequest>,
) -> Result<Written<InvoiceView>> {
    caller
        .perform(WriteOff { invoice_id: resolve(&caller, name).await?, reference, amount_cents })
        .await
}

async fn add_credit_note(
    caller: Operator,
    Body(record): Body<CreditNoteRecord>,
) -> Result<Created<CreditNoteView>> {
    caller.perform(record).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ReversalRequest {
    transaction_id: EntryId,
    /// All that is not reversed yet if left out.
    credits: Option<Credits>,
    note: Option<String>,
    /// The wallet that gets forfeited credit. If left out, it is the same wallet or, if that has
    /// ended, the default one.
    target_wallet_id: Option<WalletId>,
    /// When forfeited credit expires, or null for never. If left out, it expires when it would
    /// have, or after `expiry.restored_life` if that time has passed.
    #[serde(default, deserialize_with = "input::changed_expiry")]
    expires_at: Option<Option<GivenTime>>,
}

async fn reverse(
    caller: Operator,
    Segment(wallet_id): Segment<WalletId>,
    Body(request): Body<ReversalRequest>,
) -> Result<Written<WalletView>> {
    let ReversalRequest { transaction_id, credits, note, target_wallet_id, expires_at } = request;
    caller
        .perform(ReverseTransaction {
            wallet_id,
            transaction_id,
            credits,
            note,
            target_wallet_id,
            expires_at,
        })
        .await
}
