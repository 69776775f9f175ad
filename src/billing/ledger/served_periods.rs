//! Reads the rules of locked customers, and stores how far they have been served.

use indexmap::IndexMap;

use super::IntervalRule;
use crate::platform::db::{CopyRows, Tx, Unnest, expect_rows, row};
use crate::types::calendar::{DateTime, Period, Zone};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, RuleId, WalletId};

/// Sorted by wallet, oldest first.
pub(crate) async fn read_rules(
    tx: &mut Tx,
    customers: &[CustomerKey],
) -> Result<Vec<IntervalRule>> {
    let mut rules = sqlx::query_as!(
        IntervalRule,
        "SELECT * FROM interval_rules WHERE customer_key = ANY ($1)",
        customers as _
    )
    .fetch_all(tx.conn())
    .await?;
    rules.sort_by_key(|rule| (rule.wallet_id, rule.id));
    Ok(rules)
}

row! {
    struct PeriodRow {
        rule_id: RuleId,
        period_start: DateTime,
        customer_key: CustomerKey,
    }
}

row! {
    struct ScheduleUpdate {
        id: RuleId,
        served_until: Option<DateTime>,
        next_period_at: Option<DateTime>,
    }
}

/// The periods that a transaction serves.
pub(crate) struct ServedPeriods {
    periods: CopyRows,
    moved: IndexMap<RuleId, ScheduleUpdate>,
}

impl ServedPeriods {
    pub(crate) fn new() -> Self {
        Self { periods: CopyRows::new("served_periods"), moved: IndexMap::new() }
    }

    pub(crate) fn take_due(
        &mut self,
        rule: &mut IntervalRule,
        now: DateTime,
        zone: Zone,
    ) -> Vec<Period> {
        let due = rule.take_due(now, zone);
        for period in &due {
            self.periods.push(PeriodRow {
                rule_id: rule.id,
                period_start: period.start,
                customer_key: rule.customer_key,
            });
        }
        if !due.is_empty() {
            self.note_schedule(rule);
        }
        due
    }

    pub(crate) fn note_schedule(&mut self, rule: &IntervalRule) {
        self.moved.insert(
            rule.id,
            ScheduleUpdate {
                id: rule.id,
                served_until: rule.served_until,
                next_period_at: rule.next_period_at,
            },
        );
    }

    pub(crate) async fn save(self, tx: &mut Tx) -> Result<()> {
        self.periods.insert(tx.conn()).await?;
        let rows: Vec<_> = self.moved.into_values().collect();
        let update = Unnest::new(
            "UPDATE interval_rules r SET served_until = n.served_until, next_period_at = n.next_period_at
             FROM {rows} WHERE r.id = n.id",
        );
        expect_rows("interval rules", update.execute(tx.conn(), &rows).await?, rows.len())
    }
}

/// Ends the rules of wallets that are being terminated.
pub(crate) async fn end_rules(tx: &mut Tx, wallets: &[WalletId]) -> Result<()> {
    sqlx::query!(
        "UPDATE interval_rules SET next_period_at = NULL, updated_at = (SELECT business_now())
         WHERE wallet_id = ANY ($1)",
        wallets as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}
