//! One invoice under its customer's lock, with all that has been put toward it.

use crate::billing::invoices::{
    InvoiceError, InvoiceStatus, InvoiceView, PurchasesOwed, SettlementType,
};
use crate::billing::ledger::{InvoiceDraw, Portion};
use crate::platform::db::IdempotencyKey;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, InvoiceId, WalletId};
use crate::types::money::{Cents, Value};

pub(super) struct Receivable {
    pub invoice: InvoiceView,
    /// Oldest first, so a settlement's ordinal is its index plus 1.
    pub settlements: Vec<SettlementItem>,
    /// What wallets have paid and not had back, in the order in which it was drawn.
    pub draws: Vec<(WalletId, InvoiceDraw)>,
    pub purchases: Vec<SoldCredit>,
    /// New letters for `explain`, if wallets were asked to pay again.
    pub verdicts: Option<String>,
    pub is_changed: bool,
}

#[derive(Clone)]
pub(super) struct SettlementItem {
    pub settlement_type: SettlementType,
    pub amount: Cents,
    pub wallet_id: Option<WalletId>,
    pub reference: Option<String>,
    /// The ordinal of the settlement that this one takes back.
    pub reverses: Option<usize>,
}

/// A line that sells credit.
#[derive(Clone, Copy)]
pub(super) struct SoldCredit {
    pub grant_id: GrantId,
    pub wallet_id: WalletId,
    pub price: Cents,
    /// The credit that was revoked when a payment of the invoice was reversed.
    pub bounced: Value,
}

impl SoldCredit {
    pub(super) fn price_paid(&self, invoice: &InvoiceView) -> Cents {
        let (sold, payments) = (invoice.top_up_cents, invoice.payment_cents);
        PurchasesOwed { sold, payments, written_off: invoice.written_off_cents }
            .price_paid(self.price)
    }
}

impl SettlementItem {
    pub(super) fn new(
        settlement_type: SettlementType,
        amount: Cents,
        reference: Option<&str>,
    ) -> Self {
        let reference = reference.map(Into::into);
        Self { settlement_type, amount, wallet_id: None, reference, reverses: None }
    }

    /// What takes back this settlement, which has that `ordinal`.
    pub(super) fn reversal(&self, ordinal: usize) -> Self {
        Self { reverses: Some(ordinal), ..Self::new(self.settlement_type, -self.amount, None) }
    }
}

impl Receivable {
    pub(super) fn require_open(&self) -> Result<(), InvoiceError> {
        self.require_status(&[InvoiceStatus::Finalized])
    }

    pub(super) fn require_status(&self, allowed: &[InvoiceStatus]) -> Result<(), InvoiceError> {
        match self.invoice.status {
            status if allowed.contains(&status) => Ok(()),
            status => {
                Err(InvoiceError::InvoiceNotOpen(self.invoice.invoice_number.clone(), status))
            }
        }
    }

    pub(super) fn require_unused(&self, reference: &str) -> Result<()> {
        let has_it = |settled: &SettlementItem| settled.reference.as_deref() == Some(reference);
        if self.standing().any(|(_, settled)| has_it(settled)) {
            Err(Error::KeyReused { what: "reference", key: reference.into() })
        } else if self.settlements.iter().any(has_it) {
            Err(InvoiceError::ReferenceReversed(reference.into()).into())
        } else {
            Ok(())
        }
    }

    /// Each settlement, with its ordinal, that is no reversal and has not been reversed.
    pub(super) fn standing(&self) -> impl Iterator<Item = (usize, &SettlementItem)> {
        let is_reversed =
            |ordinal| self.settlements.iter().any(|other| other.reverses == Some(ordinal));
        (1..).zip(&self.settlements).filter(move |(ordinal, settled)| {
            settled.amount > Cents::ZERO && !is_reversed(*ordinal)
        })
    }

    /// Takes a returned portion and its cost off the draws of its grant, last drawn first.
    pub(super) fn forget_draw(&mut self, returned: Portion, mut cost: Cents) {
        let mut left = returned.value;
        let draws = self.draws.iter_mut().rev().map(|(_, draw)| draw);
        for draw in draws.filter(|draw| draw.portion.grant_id == returned.grant_id) {
            let taken = draw.portion.value.min(left);
            let taken_cost = if taken == draw.portion.value { draw.cost } else { cost };
            (draw.portion.value, draw.cost) = (draw.portion.value - taken, draw.cost - taken_cost);
            (left, cost) = (left - taken, cost - taken_cost);
        }
        self.draws.retain(|(_, draw)| draw.portion.value > Value::ZERO);
    }
}

/// Payments, credit notes, returns and write-offs share their references within an invoice.
pub(super) fn reference_key(invoice: InvoiceId, reference: &str) -> IdempotencyKey {
    IdempotencyKey {
        field: "reference",
        scope: format!("payment:{invoice}"),
        value: reference.into(),
    }
}

pub(super) fn require_above_zero(amount: Option<Cents>) -> Result<()> {
    match amount {
        Some(amount) if amount <= Cents::ZERO => {
            Err(Error::invalid("amount_cents", "must be above 0"))
        }
        _ => Ok(()),
    }
}
