//! What storing one batch of a file did.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::platform::db::{Loaded, Outcome};
use crate::types::error::Result;
use crate::types::ids::{GrantId, InvoiceId, WalletId};
use crate::types::money::{Cents, Currency, Value};

#[derive(Default)]
pub(crate) struct StoredBatch {
    /// One for each record, in their order.
    pub rows: Vec<Result<Outcome>>,
    pub new_customers: usize,
    /// The money in the good records, whether or not they were new.
    pub amounts: Amounts,
    pub discrepancies: Vec<Discrepancy>,
    /// The places in `rows` of credit notes whose value had been given already.
    pub already_applied: Vec<usize>,
    pub warnings: Vec<String>,
    /// Stored drafts that the file shows as closed, and that have not been voided.
    pub closed_drafts: u64,
    /// Stored drafts whose rows are bad for showing less, or another customer or currency.
    pub overstated_drafts: Vec<InvoiceId>,
    pub(super) changed: Changed,
}

/// What an undo has to reverse.
#[derive(Default)]
pub(super) struct Changed {
    pub invoices: Vec<InvoiceId>,
    pub wallets: Vec<WalletId>,
    pub grants: Vec<GrantId>,
}

/// An invoice on which wallets have paid more than the file says is owed.
#[derive(Debug, Serialize)]
pub(crate) struct Discrepancy {
    pub invoice_number: String,
    pub currency: Currency,
    pub prepaid_cents: Cents,
    /// What the file shows as due. Null if it shows the invoice as void.
    pub due_cents: Option<Cents>,
}

impl<Id> From<Loaded<Id>> for StoredBatch {
    fn from(loaded: Loaded<Id>) -> Self {
        let rows = loaded.rows.into_iter().map(|row| row.map(|(_, outcome)| outcome));
        Self { rows: rows.collect(), new_customers: loaded.new_customers, ..Self::default() }
    }
}

/// The ids of the records that were created or updated.
pub(super) fn changed_ids<Id: Copy>(loaded: &Loaded<Id>) -> Vec<Id> {
    let changed = loaded.rows.iter().flatten().filter(|row| row.1 != Outcome::Unchanged);
    changed.map(|&(id, _)| id).collect()
}

/// Minor units, by currency.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Amounts(BTreeMap<Currency, Value>);

impl Amounts {
    pub(super) fn add(&mut self, currency: &Currency, amount: impl Into<Value>) {
        *self.0.entry(currency.clone()).or_default() += amount.into();
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(currency, &amount)| self.add(currency, amount));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Currency, Value)> {
        self.0.iter().map(|(currency, &amount)| (currency, amount))
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.values().all(|&amount| amount == Value::ZERO)
    }

    /// For people: `1,234.50 EUR, 99.00 USD`.
    pub(crate) fn display(&self) -> String {
        let amounts = self.0.iter().map(|(currency, &amount)| currency.display(amount));
        let text = amounts.collect::<Vec<_>>().join(", ");
        if text.is_empty() { "none".into() } else { text }
    }
}
