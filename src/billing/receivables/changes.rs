//! A set of invoices and their customers' books, changed together in memory.

use indexmap::IndexMap;

use super::receivable::{Receivable, SettlementItem, SoldCredit};
use crate::billing::invoices::settlements::{NewSettlement, SettlementRows};
use crate::billing::invoices::{InvoiceError, InvoiceEvent, InvoiceStatus, SettlementType};
use crate::billing::ledger::{
    ActivationOutcome, Books, Cause, InvoiceDraw, Portion, Reason, SequenceRange,
};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, InvoiceId};
use crate::types::money::{Cents, Value};

pub(super) struct Receivables {
    pub books: Books,
    pub invoices: IndexMap<InvoiceId, Receivable>,
    pub rows: SettlementRows,
    pub activations: Vec<(GrantId, ActivationOutcome)>,
    /// Bought credit whose payment has been reversed.
    pub bounced: Vec<GrantId>,
    /// Pending credit that will not be paid for.
    pub cancelled: Vec<GrantId>,
    /// Lines that leave their invoice to wait for the next.
    pub detached: Vec<SoldCredit>,
}

impl Receivables {
    pub(super) fn get(&mut self, id: InvoiceId) -> Result<&mut Receivable> {
        self.invoices.get_mut(&id).ok_or_else(|| Error::not_found("invoice", id))
    }

    /// The one place where an invoice's amounts change: they move together with a settlement.
    pub(super) fn record(
        &mut self,
        id: InvoiceId,
        settled: SettlementItem,
        entries: Option<SequenceRange>,
    ) -> Result<()> {
        let receivable =
            self.invoices.get_mut(&id).ok_or_else(|| Error::not_found("invoice", id))?;
        if let Some(reference) = &settled.reference {
            receivable.require_unused(reference)?;
        }
        let invoice = &mut receivable.invoice;
        *match settled.settlement_type {
            SettlementType::WalletCredit => &mut invoice.prepaid_credit_amount_cents,
            SettlementType::Payment => &mut invoice.payment_cents,
            SettlementType::CreditNote => &mut invoice.credit_note_cents,
            SettlementType::WriteOff => &mut invoice.written_off_cents,
        } += settled.amount;
        if let Some((entries, bought)) = entries.zip(invoice.prepaid_bought_cents.as_mut()) {
            *bought -= entries.bought;
        }
        invoice.add_up();
        self.rows.push(NewSettlement {
            invoice_id: id,
            ordinal: receivable.settlements.len() + 1,
            customer: invoice.customer_key,
            settlement_type: settled.settlement_type,
            amount: settled.amount,
            wallet: settled.wallet_id.zip(entries),
            reference: settled.reference.as_deref(),
            reverses: settled.reverses,
        });
        receivable.settlements.push(settled);
        receivable.is_changed = true;
        Ok(())
    }

    /// Returns `amount` of what wallets paid to the grants that it came from, last drawn first.
    pub(super) fn return_credit(
        &mut self,
        id: InvoiceId,
        amount: Cents,
        reason: Reason,
    ) -> Result<()> {
        let (receivable, mut left) = (self.get(id)?, Value::from(amount));
        let mut by_wallet = IndexMap::<_, Vec<_>>::new();
        while let Some(&(wallet_id, draw)) = receivable.draws.last().filter(|_| left > Value::ZERO)
        {
            let portion = Portion { value: draw.portion.value.min(left), ..draw.portion };
            let cost = draw.cost.share(portion.value, draw.portion.value);
            left -= portion.value;
            receivable.forget_draw(portion, cost);
            by_wallet
                .entry(wallet_id)
                .or_default()
                .insert(0, InvoiceDraw { portion, cost, ..draw });
        }
        if left > Value::ZERO {
            let number = &receivable.invoice.invoice_number;
            return Err(Error::Damaged(format!(
                "a settlement of invoice {number} differs from its debits"
            )));
        }
        let cause = Cause { reason, invoice_id: Some(id), ..Cause::default() };
        for (wallet_id, draws) in by_wallet.into_iter().rev() {
            let entries = self.books.writer(wallet_id)?.return_invoice_draws(&draws, cause)?;
            let value: Value = draws.iter().map(|draw| draw.portion.value).sum();
            let returned = SettlementItem::new(SettlementType::WalletCredit, -value.floor(), None);
            self.record(
                id,
                SettlementItem { wallet_id: Some(wallet_id), ..returned },
                Some(entries),
            )?;
        }
        Ok(())
    }

    /// Ends a change to an invoice. Its status follows what is now due, the credit sold on it
    /// follows its status, and `event` is raised.
    pub(super) fn conclude(&mut self, id: InvoiceId, event: Option<EventType>) -> Result<()> {
        let invoice = &mut self.get(id)?.invoice;
        let before = invoice.status;
        invoice.status = match before {
            InvoiceStatus::Draft | InvoiceStatus::Voided => before,
            _ if invoice.amount_due_cents == Cents::ZERO => InvoiceStatus::Paid,
            _ => InvoiceStatus::Finalized,
        };
        let has_changed = invoice.status != before;
        let has_been_paid = has_changed && invoice.status == InvoiceStatus::Paid;
        if has_changed {
            self.deliver_or_revoke_purchases(id, has_been_paid)?;
        }

        let Receivable { invoice, settlements, .. } = &self.invoices[&id];
        let data = InvoiceEvent {
            invoice_id: id,
            status: invoice.status,
            prepaid_cents: invoice.prepaid_credit_amount_cents,
            due_cents: invoice.amount_due_cents,
            top_up_cents: invoice.top_up_cents,
            settlements: settlements.len(),
        };
        for event_type in event.into_iter().chain(has_been_paid.then_some(EventType::InvoicePaid)) {
            self.books.outbox().push(event_type, Some(invoice.customer_key), &data);
        }
        Ok(())
    }

    fn deliver_or_revoke_purchases(&mut self, id: InvoiceId, is_paid: bool) -> Result<()> {
        let Receivable { invoice, purchases, .. } = &mut self.invoices[&id];
        if is_paid && !purchases.is_empty() && invoice.payment_cents == Cents::ZERO {
            return Err(InvoiceError::PurchaseUnpaid(invoice.invoice_number.clone()).into());
        }
        let cause =
            Cause { reason: Reason::PaymentReversal, invoice_id: Some(id), ..Cause::default() };
        for line in purchases {
            let mut writer = self.books.writer(line.wallet_id)?;
            if is_paid {
                writer.set_price_paid(line.grant_id, line.price_paid(invoice))?;
            }
            // Part of the purchase may have been refunded, and that part stays revoked.
            let grant = writer.wallet().grant(line.grant_id)?;
            let refunded = grant.revoked - line.bounced;
            let (unrefunded, id) = (grant.amount - refunded, line.grant_id);
            if !is_paid {
                writer.set_revoked(id, refunded + unrefunded, cause)?;
                self.bounced.push(id);
            } else if line.bounced > Value::ZERO {
                self.activations.push((id, writer.reactivate(id, refunded, cause)?));
            } else {
                self.activations.push((id, writer.activate(id, cause.invoice_id)?));
            }
            line.bounced = if is_paid { Value::ZERO } else { unrefunded };
        }
        Ok(())
    }
}
