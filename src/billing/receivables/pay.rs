//! Payments and credit notes against a finalized invoice.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::changes::Receivables;
use super::receivable::{SettlementItem, reference_key, require_above_zero};
use crate::billing::invoices::{self, InvoiceError, InvoiceStatus, InvoiceView, SettlementType};
use crate::billing::ledger::{Cause, GrantKind, GrantSource, NewGrant, Reason};
use crate::billing::wallets;
use crate::platform::db::{IdempotencyKey, Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::{InvoiceId, WalletId};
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
    /// What is paid beyond the amount due becomes bought credit in the default wallet.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub excess_to_wallet: bool,
}

impl Operation for Payment {
    const NAME: &'static str = "invoice.pay";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let id = self.invoice_id;
        let (invoice, customer) = invoices::lock(tx, id).await?;
        let (amount, excess) = self.split(&invoice)?;
        let mut excess_wallet = None;
        if let Some(owner) = customer.get(invoice.customer_key).filter(|_| excess > Cents::ZERO) {
            excess_wallet =
                Some(wallets::find_or_create_default(tx, owner, &invoice.currency).await?);
        }

        let mut receivables = Receivables::open(tx, customer, &[id]).await?;
        if amount > Cents::ZERO {
            let settlement_type = match self.kind {
                PaymentKind::Payment => SettlementType::Payment,
                PaymentKind::CreditNote => SettlementType::CreditNote,
            };
            receivables.record(
                id,
                SettlementItem::new(settlement_type, amount, Some(&self.reference)),
                None,
            )?;
        }
        receivables.conclude(id, excess_wallet.map(|_| EventType::InvoiceOverpaid))?;
        match excess_wallet {
            Some(wallet_id) => self.save_with_excess(tx, receivables, wallet_id, excess).await,
            None => receivables.save_and_show(tx, id).await,
        }
    }

    fn natural_key(&self) -> Option<IdempotencyKey> {
        Some(reference_key(self.invoice_id, &self.reference))
    }
}

impl Payment {
    /// The part that goes to the invoice, and the part that goes to a wallet.
    fn split(&self, invoice: &InvoiceView) -> Result<(Cents, Cents)> {
        require_above_zero(self.amount_cents)?;
        if self.excess_to_wallet && self.kind == PaymentKind::CreditNote {
            return Err(Error::invalid("excess_to_wallet", "is for payments, not credit notes"));
        }
        let due = invoice.amount_due_cents;
        let amount = self.amount_cents.unwrap_or(due);
        // An invoice that is paid a second time is overpaid by the whole amount.
        let is_paid_again =
            self.excess_to_wallet && invoice.status == InvoiceStatus::Paid && amount > due;
        if invoice.status != InvoiceStatus::Finalized && !is_paid_again {
            Err(InvoiceError::InvoiceNotOpen(invoice.invoice_number.clone(), invoice.status).into())
        } else if amount > due && !self.excess_to_wallet {
            Err(InvoiceError::MoreThanDue { amount, due }.into())
        } else if self.kind == PaymentKind::CreditNote && amount > invoice.creditable_cents() {
            Err(InvoiceError::CreditNoteOnBoughtCredit(invoice.creditable_cents()).into())
        } else {
            Ok((amount.min(due), amount - amount.min(due)))
        }
    }

    async fn save_with_excess(
        &self,
        tx: &mut Tx,
        mut receivables: Receivables,
        wallet_id: WalletId,
        excess: Cents,
    ) -> Result<InvoiceView> {
        let grant = NewGrant::new(excess.into(), GrantKind::Purchased, GrantSource::Manual);
        let (invoice_id, note) = (Some(self.invoice_id), Some(&*self.reference));
        let cause = Cause { reason: Reason::Overpayment, invoice_id, note, ..Cause::default() };
        let grant_id = receivables.books.writer(wallet_id)?.deposit(grant, cause)?;
        let invoice = receivables.save_and_show(tx, self.invoice_id).await?;
        let insert = sqlx::query!(
            "INSERT INTO overpayments (customer_key, invoice_id, reference, grant_id)
             VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
            invoice.customer_key as _,
            invoice.id as _,
            self.reference,
            grant_id as _,
        );
        match insert.execute(tx.conn()).await?.rows_affected() {
            0 => Err(Error::KeyReused { what: "reference", key: self.reference.clone() }),
            _ => Ok(invoice),
        }
    }
}
