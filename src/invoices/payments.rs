//! Payments and credit notes against a finalized invoice.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::settlements::{self, NewSettlement, SettlementRows};
use super::{
    InvoiceError, InvoiceStatus, InvoiceType, InvoiceView, SettlementType, credit_sales, event,
    view,
};
use crate::allowances;
use crate::db::{Key, Tx};
use crate::error::{Error, Result};
use crate::events::EventType;
use crate::ids::{GrantId, InvoiceId};
use crate::ledger::Landing;
use crate::money::Cents;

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

impl Payment {
    /// The reference is a key within its invoice.
    pub(crate) fn key(&self) -> Key {
        Key {
            field: "reference",
            scope: format!("payment:{}", self.invoice_id),
            value: self.reference.clone(),
        }
    }
}

pub(crate) struct Paid {
    pub invoice: InvoiceView,
    /// The credit that was bought on the invoice, if this payment completed it.
    pub landings: Vec<(GrantId, Landing)>,
}

pub(crate) async fn pay(tx: &mut Tx, payment: &Payment) -> Result<Paid> {
    let id = payment.invoice_id;
    let (invoice, customer) = view::lock(tx, id).await?;
    let amount = checked_amount(&invoice, payment)?;
    let mut books = allowances::open(tx, customer).await?;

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

    let mut landings = Vec::new();
    if completes {
        let bought = credit_sales::grants_on(tx, id).await?;
        landings = allowances::activate(tx, &mut books, &bought, Some(id)).await?;
        event::announce(tx, books.outbox(), EventType::InvoicePaid, id).await?;
    }
    books.save(tx).await?;
    Ok(Paid { invoice: view::find(tx.conn(), id).await?, landings })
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
