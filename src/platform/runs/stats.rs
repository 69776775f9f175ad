//! The counts and amounts that make up a run's report.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use crate::platform::db::{Connection, Unnest, row};
use crate::types::error::Result;
use crate::types::ids::RunId;
use crate::types::money::{Currency, Value};

#[derive(Debug, Default)]
pub(crate) struct RunStats(pub(super) BTreeMap<(&'static str, Option<Currency>), Decimal>);

impl RunStats {
    pub(crate) fn count(&mut self, measure: &'static str, count: usize) {
        *self.0.entry((measure, None)).or_default() += Decimal::from(count);
    }

    /// Adds minor units. Reports add `_cents` to the measure's name.
    pub(crate) fn amount(
        &mut self,
        measure: &'static str,
        currency: &Currency,
        amount: impl Into<Value>,
    ) {
        *self.0.entry((measure, Some(currency.clone()))).or_default() +=
            Decimal::from(amount.into());
    }

    pub(crate) fn has_any(&self, measure: &str) -> bool {
        self.0.iter().any(|((name, _), amount)| *name == measure && !amount.is_zero())
    }

    pub(crate) fn merge(&mut self, other: Self) {
        for (key, amount) in other.0 {
            *self.0.entry(key).or_default() += amount;
        }
    }

    /// Adds these figures to the run, in the transaction that did the work.
    pub(crate) async fn record(&self, conn: &mut Connection, run: RunId) -> Result<()> {
        let rows = Vec::from_iter(self.0.iter().map(|((measure, currency), &amount)| StatRow {
            measure,
            currency: currency.as_ref(),
            amount,
        }));
        let insert =
            Unnest::new("INSERT INTO run_tallies (run_id, {columns}) SELECT $1, * FROM {rows}");
        insert.bind(run).execute(conn, &rows).await.map(drop)
    }
}

row! {
    struct StatRow<'a> {
        measure: &'static str,
        currency: Option<&'a Currency>,
        amount: Decimal,
    }
}
