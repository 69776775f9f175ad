//! Reads the rules of locked customers, and stores how far they have been served.

use indexmap::IndexMap;

use super::rule::Rule;
use crate::calendar::{DateTime, Period, Zone};
use crate::db::{CopyRows, Tx, expect_rows};
use crate::error::Result;
use crate::ids::{CustomerKey, RuleId, WalletId};

/// Sorted by wallet, oldest first.
pub(super) async fn read(tx: &mut Tx, customers: &[CustomerKey]) -> Result<Vec<Rule>> {
    let mut rules = sqlx::query_as!(
        Rule,
        "SELECT * FROM interval_rules WHERE customer_key = ANY ($1)",
        customers as _
    )
    .fetch_all(tx.conn())
    .await?;
    rules.sort_by_key(|rule| (rule.wallet_id, rule.id));
    Ok(rules)
}

/// The periods that a transaction serves.
pub(super) struct Served {
    periods: CopyRows,
    moved: IndexMap<RuleId, (Option<DateTime>, Option<DateTime>)>,
}

impl Served {
    pub(crate) fn new() -> Self {
        Self {
            periods: CopyRows::new("served_periods (rule_id, period_start, customer_key)"),
            moved: IndexMap::new(),
        }
    }

    pub(crate) fn take_due(&mut self, rule: &mut Rule, now: DateTime, zone: Zone) -> Vec<Period> {
        let due = rule.take_due(now, zone);
        for period in &due {
            self.periods.push(&[&rule.id, &period.start, &rule.customer_key]);
        }
        if !due.is_empty() {
            self.note_schedule(rule);
        }
        due
    }

    pub(crate) fn note_schedule(&mut self, rule: &Rule) {
        self.moved.insert(rule.id, (rule.served_until, rule.next_period_at));
    }

    pub(crate) async fn save(self, tx: &mut Tx) -> Result<()> {
        if self.moved.is_empty() {
            return Ok(());
        }
        self.periods.insert(tx.conn()).await?;
        let (ids, (served_until, next)): (Vec<_>, (Vec<_>, Vec<_>)) =
            self.moved.into_iter().collect();
        let updated = sqlx::query!(
            "UPDATE interval_rules r SET served_until = n.served_until, next_period_at = n.next
             FROM unnest($1::uuid[], $2::timestamptz[], $3::timestamptz[]) AS n (id, served_until, next)
             WHERE r.id = n.id",
            &ids as _, served_until as _, next as _,
        );
        expect_rows("interval rules", updated.execute(tx.conn()).await?, ids.len())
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
