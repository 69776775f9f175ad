//! Payments and credit notes against a finalized invoice.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::billing::invoices::settlements::{self, NewSettlement, SettlementRows};
use crate::billing::invoices::{
    self, InvoiceError, InvoiceStatus, InvoiceType, InvoiceView, SettlementType,
};
use crate::billing::ledger::Books;
use crate::billing::top_ups::finish;
use crate::platform::db::{Key, Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::InvoiceId;
use crate::types::money::Cents;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PaymentKind {
    #[default]
    Payment,
    CreditNote,
}

#[derive(Debug, Serialize)]
pub(crate) struct Payment {
    pub invoice_id: InvoiceId,
    pub kind: PaymentKind,
    pub reference: String,
    /// All that is due if left out.
    pub amount_cents: Option<Cents>,
}

impl Operation for Payment {
    const NAME: &'static str = "invoice.pay";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        pay(tx, self).await
    }

    /// The reference is a key within its invoice.
    fn natural_key(&self) -> Option<Key> {
        let scope = format!("payment:{}", self.invoice_id);
        Some(Key { field: "reference", scope, value: self.reference.clone() })
    }
}

async fn pay(tx: &mut Tx, payment: &Payment) -> Result<InvoiceView> {
    let id = payment.invoice_id;
    let (invoice, customer) = invoices::lock(tx, id).await?;
    let amount = checked_amount(&invoice, payment)?;
    let mut books = Books::open(tx, customer).await?;

    let (settlement_type, paid, credited) = match payment.kind {
        PaymentKind::Payment => (SettlementType::Payment, amount, Cents::ZERO),
        PaymentKind::CreditNote => (SettlementType::CreditNote, Cents::ZERO, amount),
    };
    let ordinal = settlements::of_invoice(tx.conn(), id).await?.len() + 1;
    let mut rows = SettlementRows::new(books.now());
    rows.push(NewSettlement {
        invoice_id: id,
        ordinal,
        customer: invoice.customer_key,
        settlement_type,
        amount,
        wallet: None,
        reference: Some(&payment.reference),
    });
    rows.insert(tx.conn()).await?;

    let completes = amount == invoice.amount_due_cents;
    let status = if completes { InvoiceStatus::Paid } else { InvoiceStatus::Finalized };
    sqlx::query!(
        "UPDATE invoices
         SET status = $2, payment_cents = payment_cents + $3, credit_note_cents = credit_note_cents + $4
         WHERE id = $1",
        id as _, status as _, paid as _, credited as _,
    )
    .execute(tx.conn())
    .await?;

    if !completes {
        books.save(tx).await?;
        return invoices::find(tx.conn(), id).await;
    }
    let (bought, now) = (invoices::grants_on(tx, id).await?, books.now());
    let activations = books.activate(tx, &bought, Some(id)).await?;
    let invoice = invoices::raise_event(tx, books.outbox(), EventType::InvoicePaid, id).await?;
    books.save(tx).await?;
    finish::paid(tx, now, &activations, None).await?;
    Ok(invoice)
}

fn checked_amount(invoice: &InvoiceView, payment: &Payment) -> Result<Cents> {
    if payment.amount_cents.is_some_and(|amount| amount <= Cents::ZERO) {
        return Err(Error::invalid("amount_cents", "must be above 0"));
    }
    if invoice.status != InvoiceStatus::Finalized {
        return Err(
            InvoiceError::InvoiceNotOpen(invoice.invoice_number.clone(), invoice.status).into()
        );
    }
    let due = invoice.amount_due_cents;
    let amount = payment.amount_cents.unwrap_or(due);
    let creditable = match invoice.invoice_type {
        InvoiceType::Standard => {
            invoice.total_cents - invoice.prepaid_credit_amount_cents - invoice.credit_note_cents
        }
        InvoiceType::TopUp => Cents::ZERO,
    };
    if amount > due {
        Err(InvoiceError::MoreThanDue { amount, due }.into())
    } else if payment.kind == PaymentKind::CreditNote && amount > creditable {
        Err(InvoiceError::CreditNoteOnBoughtCredit(creditable).into())
    } else {
        Ok(amount)
    }
}
