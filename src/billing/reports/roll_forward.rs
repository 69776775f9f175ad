//! The roll-forward: what was owed in credit at a period's start, what moved, and what is owed at
//! its end.

use std::collections::BTreeMap;
use std::pin::pin;

use futures_util::TryStreamExt;
use serde::Serialize;
use utoipa::ToSchema;

use super::movements::{self, Movement, Total};
use super::{Sink, Snapshot};
use crate::types::error::Result;
use crate::types::money::{Currency, ExactCents, Value};

/// `face` is what credit can pay, and `cost` is what was paid for it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema, strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[schema(as = ValuationBasis)]
pub(crate) enum Basis {
    Face,
    Cost,
}

/// What leaves is positive, so the closing is the opening plus what was added, less the rest.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub(crate) struct RollForwardRow {
    /// Only in a roll-forward by customer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub customer_id: Option<String>,
    /// For a cost, the currency that was paid.
    pub currency: Currency,
    pub basis: Basis,
    pub opening_cents: ExactCents,
    pub added_cents: ExactCents,
    pub consumed_cents: ExactCents,
    pub expired_cents: ExactCents,
    pub refunded_cents: ExactCents,
    pub adjusted_cents: ExactCents,
    pub transferred_cents: ExactCents,
    /// The wallets' balances, with what is held.
    pub closing_cents: ExactCents,
}

impl RollForwardRow {
    fn new(customer_id: Option<String>, currency: Currency, basis: Basis) -> Self {
        let zero = Value::ZERO;
        Self {
            customer_id,
            currency,
            basis,
            opening_cents: zero,
            added_cents: zero,
            consumed_cents: zero,
            expired_cents: zero,
            refunded_cents: zero,
            adjusted_cents: zero,
            transferred_cents: zero,
            closing_cents: zero,
        }
    }

    /// From the opening to the closing.
    pub(crate) fn figures(&self) -> [Value; 8] {
        [
            self.opening_cents,
            self.added_cents,
            self.consumed_cents,
            self.expired_cents,
            self.refunded_cents,
            self.adjusted_cents,
            self.transferred_cents,
            self.closing_cents,
        ]
    }

    fn add(&mut self, movement: Option<Movement>, amount: Value) {
        use Movement::*;
        self.closing_cents += amount;
        match movement {
            None => self.opening_cents += amount,
            Some(BoughtByCard | BoughtOnInvoice | Granted) => self.added_cents += amount,
            Some(Usage | InvoiceSettled | InvoiceReturned) => self.consumed_cents -= amount,
            Some(Expired) => self.expired_cents -= amount,
            Some(RefundDue | Refunded | PaymentReversed) => self.refunded_cents -= amount,
            Some(GrantWithdrawn | Adjusted) => self.adjusted_cents -= amount,
            Some(Transferred) => self.transferred_cents -= amount,
        }
    }
}

/// The rows of one customer, or of all together.
#[derive(Default)]
struct Rows {
    customer_id: Option<String>,
    by_currency: BTreeMap<(String, Basis), RollForwardRow>,
}

impl Rows {
    fn add(&mut self, total: &Total) {
        self.row(&total.currency, Basis::Face).add(total.movement, total.amount);
        // Money that was all given away still has a cost, which is 0.
        if total.currency.is_money() {
            self.row(&total.currency, Basis::Cost);
        }
        if let Some((cost, currency)) = &total.cost {
            self.row(currency, Basis::Cost).add(total.movement, *cost);
        }
    }

    fn row(&mut self, currency: &Currency, basis: Basis) -> &mut RollForwardRow {
        let new = || RollForwardRow::new(self.customer_id.clone(), currency.clone(), basis);
        self.by_currency.entry((currency.to_string(), basis)).or_insert_with(new)
    }
}

/// By customer if asked, then by currency, with face before cost. It covers the wallets that
/// existed by the period's end.
pub(crate) async fn read(
    snapshot: &mut Snapshot,
    is_by_customer: bool,
    sink: Sink<'_, RollForwardRow>,
) -> Result<()> {
    let (period, customer) = (snapshot.period, snapshot.customer_key());
    let mut totals = pin!(movements::totals(snapshot.tx.conn(), period, customer, is_by_customer));
    let mut rows = Rows::default();
    while let Some(total) = totals.try_next().await? {
        if total.customer_id != rows.customer_id {
            let next = Rows { customer_id: total.customer_id.clone(), ..Rows::default() };
            std::mem::replace(&mut rows, next)
                .by_currency
                .into_values()
                .try_for_each(&mut *sink)?;
        }
        rows.add(&total);
    }
    rows.by_currency.into_values().try_for_each(sink)
}
